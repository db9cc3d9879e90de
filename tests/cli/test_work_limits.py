"""Work that grows faster than the input counts against a limit, whatever the number of jobs."""

import sys

from harness import ROOT, ProgramTest

sys.path.insert(0, str(ROOT / "bench"))
import large_inputs  # noqa: E402


class WorkLimits(ProgramTest):
    def run_within(self, limit, *arguments):
        """All that it says, which is the same with one job and with four."""
        options = "--dialect", "freebsd", "--limit", "fix-rules=1", "--limit", limit
        alone, spread = (self.ipflint(*options, "--jobs", n, *arguments) for n in "14")
        self.assertEqual(alone.stdout, spread.stdout)
        return alone.stdout + alone.stderr

    def assert_stopped(self, limit, *arguments):
        said = self.run_within(limit, *arguments)
        self.assertIn(f"--limit {limit.split('=')[0]}=N [analysis-incomplete]", said)
        self.assertNotIn("no change", said)
        return said

    def test_tangled_groups_do_not_take_all_the_steps_for_each_rule(self):
        heads = (
            f"pass in proto tcp from any to any port > {40 * group + head} "
            f"head {head} group {group}\n"
            for group in range(1, 13)
            for head in range(1, 13)
        )
        dead = "block out quick all\npass out proto udp all\n"
        self.write("ipf.conf", "block in all head 1\n" + "".join(heads) + dead)
        said = self.assert_stopped("analysis-steps=5000", "ipf.conf")
        self.assertRegex(said, r"ipf.conf:147:.*\[shadowed\]")

    def test_the_items_of_a_rule_share_its_steps(self):
        hosts = [f"10.0.0.{2 * n}" for n in range(40)]
        self.write("old.conf", "block in all\n")
        self.write("new.conf", f"block in all\npass in quick from ({','.join(hosts)}) to any\n")
        self.assert_stopped("analysis-steps=200", "--diff", "old.conf", "new.conf")
        whole = self.run_within("analysis-steps=2000", "--diff", "old.conf", "new.conf")
        self.assertNotIn("analysis-incomplete", whole)

    def test_pairs_of_bimaps_count_against_the_steps(self):
        files = large_inputs.bimaps(300)
        files["new/ipnat.conf"] = files["old/ipnat.conf"]
        files["new/ipf.conf"] = [
            line.replace("out quick all keep state", "out quick all")
            for line in files["old/ipf.conf"]
        ]
        large_inputs.write_files(self.folder, files)
        self.assert_stopped("analysis-steps=2000", "--diff", "old", "new")

    def test_nat_rules_count_against_the_work_of_reach(self):
        large_inputs.write_files(self.folder, large_inputs.maps_and_redirects(100))
        said = self.assert_stopped("reach-steps=10000", "--reach", "all", "new")
        self.assertIn("INCOMPLETE", said)
