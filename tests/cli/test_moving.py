"""--diff across systems: the same files, and what they would do there."""

from harness import ProgramTest

LOOPBACK = "pass in quick on lo0 all\npass out quick on lo0 all\n"
SSH = "pass in quick proto tcp from any to any port = 22 flags S keep state\n"


class MovingTest(ProgramTest):
    def move(self, old, new, *options, status=None, **files):
        for name, text in files.items():
            self.write(f"{name}.conf", text)
        dialects = ("--old-dialect", old, "--dialect", new)
        return self.lint_json("--diff", ".", ".", *dialects, *options, status=status)["findings"]

    def errors(self, findings):
        return {(f["id"], f["line"]) for f in findings if f["severity"] == "error"}

    def test_a_default_block_comes_to_cut_loopback(self):
        found = self.move("illumos", "freebsd", "--family", "inet", ipf="block in all\n", status=1)
        self.assertEqual(self.errors(found), {("closed", 1), ("connection-closed", 1)})
        self.assertIn("in on lo0", found[0]["witness"])

    def test_each_witness_replays_on_both_systems(self):
        rules = LOOPBACK + "block in all\nlog in quick proto udp all\npass in proto udp all\n" + SSH
        found = self.move("4", "freebsd", ipf=rules, status=1)
        changes = [f for f in found if f["id"] in ("opened", "closed")]
        self.assertEqual({f["id"] for f in changes}, {"opened", "closed"})
        for finding in changes:
            seen = [
                self.verdicts("--dialect", dialect, "--packet", finding["witness"])[0]["verdict"]
                for dialect in ("4", "freebsd")
            ]
            self.assertEqual(seen[1] == "pass", finding["id"] == "opened")
            self.assertNotEqual(seen[0], seen[1])

    def test_an_rdr_without_a_protocol_comes_to_take_udp(self):
        rdr = "rdr net0 203.0.113.1/32 port 53 -> 10.0.0.5 port 53\n"
        found = self.move("illumos", "freebsd", ipnat=rdr, status=1)
        (change,) = [f for f in found if f["id"] == "translation-changed"]
        self.assertIn(" udp ", change["witness"])

    def test_a_form_that_the_new_system_refuses_fails_the_gate(self):
        rules = "pass in from (10.0.0.1, 10.0.0.2) to any\n"
        found = self.move("illumos", "freebsd", ipf=rules, status=1)
        self.assertEqual(self.errors(found), {("not-loadable", 1)})

    def test_what_no_first_packet_shows_is_noted(self):
        found = self.move("illumos", "freebsd", "--family", "inet", ipf=LOOPBACK + SSH, status=0)
        notes = " ".join(f["message"] for f in found)
        for words in ("`keep frags`", "4013 state entries", "30 s after a reset (was 60 s)"):
            self.assertIn(words, notes)

    def test_no_change_says_what_it_covers(self):
        self.write("ipf.conf", "block in from 10.0.0.0/8 to any\n")
        dialects = ("--old-dialect", "netbsd", "--dialect", "freebsd")
        output = self.ipflint("--diff", ".", ".", *dialects, status=0).stdout
        self.assertIn("ordinary packets, AH aside, fare on FreeBSD as on NetBSD", output)

    def test_the_new_system_is_not_told_from_the_old_ones_files(self):
        self.write("etc/ipf/ipf.conf", SSH)
        report = self.lint_json("--diff", "etc/ipf", "etc/ipf", "--old-dialect", "illumos")
        self.assertEqual((report["old_dialect"], report["dialect"]), ("illumos", "freebsd"))

    def test_paths_can_tell_of_a_move(self):
        self.write("old/etc/ipf/ipf.conf", SSH)
        self.write("new/ipf.rules", SSH)
        told = self.ipflint("--diff", "old/etc/ipf", "new").told
        self.assertEqual([line.split(",")[0] for line in told],
                         ["--old-dialect illumos", "--dialect freebsd"])

    def test_it_needs_a_diff(self):
        self.write("ipf.conf", SSH)
        self.assertIn("needs --diff", self.ipflint("--old-dialect", "4", status=2).stderr)

    def test_intercepting_loopback_is_a_change_though_no_rule_names_it(self):
        self.write("old/ipf.conf", "block in all\n")
        self.write("new/ipf.conf", "set intercept_loopback true;\nblock in all\n")
        found = self.lint_json("--diff", "old", "new", status=1)["findings"]
        self.assertEqual(self.errors(found), {("closed", 1), ("connection-closed", 1)})

    def test_a_proof_says_that_it_leaves_out_loopback(self):
        self.write("ipf.conf", "block in all\n")
        self.write("policy", "must block in from 10.0.0.0/8 to any\n")
        output = self.ipflint("--dialect", "illumos", "--policy", "policy", status=0).stdout
        self.assertIn("leave out loopback", output)
