"""spoofable, risky-service, every port wide open, and raising their severity."""

import itertools
import os
import random

from harness import ProgramTest
from mistake_case import MistakeTest

TWO = "--dialect 5 --if em0=203.0.113.2/24 --if em1=10.0.0.1/16"
SITE = f"{TWO} --route default=em0"
DMZ = f"{SITE} --if em2=192.0.2.1/24"
CLOSED = "block in all | pass out all"
LAN = "10.0.0.0/16"


def service(port, source="any", to="any", on="", proto="tcp"):
    return f"pass in quick {on} proto {proto} from {source} to {to} port = {port} keep state"


class SpoofableTest(MistakeTest):
    check = "spoofable"
    witness_verdict = "pass"
    ssh = service(22, LAN)

    def test_a_source_from_behind_another_interface(self):
        (found,) = self.fires(3, ipf=f"{CLOSED} | {self.ssh}", options=DMZ)
        self.assertRegex(found["witness"], r"^in on em0 tcp 10\.0\.")
        self.assertIn("no answer with which to open a connection", found["message"])
        self.assertEqual([edit["text"].strip() for edit in found["edits"]], ["on em1"])
        self.assertFalse(found["safe"])
        self.assertIn(f"`block in quick on em2 from {LAN} to any`", found["other_fixes"][0]["fix"])

    def test_a_datagram_is_the_better_example(self):
        (found,) = self.fires(3, ipf=f"{CLOSED} | pass in from {LAN} to any", options=SITE)
        self.assertIn(" udp ", found["witness"])
        self.assertIn("its packets arrive", found["message"])

    def test_own_and_loopback_addresses(self):
        for source, words in ("10.0.0.1", "own address"), ("127.0.0.0/8", "loopback address"):
            (found,) = self.fires(3, ipf=f"{CLOSED} | {service(25, source)}", options=SITE)
            self.assertIn(words, found["message"])
            self.assertIn("add `on lo0`", found["fix"])

    def test_the_wrong_interface(self):
        (found,) = self.fires(3, ipf=f"{CLOSED} | {service(22, LAN, on='on em0')}", options=SITE)
        self.assertIn("write `on em1`", found["fix"])

    def test_guards_and_bindings(self):
        self.silent(ipf=f"{CLOSED} | {service(22, LAN, on='on em1')}", options=DMZ)
        self.silent(ipf=f"block in on em1 all head 1 | {self.ssh} group 1 | {CLOSED}", options=DMZ)
        guard = f"block in quick on em0 from {LAN} to any"
        self.silent(ipf=f"{guard} | {CLOSED} | {self.ssh}", options=SITE)
        (found,) = self.fires(4, ipf=f"{guard} | {CLOSED} | {self.ssh}", options=DMZ)
        self.assertIn("on em2", found["witness"])
        self.fires(3, ipf=f"{CLOSED} | {self.ssh} | {guard}", options=SITE)

    def test_nothing_is_gained(self):
        self.silent(ipf=f"{CLOSED} | {service(22)}", options=DMZ)
        self.silent(ipf=f"{CLOSED} | {self.ssh} | {service(22)}", options=DMZ)
        self.silent(ipf=self.ssh, options=DMZ)
        partner = service(22, "198.51.100.9", on="on em0")
        self.silent(ipf=f"{CLOSED} | {self.ssh} | {partner}", options=SITE)
        stopped = f"block in all | block out all | pass in from {LAN} to 192.0.2.9"
        self.silent(ipf=stopped, options=DMZ)

    def test_a_gain_for_only_some_packets(self):
        rules = f"{CLOSED} | pass in from {LAN} to any | pass in proto udp all"
        (found,) = self.fires(3, ipf=rules, options=SITE)
        self.assertIn(" tcp ", found["witness"])

    def test_a_block_of_the_own_network_is_got_round(self):
        rules = f"block in quick on em1 from {LAN} to 192.0.2.0/24 | pass in on em1 all"
        (found,) = self.fires(2, ipf=rules, options=DMZ)
        self.assertIn(f"block in quick on em1 from ! {LAN} to any", found["fix"])

    def test_replies_and_outbound_rules(self):
        self.silent(ipf=f"{CLOSED} | pass in proto tcp from {LAN} to any flags A/A", options=DMZ)
        self.silent(ipf=f"block out all | pass out from {LAN} to any keep state", options=DMZ)

    def test_pools(self):
        rules = f"{CLOSED} | {service(22, 'pool/1')}"
        pool = "table role = ipf type = tree number = 1 {{ {}; }};".format
        self.fires(3, ipf=rules, pool=pool("10.0.3.0/24"), options=SITE)
        (found,) = self.fires(3, ipf=rules, pool=pool("10.0.3.0/24; 192.0.2.9"), options=DMZ)
        self.assertNotIn("add `on", found["fix"])

    def test_what_an_unknown_pool_may_hold_is_no_ground(self):
        self.silent(ipf=f"{CLOSED} | {service(22, 'pool/1')}", options=SITE)
        unknown_guard = "block in quick on em0 from pool/9 to any"
        self.silent(ipf=f"{unknown_guard} | {CLOSED} | {self.ssh}", options=SITE)

    def test_through_rdr(self):
        nat = "rdr em0 203.0.113.2/32 port 2222 -> 10.0.0.5 port 22 tcp"
        rules = f"{CLOSED} | {service(22, LAN, '10.0.0.5')}"
        (found,) = self.fires(3, ipf=rules, nat=nat, options=SITE)
        self.assertIn("203.0.113.2,2222", found["witness"])
        self.silent(ipf=f"{CLOSED} | {service(2222, LAN, '203.0.113.2')}", nat=nat, options=SITE)

    def test_bad_src_needs_chksrc(self):
        rules = f"block in quick all with bad-src | {CLOSED} | {self.ssh}"
        self.silent(ipf=rules, options=f"{DMZ} --set chksrc=1")
        (found,) = self.fires(4, ipf=rules, options=DMZ)
        self.assertIn("chksrc", found["fix"])
        self.fires(3, ipf=f"{CLOSED} | {self.ssh}", options=f"{DMZ} --set chksrc=1")

    def test_a_default_route_is_believed_only_of_public_sources_and_unbound_rules(self):
        (found,) = self.fires(3, ipf=f"{CLOSED} | {service(22, '198.51.100.9')}", options=SITE)
        self.assertIn("add `on em0`", found["fix"])
        self.silent(ipf=f"{CLOSED} | {service(22, '198.51.100.9')}", options=TWO)
        self.silent(ipf=f"{CLOSED} | {service(22, '198.51.100.9', on='on em1')}", options=SITE)
        branch = f"{CLOSED} | {service(22, '172.16.0.0/24')}"
        self.silent(ipf=branch, options=SITE)
        self.fires(3, ipf=branch, options=f"{SITE} --route 172.16.0.0/12=em1")

    def test_what_the_site_leaves_unsaid(self):
        rules = f"{CLOSED} | {self.ssh}"
        self.silent(ipf=rules)
        self.silent(ipf=rules, options="--if em1=10.0.0.1/16")
        self.silent(ipf=rules, options="--if em1=10.0.0.1/16 --if carp0=10.0.0.2/16")
        self.silent(ipf=f"{CLOSED} | {service(22, LAN, on='on tun0')}", options=SITE)
        self.fires(3, ipf=rules, options=TWO)

    def test_ipv6(self):
        rules = f"{CLOSED} | {service(22, '2001:db8:1::/64')}"
        self.fires(3, ipf=rules, options=f"{SITE} --if em1=2001:db8:1::1/64")
        self.silent(ipf=f"{CLOSED} | pass in from fe80::/10 to any", options=SITE)


