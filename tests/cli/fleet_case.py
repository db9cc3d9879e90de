"""A git repository of several hosts, for the tests of --each, --since and the CI recipes."""

import re
import tempfile
from pathlib import Path

from harness import GitTest

ADMINS = "block in all\npass in quick proto tcp from pool/1 to any port = 22 flags S keep state\n"
TELNET = "pass in quick proto tcp from any to any port = 23 flags S keep state\n"


def pool(network):
    return f"table role = ipf type = tree number = 1 {{ {network}; }};\n"


def fingerprint_in(text):
    return re.search(r"--accept ([0-9a-f]{40})\b", text)[1]


class FleetTest(GitTest):
    """Three hosts that link to one pool file, committed on `main`."""

    def setUp(self):
        super().setUp()
        outside = tempfile.TemporaryDirectory()
        self.addCleanup(outside.cleanup)
        self.outside = Path(outside.name)
        self.environment["HOME"] = str(self.outside)
        self.git("symbolic-ref", "HEAD", "refs/heads/main")
        self.write(".ipflint.conf", "dialect freebsd\n")
        self.write("shared/pool.conf", pool("10.1.0.0/24"))
        for host in ("a", "b", "c"):
            self.write(f"hosts/{host}/ipf.conf", ADMINS)
            (self.folder / f"hosts/{host}/ippool.conf").symlink_to("../../shared/pool.conf")
        self.commit_all()

    def revision(self, name):
        return self.run_here("git", "rev-parse", name).stdout.strip()

    def try_commit(self, *arguments, **variables):
        identity = ("-c", "user.name=test", "-c", "user.email=test@example.org")
        return self.run_here("git", *identity, "commit", "-m", "Edit", *arguments, **variables)

    def assert_status(self, result, status):
        self.assertEqual(result.returncode, status, result.stdout + result.stderr)

    def report(self, *arguments, **options):
        return self.lint_json(*arguments, env=self.environment, **options)

    def found(self, *arguments, **options):
        """The id, file and line of each warning and error that is not about connections."""
        return [
            (finding["id"], finding["file"], finding["line"])
            for finding in self.report(*arguments, **options)["findings"]
            if finding["severity"] != "note" and not finding["id"].startswith("connection-")
        ]

    def since(self, *arguments, status):
        return self.found("--since", "HEAD", *arguments, status=status)

    def edit(self, name, old, new):
        text = (self.folder / name).read_text()
        self.assertIn(old, text)
        self.write(name, text.replace(old, new))

    def add_line(self, name, line):
        path = self.folder / name
        self.write(name, (path.read_text() if path.exists() else "") + line.rstrip("\n") + "\n")
