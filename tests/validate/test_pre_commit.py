"""The hook as the pre-commit program installs and runs it. Run by `make validate`."""

import json
import shutil

from fleet_case import ADMINS, TELNET, FleetTest, fingerprint_in
from harness import ROOT

HOOK_FILES = (".pre-commit-hooks.yaml", "scripts/pre-commit.sh")


class PreCommitTest(FleetTest):
    def pre_commit(self, *arguments):
        result = self.run_here("pre-commit", *arguments)
        self.assertEqual(result.returncode, 0, result.stdout + result.stderr)

    def install(self, *arguments, hook_id="ipflint"):
        hooks = self.outside / "hooks"
        (hooks / "scripts").mkdir(parents=True)
        for name in HOOK_FILES:
            shutil.copy(ROOT / name, hooks / name)
        self.git("init", "-q", hooks)
        self.commit_all(hooks)
        self.git("-C", hooks, "tag", "v1.0")
        hook = {"id": hook_id, "args": arguments}
        config = {"repos": [{"repo": str(hooks), "rev": "v1.0", "hooks": [hook]}]}
        self.write(".pre-commit-config.yaml", json.dumps(config))
        self.commit_all()
        self.pre_commit("install")

    def test_the_definition_is_valid(self):
        self.pre_commit("validate-manifest", ROOT / HOOK_FILES[0])

    def test_a_commit_that_only_deletes_is_judged(self):
        self.install()
        self.git("rm", "-q", "shared/pool.conf")
        result = self.try_commit()
        self.assertEqual(result.returncode, 1)
        self.assertIn("ippool.conf", result.stderr)

    def test_a_change_is_refused_until_accepted(self):
        self.install("--fail-on", "error", "--")
        self.write("hosts/a/ipf.conf", ADMINS + TELNET)
        refusal = self.try_commit("-a")
        self.assertEqual((refusal.returncode, refusal.stderr.count("[opened]")), (1, 1))
        result = self.try_commit("-a", IPFLINT_ACCEPT=fingerprint_in(refusal.stderr))
        self.assertEqual(result.returncode, 0, result.stderr)

    def test_the_layout_hook_rewrites_a_file_and_then_passes(self):
        self.install(hook_id="ipflint-fmt")
        path = self.write("hosts/a/ipf.conf", (ADMINS + TELNET).replace(" from ", "  from "))
        self.assertEqual(self.try_commit("-a").returncode, 1)
        self.assertEqual(path.read_text(), ADMINS + TELNET)
        self.assertEqual(self.try_commit("-a").returncode, 0)