class SpoofableAgreesWithReplays(MistakeTest):
    """One packet of each kind that the random rules can tell apart. SEEDS=1-500 goes further."""

    sources = {"em0": ["203.0.113.9", "198.51.100.9"], "em1": ["10.0.3.9", "10.0.9.9"],
               "em2": ["192.0.2.9"]}
    networks = [LAN, "10.0.3.0/24", "192.0.2.0/24", "203.0.113.0/24", "any"]

    def random_rule(self, pick):
        return (f"{pick(['pass', 'pass', 'block'])} in {pick(['', 'quick'])} "
                f"{pick(['', '', 'on em0', 'on em1'])} proto udp from {pick(self.networks)} "
                f"to 10.0.0.1 {pick(['', 'port = 53', 'port = 161'])}")

    def test_the_rules_reported_are_those_that_a_forger_gains_by(self):
        first, _, last = os.environ.get("SEEDS", "1-30").partition("-")
        own = ["203.0.113.2", "10.0.0.1", "192.0.2.1", "127.0.0.1"]
        everyone = own + sum(self.sources.values(), [])
        packets = list(itertools.product(self.sources, (53, 161, 999), everyone))
        words = [f"--packet=in on {on} udp {source},40000 10.0.0.1,{port}"
                 for on, port, source in packets]
        count = 0
        for seed in range(int(first), int(last or first) + 1):
            pick = random.Random(seed).choice
            rules = " | ".join(["block in all", *(self.random_rule(pick) for _ in range(5))])
            findings = self.load(ipf=rules, options=DMZ)["findings"]
            fates = dict(zip(packets, self.verdicts(*self.arguments, *words)))
            gainful = {
                fate["line"] for (on, port, _), fate in fates.items()
                if fate["verdict"] == "pass" and
                all(fates[on, port, honest]["verdict"] == "block" for honest in self.sources[on])
            }
            count += len(gainful)
            reported = {finding["line"] for finding in findings if finding["id"] == "spoofable"}
            self.assertEqual(reported, gainful, rules)
        self.assertGreater(count, 0)


