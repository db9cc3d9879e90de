"""The man pages and the completions say what the programs do."""

import os
import re
import subprocess

from harness import BUILD, ROOT, ProgramTest

OPTION_ROW = re.compile(r'\{(?:\.name = )?"(--[a-z0-9-]+)"')
SHARED = ("cli/command_line.c", "lib/options/options.c", "lib/options/site_options.c")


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
