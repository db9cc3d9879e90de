"""The checks that ask what the filter does to a kind of traffic."""

from mistake_case import MistakeTest

CLOSED = "block in all | block out all"
WEB = "proto tcp from any to any port = 443"


class NdpBlockedTest(MistakeTest):
    check = "ndp-blocked"
    witness_verdict = "block"
    web = f"pass in inet6 {WEB} flags S keep state"
    icmp = "pass in inet6 proto ipv6-icmp all"

    def test_blocked(self):
        self.fires(1, ipf=f"block in all | {self.web}")
        self.fires(1, ipf=f"{CLOSED} | {self.web}")
        self.fires(1, ipf=f"block out all | {self.web}")
        self.fires(1, ipf=self.web, options="--default block")
        self.fires(1, ipf6=f"block in all | pass in {WEB}", options="--dialect 4")

    def test_half_of_it_is_not_enough(self):
        self.fires(1, ipf=f"block in all | {self.web} | {self.icmp} icmp-type 135")
        self.fires(1, ipf=f"block in all | {self.web} | {self.icmp} icmp-type 128")

    def test_by_interface(self):
        web = self.web.replace("in inet6", "in on em0 inet6")
        self.fires(1, ipf=f"block in all | {web} | pass in on em1 all")
        self.silent(ipf=f"block in all | {web} | pass in on em0 proto ipv6-icmp all")
        self.silent(ipf=f"block in all | {web.replace('em0', 'gif0')}")

    def test_passed(self):
        self.silent(ipf=f"block in all | {self.web} | {self.icmp}")
        self.silent(ipf=f"block in all | {self.web} | {self.icmp} keep state | "
                        "pass out all keep state")

    def test_no_ipv6_by_name(self):
        self.silent(ipf=f"block in all | pass in {WEB} flags S keep state")
        self.silent(ipf="block in all | pass in from ::1 to ::1")
        self.silent(ipf=f"block in all | {self.web}", options="--family inet")


class SourcePortOnlyTest(MistakeTest):
    check = "source-port-only"
    witness_verdict = "pass"

    def test_open(self):
        self.fires(2, ipf="block in all | pass in proto udp from any port = 53 to any")
        self.fires(2, ipf="block in all | pass in proto tcp from any port = 20 to 192.0.2.1")
        self.fires(2, ipf="block in all | pass in inet6 proto tcp from any port = 20 to any")

    def test_limited(self):
        for match in ("udp from 192.0.2.53 port = 53 to any",
                      "udp from dns.example port = 53 to any",
                      "udp from pool/1 port = 53 to any",
                      "udp from any port = 67 to any port = 68",
                      "udp from any port = 67 to 255.255.255.255",
                      "tcp from any port = 20 to any port > 1023",
                      "tcp from any port = 80 to any flags A/A"):
            self.silent(ipf=f"block in all | pass in proto {match}")

    def test_limited_by_other_rules(self):
        rule = "pass in proto tcp from any port = 80 to any"
        self.silent(ipf=f"block in from 10.0.0.0/8 to any head 1 | {rule} group 1")
        self.silent(ipf=f"{rule} | block in proto tcp all flags S/SA")

    def test_outbound(self):
        self.silent(ipf="block out all | pass out proto tcp from any port = 22 to any")


class StateWithoutSynTest(MistakeTest):
    check = "state-without-syn"
    witness_verdict = "pass"

    def test_any_packet(self):
        self.fires(1, ipf="pass out all keep state")
        self.fires(1, ipf=f"pass in {WEB} keep state", options="--dialect 4")

    def test_only_a_syn_gets_there(self):
        self.silent(ipf=f"pass in {WEB} flags S/SA keep state")
        self.silent(ipf=f"block in proto tcp all flags S head 1 | pass in {WEB} keep state group 1")
        self.silent(ipf=f"block in quick proto tcp all flags A/A | pass in {WEB} keep state")
        self.silent(ipf="pass out proto udp all keep state")


class StateTakenOverTest(MistakeTest):
    check = "state-taken-over"
    keeper = "pass in proto udp all keep state"

    def test_the_second_packet_is_dropped(self):
        for dialect in ("5", "4"):
            found = self.fires(2, ipf=f"{self.keeper} | log in all", options=f"--dialect {dialect}")
            twice = self.verdicts(*self.arguments, *["--packet", found[0]["witness"]] * 2)
            self.assertEqual([seen["verdict"] for seen in twice], ["pass", "block"])

    def test_a_skip(self):
        self.fires(2, ipf=f"{self.keeper} | skip 1 in on em1 all | block in proto tcp all")

    def test_the_pass_rule_matches_last(self):
        self.silent(ipf=f"log in all | {self.keeper}")
        self.silent(ipf=f"{self.keeper} | log in proto tcp all | count in all")
        self.silent(ipf="pass in quick proto udp all keep state | log in all")