class RiskyServiceTest(MistakeTest):
    check = "risky-service"
    witness_verdict = "pass"
    rdr = "rdr em0 203.0.113.2/32 port 3390 -> 10.0.0.5 port 3389 tcp"

    def test_services(self):
        for port, proto, name in (23, "tcp", "telnet"), (161, "udp", "SNMP"), (5901, "tcp", "VNC"):
            (found,) = self.fires(3, ipf=f"{CLOSED} | {service(port, proto=proto)}")
            self.assertIn(name, found["message"])
            self.assertEqual(found["severity"], "note")
        self.silent(ipf=f"{CLOSED} | {service('{ 22, 443 }')} | {service(514, proto='udp')}")

    def test_one_finding_for_a_list_or_a_range(self):
        (found,) = self.fires(3, ipf=f"{CLOSED} | {service('{ 80, 445, 23 }')}")
        self.assertIn("telnet (tcp 23) and SMB (tcp 445) to", found["message"])
        (found,) = self.fires(3, ipf=f"{CLOSED} | pass in proto tcp from any to any port > 1023")
        self.assertIn("and more", found["message"])

    def test_text_folds_only_the_same_service(self):
        hosts = " | ".join(service(3389, to=f"192.0.2.{host}") for host in (1, 2, 3))
        self.load(ipf=f"{CLOSED} | {hosts} | {service(23)}")
        self.assertEqual(self.ipflint(*self.arguments).stdout.count("[risky-service]"), 2)

    def test_any_source_means_most(self):
        for source in "198.51.100.0/24", "gate.example", "pool/9", "0.0.0.0/1":
            self.silent(ipf=f"{CLOSED} | {service(23, source)}")
        self.fires(3, ipf=f"{CLOSED} | {service(23, '! 10.0.0.0/8')}")
        self.fires(2, ipf=f"block in quick from 198.51.100.0/24 to any | {service(23)}")
        self.silent(ipf=f"block in quick from ! 198.51.100.0/24 to any | {service(23)}",
                    options="--family inet")

    def test_inside_interfaces_and_loopback(self):
        self.silent(ipf=f"{CLOSED} | {service(445, on='on em1')}", options=SITE)
        self.silent(ipf=f"{CLOSED} | {service(445, on='on lo0')}")
        self.silent(ipf=f"block in quick on em0 all | {service(445)}", options=SITE)
        self.fires(3, ipf=f"{CLOSED} | {service(445, on='on em1')}")
        self.fires(3, ipf=f"{CLOSED} | {service(445, on='on em0')}",
                   options="--if em0=192.168.1.2/24 --route default=em0")

    def test_a_server_that_the_site_leaves_out(self):
        for server in "203.0.113.5", "172.16.0.5", "198.51.100.25":
            self.fires(3, ipf=f"{CLOSED} | {service(3306, to=server)}", options=SITE)
        own = "block in quick from any to { 10.0.0.0/16, 203.0.113.0/24 }"
        self.silent(ipf=f"{own} | {service(23)}", options=f"{SITE} --family inet")

    def test_the_port_that_the_server_meets(self):
        rules = f"{CLOSED} | {service(3389, to='10.0.0.5')}"
        (found,) = self.fires(3, ipf=rules, nat=self.rdr, options=SITE)
        self.assertIn("203.0.113.2,3390", found["witness"])
        honeypot = "rdr em0 203.0.113.2/32 port 23 -> 10.0.0.5 port 2323 tcp"
        self.silent(ipf=f"{CLOSED} | {service(2323, to='10.0.0.5')}", nat=honeypot, options=SITE)
        for_one = "rdr em0 from 198.51.100.9/32 to 203.0.113.2/32 port = 3390 -> 10.0.0.5 port 3389"
        self.silent(ipf=rules, nat=f"{for_one} tcp", options=SITE)

    def test_the_rdr_is_named_where_no_filter_rule_names_the_service(self):
        for rules in "pass in on em0 all", "block in from 10.0.0.0/8 to any":
            (found,) = self.fires(1, ipf=rules, nat=self.rdr, options=SITE)
            self.assertEqual(found["file"], "ipnat.conf")
        self.assertIn("not read", self.fires(1, nat=self.rdr)[0]["message"])
        self.silent(ipf=CLOSED, nat=self.rdr, options=SITE)

    def test_other_checks_are_not_repeated(self):
        self.silent(ipf=f"{CLOSED} | pass in on em0 all", options=SITE)
        self.silent(ipf=f"{CLOSED} | pass in on em1 all")
        self.silent(ipf=f"{CLOSED} | pass in proto udp from any port = 53 to any")
        self.silent(ipf=f"block in quick all | {service(23)}")


