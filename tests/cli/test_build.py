"""The build on other systems, as far as it can be tried here: their make, and their packages."""

import shutil
import subprocess

from harness import ROOT, ProgramTest

BSD_MAKE = shutil.which("bmake") or "/usr/bin/make"


class BuildTest(ProgramTest):
    def run_with(self, commands, *words):
        """With nothing on the PATH but a few tools, and these scripts."""
        for tool in ("sh", "awk", "grep", "sed", "sort", "tr", "cat"):
            link = self.write(f"bin/{tool}.tmp", "").with_suffix("")
            if not link.exists():
                link.symlink_to(shutil.which(tool))
        for name, script in commands.items():
            self.write(f"bin/{name}", f"#!/bin/sh\n{script}\n").chmod(0o755)
        return subprocess.run(
            words, cwd=ROOT, env={"PATH": str(self.folder / "bin")}, capture_output=True, text=True
        )

    def test_bsd_make_points_to_gmake(self):
        result = self.run_with({}, BSD_MAKE, "check")
        self.assertNotEqual(result.returncode, 0)
        self.assertIn("run: gmake check", result.stderr)

    def test_bsd_make_hands_over_goals_and_variables(self):
        gmake = {"gmake": 'echo "$@ $PREFIX"'}
        for words, seen in (((), "all"), (("bench",), "bench"), (("install",), "install")):
            result = self.run_with(gmake, BSD_MAKE, *words, "PREFIX=/opt")
            self.assertEqual(result.stdout, f"{seen} /opt\n")

    def missing(self, system, manager):
        """What is said where the compiler finds neither cJSON nor BuDDy."""
        commands = {"uname": f"echo {system}", manager: "", "cc": "! grep -q 'cJSON\\|bdd'"}
        script = ROOT / "scripts/dependencies.sh"
        result = self.run_with(commands, "sh", script, "check", "build")
        (self.folder / "bin" / manager).unlink()
        self.assertEqual(result.returncode, 1)
        return result.stderr

    def test_each_system_gets_its_own_package_names(self):
        self.assertIn("pkg install -y buddy libcjson", self.missing("FreeBSD", "pkg"))
        self.assertIn("pkgin -y install buddy cJSON", self.missing("NetBSD", "pkgin"))
        self.assertIn("port -N install buddy libcjson", self.missing("Darwin", "port"))
        self.assertRegex(self.missing("SunOS", "pkg"), "from pkgsrc.*: buddy cJSON")
        self.assertRegex(self.missing("Darwin", "brew"), "(?s)Ports.*: buddy.*brew install cjson")