class IcmpStateTest(MistakeTest):
    check = "icmp-state"
    witness_verdict = "block"

    def test_other_types_are_blocked(self):
        self.fires(1, ipf="pass out proto icmp all keep state")
        self.fires(2, ipf="block in all | pass in quick inet6 proto ipv6-icmp all keep state")

    def test_a_type_that_never_makes_state(self):
        report = self.load(
            ipf="block in all | pass in quick proto icmp all icmp-type 3 keep state")
        self.assertEqual([(f["line"], f["id"], f["severity"]) for f in report["findings"]],
                         [(2, "never-matches", "warning")])

    def test_nothing_is_lost(self):
        self.silent(ipf="block in all | pass in quick proto icmp all icmp-type echo keep state")
        self.silent(ipf="pass in quick proto icmp all keep state | pass in proto icmp all")
        self.silent(ipf="block out all | pass out quick all keep state")


class FragmentsDroppedTest(MistakeTest):
    check = "fragments-dropped"
    witness_verdict = "block"
    ike = "pass in quick proto udp from any to any port = 500"

    def test_lost(self):
        self.fires(2, ipf=f"block in all | {self.ike}")
        self.fires(2, ipf6=f"block in all | {self.ike} keep state", options="--dialect netbsd")
        self.fires(2, ipf="block in all | pass out quick proto udp all keep state")

    def test_kept(self):
        self.silent(ipf=f"block in all | {self.ike} keep state keep frags")
        self.silent(ipf=f"block in all | {self.ike} | pass in all with frag-body")
        self.silent(ipf="block in all | pass in proto udp all")
        self.silent(ipf=self.ike)

    def test_small_datagrams(self):
        self.silent(ipf=f"block in all | {self.ike.replace('500', '123')}")


class DefaultPassTest(MistakeTest):
    check = "default-pass"
    witness_verdict = "pass"

    def test_nothing_behind_the_pass_rules(self):
        self.fires(1, ipf=f"pass in {WEB}")
        self.fires(1, ipf=f"block in from 0.0.0.0/0 to any | pass in {WEB}")
        self.fires(1, ipf=f"skip 1 in on em1 all | block in all | pass in {WEB}")

    def test_listed_interfaces(self):
        rules = f"block in on em0 all | pass in on em0 {WEB}"
        self.silent(ipf=rules, options="--if em0=192.0.2.1/24 --if lo0=127.0.0.1/8")
        self.fires(1, ipf=rules, options="--if em0=192.0.2.1/24 --if em1=10.0.0.1/24")

    def test_closed_or_meant(self):
        self.silent(ipf=f"block in all | pass in {WEB}")
        self.silent(ipf=f"block in all | pass in {WEB}", options="--dialect 4")
        self.silent(ipf=f"pass in {WEB}", options="--default block")
        self.silent(ipf="block in from 10.0.0.0/8 to any")

    def test_a_default_that_the_rules_set(self):
        self.silent(ipf=f"set default_pass 0x00004001; | pass in {WEB}", options="--dialect 5")


class FamilyMismatchTest(MistakeTest):
    check = "family-mismatch"

    def test_a_plain_all_has_no_family(self):
        self.fires(1, ipf6="block in on em0 all")
        self.fires(1, ipf="block in inet6 all")
        self.fires(1, ipf=f"block in all | pass in {WEB}", ipf6="block in all",
                   options="--dialect netbsd")

    def test_confined(self):
        self.silent(ipf6="block in from any to any | block out proto udp all")
        self.silent(ipf6="block in all", options="--dialect 4")
        self.silent(ipf="block in all")

    def test_harmless(self):
        self.silent(ipf=f"block in all | pass in quick {WEB}", ipf6="block in all")
        self.silent(ipf6="pass in quick on lo0 all")

    def test_icmp_of_the_other_family(self):
        self.fires(1, ipf6="pass in proto icmp all")
        self.silent(ipf6="pass in proto ipv6-icmp all")

    def test_address_of_the_other_family(self):
        self.fires(1, ipf6="pass in from any to 192.0.2.1", options="--dialect 4")
        self.silent(ipf6="pass in from any to 2001:db8::1", options="--dialect 4")