class EveryPortOpenTest(MistakeTest):
    check = "wide-open"
    witness_verdict = "pass"

    def test_on_the_outside(self):
        rule = "pass in quick on em0 {} keep state".format
        for match, words in ("all", "every port"), ("proto udp all", "every UDP port"):
            (found,) = self.fires(3, ipf=f"{CLOSED} | {rule(match)}", options=SITE)
            self.assertIn(words, found["message"])
        self.fires(3, ipf=f"{CLOSED} | {rule('from any to 192.0.2.9')}", options=DMZ)
        self.fires(3, ipf=f"{CLOSED} | {rule('all')}", options=TWO)
        self.fires(3, ipf=f"{CLOSED} | {rule('all')}", nat=f"map em0 {LAN} -> 0/32")

    def test_on_every_interface(self):
        self.fires(1, ipf="pass in all")
        self.fires(2, ipf="block in quick proto tcp from any to any port = 23 | pass in all")
        self.silent(ipf="pass in all | block in on em0 all")
        self.silent(ipf="block in on em1 all head 1 | pass in all group 1")

    def test_inside_interfaces_and_loopback(self):
        for options in "", SITE:
            self.silent(ipf=f"{CLOSED} | pass in on em1 all | pass in on lo0 all", options=options)
        self.silent(ipf=f"{CLOSED} | pass in on em2 all", options=DMZ)
        self.silent(ipf="block in quick on em0 all | pass in all", options=DMZ)

    def test_rules_that_restrict(self):
        for match in (f"from {LAN} to any", "proto icmp all", "proto tcp all flags A/A",
                      "proto tcp from any to any port > 1023"):
            self.silent(ipf=f"{CLOSED} | pass in on em0 {match}", options=SITE)


class SeverityTest(ProgramTest):
    def setUp(self):
        super().setUp()
        self.write("ipf.conf", "block in all\npass in proto tcp from any to any port = 23 flags S "
                               "keep state keep frags\n")

    def severities(self, *arguments, status):
        return [f["severity"] for f in self.lint_json(*arguments, status=status)["findings"]]

    def test_the_settings_or_the_command_line_raise_a_note(self):
        self.assertEqual(self.severities(status=0), ["note"])
        self.assertEqual(self.severities("--severity", "risky-service=error", status=1), ["error"])
        self.write(".ipflint.conf", "severity risky-service=warning\n")
        self.assertEqual(self.severities(status=1), ["warning"])

    def test_nothing_lowers(self):
        self.write(".ipflint.conf", "severity risky-service=error\nseverity risky-service=note\n")
        self.assertEqual(self.severities("--severity=risky-service=warning", status=1), ["error"])
        self.write(".ipflint.conf", "severity opened=note\n")
        self.assertIn("can only raise", self.ipflint(status=2).stderr)

    def test_the_settings_cannot_hide_what_the_command_line_raises(self):
        self.write(".ipflint.conf", "disable risky-service\n")
        self.assertEqual(self.severities("--severity=risky-service=error", status=1), ["error"])

    def test_a_baseline_still_knows_the_finding(self):
        self.ipflint("--write-baseline", "known.json", status=0)
        raised = "--severity", "risky-service=error"
        self.assertEqual(self.severities(*raised, "--baseline", "known.json", status=0), [])

    def test_bad_values(self):
        for value, words in ("risky-service", "ID=warning"), ("risky-servce=error", "did you mean"):
            self.assertIn(words, self.ipflint("--severity", value, status=2).stderr)
