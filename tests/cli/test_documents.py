"""The man pages and the completions say what the programs do."""

import os
import re
import subprocess

from harness import BUILD, ROOT, ProgramTest

OPTION_ROW = re.compile(r'\{(?:\.name = )?"(--?[A-Za-z0-9-]+)",? ?(.*)')
SHARED = ("cli/command_line.c", "lib/options/options.c", "lib/options/site_options.c")


def options_in(*files):
    """Less those flags of ipftest that are there only to be refused."""
    rows = [row for path in files for row in OPTION_ROW.findall((ROOT / path).read_text())]
    return {name for name, rest in rows if "ipftest_refuse" not in rest}


OWN_OPTIONS = {
    "ipflint": options_in("lib/options/lint_options.c", "cli/ipflint.c"),
    "ipfsim": options_in("lib/options/sim_options.c"),
}


class ManualTest(ProgramTest):
    def test_every_option_is_in_a_manual(self):
        expected = {**OWN_OPTIONS, "ipflint": OWN_OPTIONS["ipflint"] | options_in(*SHARED)}
        for program, options in expected.items():
            manual = (ROOT / "man" / f"{program}.1").read_text()
            self.assertGreater(len(options), 10)
            self.assertEqual([o for o in options if not re.search(f" {o[1:]}\\s", manual)], [])

    def test_help_fits_a_screen_and_names_only_real_options(self):
        for program, own in OWN_OPTIONS.items():
            text = self.run_program(program, "--help", status=0).stdout
            self.assertLess(len(text.splitlines()), 24)
            self.assertLess(max(map(len, text.splitlines())), 80)
            named = set(re.findall(r"--[a-z][a-z0-9-]*", text))
            self.assertGreater(len(named), 10)
            self.assertEqual(named - own - options_in(*SHARED), set())
            self.assertRegex(self.run_program(program, "--version").stdout, rf"^{program} \d")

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

    def zsh_options(self, program):
        """Read from the text, since zsh may not be installed."""
        text = (ROOT / "completions/_ipflint").read_text()
        shared, linter, simulator = re.split(r"^(?:if|else)\b", text, flags=re.MULTILINE)
        own = linter if program == "ipflint" else simulator
        heads = re.findall(r"""^ +['"](.*?)\[""", shared + own, re.MULTILINE)
        return {name for head in heads for name in re.findall(r"--?\w[\w-]*", head)}

    def test_both_shells_know_every_option(self):
        for program, own in OWN_OPTIONS.items():
            options = own | options_in(*SHARED)
            self.assertEqual(set(self.complete(program, "-", program)), options)
            self.assertEqual(self.zsh_options(program), options)

    def test_bash_completes_values(self):
        self.assertEqual(self.complete("ipfsim", "j", "--format"), ["jsonl"])
        self.assertEqual(self.complete("ipflint", "policy,shad", "--disable"), ["policy,shadowed"])
