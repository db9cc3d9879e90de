"""The manuals, the completions and the README say what the programs do."""

import os
import re
import shutil
import subprocess
import sys

from harness import BUILD, ROOT, ProgramTest

OPTION_ROW = re.compile(r'\{(?:\.name = )?"(--[a-z0-9-]+)"')
SHARED = ("cli/command_line.c", "lib/options/options.c", "lib/options/site_options.c")
COMMAND_BLOCK = re.compile(r"^```(sh|console)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def options_in(*files):
    return {name for path in files for name in OPTION_ROW.findall((ROOT / path).read_text())}


OWN_OPTIONS = {
    "ipflint": options_in("lib/options/lint_options.c"),
    "ipfsim": options_in("lib/options/sim_options.c"),
}


class ManualTest(ProgramTest):
    def test_every_option_is_in_a_manual(self):
        expected = {**OWN_OPTIONS, "ipflint": OWN_OPTIONS["ipflint"] | options_in(*SHARED)}
        for program, options in expected.items():
            manual = (ROOT / "man" / f"{program}.1").read_text()
            self.assertGreater(len(options), 10)
            self.assertEqual([o for o in options if not re.search(f" {o[1:]}\\s", manual)], [])

    def test_the_list_of_checks_is_current(self):
        manual = ROOT / "man/ipflint.1"
        command = [sys.executable, ROOT / "scripts/manual_checks.py", BUILD / "ipflint", manual]
        fresh = subprocess.check_output(command, text=True)
        self.assertEqual(manual.read_text(), fresh, "run `make manual`")

    def test_the_limits_are_current(self):
        manual = (ROOT / "man/ipflint.1").read_text()
        refusal = self.ipflint("--limit", "none", status=2).stderr
        names = refusal.strip().partition("is one of ")[2].split(", ")
        self.assertEqual(re.findall(r"^\.It Cm (\S+) Ta \d+ Ta", manual, re.MULTILINE), names)


class ShellTest(ProgramTest):
    def shell(self, script):
        done = subprocess.run(
            ["bash", "-c", script],
            cwd=self.folder,
            env={**os.environ, "PATH": f"{BUILD}:{os.environ['PATH']}"},
            capture_output=True,
            encoding="utf-8",
        )
        self.assertIn(done.returncode, (0, 1), f"{script}\n{done.stderr}")
        return done


class CompletionTest(ShellTest):
    def complete(self, program, current, previous):
        script = f". '{ROOT}/completions/ipflint.bash'; _ipflint {program} '{current}' '{previous}'"
        return self.shell(script + '; echo "${COMPREPLY[@]}"').stdout.split()

    def test_both_shells_know_every_option(self):
        zsh = (ROOT / "completions/_ipflint").read_text()
        for program, own in OWN_OPTIONS.items():
            options = own | options_in(*SHARED)
            self.assertEqual(set(self.complete(program, "--", program)), options)
            self.assertEqual([option for option in options if f"{option}[" not in zsh], [])

    def test_bash_completes_values(self):
        self.assertEqual(self.complete("ipfsim", "j", "--format"), ["jsonl"])
        self.assertEqual(self.complete("ipflint", "policy,shad", "--disable"), ["policy,shadowed"])


class CommandTest(ShellTest):
    """Runs each `sh` block, and compares the output in each `console` block, where a line of
    `...` stands for any lines. Blocks that call make are left to .ci/run."""

    def check_transcript(self, transcript):
        for step in re.split(r"^\$ ", transcript, flags=re.MULTILINE)[1:]:
            command, shown = re.split(r"(?<!\\)\n", step, maxsplit=1)
            pattern = re.escape(shown).replace(re.escape("...\n"), r"(?:.*\n)*?")
            self.assertRegex(self.shell(command).stdout, rf"\A{pattern}\Z", command)

    def test_documented_commands_run(self):
        shutil.copytree(ROOT / "corpora", self.folder / "corpora")
        (self.folder / "build").symlink_to(BUILD)
        count = 0
        for page in [ROOT / "README.md", ROOT / "corpora/README.md", *ROOT.glob("docs/*.md")]:
            for kind, block in COMMAND_BLOCK.findall(page.read_text(encoding="utf-8")):
                if re.search(r"^(\$ )?(sudo )?make\b", block, re.MULTILINE):
                    continue
                count += 1
                with self.subTest(page.name, block=block):
                    if kind == "console":
                        self.check_transcript(block)
                    else:
                        self.assertEqual(self.shell("set -e\n" + block).returncode, 0)
        self.assertGreater(count, 3)
