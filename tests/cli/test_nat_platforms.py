"""What the NAT checks make of the systems' own ways."""

from mistake_case import MistakeTest

ILLUMOS = "--dialect illumos"
ON_LOOPBACK = "rdr lo0 127.0.0.1/32 port 80 -> 127.0.0.1 port 8080 tcp"


class LoopbackTest(MistakeTest):
    check = "platform-quirk"

    def test_an_overlooked_rule_gets_one_finding_and_is_not_to_be_deleted(self):
        findings = self.load(nat=ON_LOOPBACK, options=ILLUMOS)["findings"]
        self.assertEqual([finding["id"] for finding in findings], [self.check])
        self.assertIn("intercept_loopback", findings[0]["fix"])

    def test_loopback_is_translated_when_asked_for_and_on_the_bsds(self):
        self.silent(ipf="set intercept_loopback true; | pass in all", nat=ON_LOOPBACK,
                    options=ILLUMOS)
        self.silent(nat=ON_LOOPBACK, options="--dialect freebsd")

    def test_a_rule_for_every_interface_leaves_a_loopback_policy_provable(self):
        self.write("policy", "must pass in on lo0\n")
        self.write("ipf.conf", "block in all\n")
        self.write("ipnat.conf", "rdr * 0/0 port 80 -> 10.0.0.1 port 80 tcp\n")
        result = self.ipflint("--dialect", "illumos", "--policy", "policy",
                              "ipf.conf", "ipnat.conf")
        self.assertIn("1 of 1 policy line proven", result.stdout)
