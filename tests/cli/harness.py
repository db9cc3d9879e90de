"""Runs the built programs in a folder of each test's own."""

import contextlib
import json
import os
import re
import shlex
import sqlite3
import subprocess
import tempfile
import unittest
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("BUILD", ROOT / "build")).resolve()
DIALECT_LINE = re.compile(r"^ipf(?:lint|sim): taking (--.*)\n", re.MULTILINE)


def set_dialect_apart(result):
    """Moves the lines that say which dialect was told from `stderr` to `told`."""
    if isinstance(result.stderr, str):
        result.told = DIALECT_LINE.findall(result.stderr)
        result.stderr = DIALECT_LINE.sub("", result.stderr)
    return result


class ProgramTest(unittest.TestCase):
    maxDiff = None

    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.folder = Path(folder.name)

    def write(self, name, content):
        path = self.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    def run_program(self, program, *arguments, status=None, **options):
        """Without `status`, the program must do its job: exit with 0 or 1."""
        options.setdefault("cwd", self.folder)
        options.setdefault("stdout", subprocess.PIPE)
        options.setdefault("timeout", 300)
        options.setdefault("encoding", "utf-8")
        result = subprocess.run(
            [BUILD / program, *map(str, arguments)],
            stderr=subprocess.PIPE,
            **options,
        )
        allowed = (0, 1) if status is None else (status,)
        self.assertIn(result.returncode, allowed, f"{result.stdout}\n{result.stderr}")
        return set_dialect_apart(result)

    def ipflint(self, *arguments, **options):
        return self.run_program("ipflint", *arguments, **options)

    def ipfsim(self, *arguments, **options):
        return self.run_program("ipfsim", *arguments, **options)

    def lint_json(self, *arguments, **options):
        return json.loads(self.ipflint("--format", "json", *arguments, **options).stdout)

    def verdicts(self, *arguments, **options):
        output = self.ipfsim("--format", "jsonl", *arguments, **options).stdout
        return [json.loads(line) for line in output.splitlines()]

    def query(self, trace, sql):
        with contextlib.closing(sqlite3.connect(self.folder / trace)) as database:
            return database.execute(sql).fetchall()


class GitTest(ProgramTest):
    """The test's folder is a git work tree."""

    def setUp(self):
        super().setUp()
        self.environment = {
            "PATH": f"{BUILD}{os.pathsep}{os.environ['PATH']}",
            "HOME": str(self.folder),
            "GIT_CONFIG_NOSYSTEM": "1",
        }
        self.git("init", "-q")

    def run_here(self, *command, **variables):
        variables.update(self.environment)
        return set_dialect_apart(
            subprocess.run(command, cwd=self.folder, env=variables, capture_output=True, text=True)
        )

    def git(self, *arguments):
        identity = ("-c", "user.name=test", "-c", "user.email=test@example.org")
        result = self.run_here("git", *identity, "-c", "protocol.file.allow=always", *arguments)
        self.assertEqual(result.returncode, 0, result.stderr)

    def commit_all(self, folder="."):
        self.git("-C", folder, "add", "-A")
        self.git("-C", folder, "commit", "-q", "-m", "Edit the rules")

    def write_change(self, folder, texts):
        """Files named HEAD:NAME are committed to a repository there, and are then removed."""
        committed = [
            self.write(f"{folder}/{name.removeprefix('HEAD:')}", text)
            for name, text in texts.items()
            if name.startswith("HEAD:")
        ]
        if committed:
            self.git("init", "-q", folder)
            self.commit_all(folder)
        for path in committed:
            path.unlink()
        for name, text in texts.items():
            if not name.startswith("HEAD:"):
                self.write(f"{folder}/{name}", text)

    def golden_arguments(self, golden):
        args = golden / "args"
        words = shlex.split(args.read_text()) if args.exists() else []
        if (golden / "packets").exists():
            trace = self.folder / f"{golden.name}.db"
            self.ipfsim("-i", "packets", "--db", trace, cwd=golden, status=0)
            words += ["--trace", trace]
        return words

    def work_tree(self, golden):
        """The golden folder itself or, where it has a HEAD, a repository made from it."""
        if not (golden / "HEAD").exists():
            return golden
        texts = {
            re.sub("^HEAD/", "HEAD:", str(path.relative_to(golden))): path.read_bytes()
            for path in golden.rglob("*")
            if path.is_file()
        }
        self.write_change(golden.name, texts)
        return self.folder / golden.name
