"""The checks that play whole connections, and the one about DHCP."""

from mistake_case import MistakeTest

CLOSED = "block in all | block out all"
WEB = "proto tcp from any to any port = 443"
SSH = "proto tcp from any to any port = 22"
KEEP = "flags S keep state"
RDR = "rdr em0 203.0.113.1/32 port 2222 -> 10.0.0.9 port 22 tcp"
MAP = "map em0 10.0.0.0/24 -> 203.0.113.1/32 portmap tcp/udp 1025:65535"
HOST = "--if em0=203.0.113.1/24 --route default=em0"
GATEWAY = f"{HOST} --if em1=10.0.0.1/24 --if em2=192.0.2.1/24"
GATEWAY6 = "--if em0=2001:db8::1/64 --if em1=fd00::1/64 --route ::/0=em0"


class ConnectionTest(MistakeTest):
    """Each witness must end under --connect as `witness_works` says."""

    witness_works = False
    severity = "warning"

    def load(self, **rules):
        report = super().load(**rules)
        self.findings = report["findings"]
        self.assertEqual(self.ids() & {"analysis-incomplete", "not-loadable"}, set())
        return report

    def ids(self, severity=None):
        return {f["id"] for f in self.findings if severity in (None, f["severity"])}

    def fires(self, *lines, severity=None, **rules):
        found = super().fires(*lines, **rules)
        for finding in found:
            self.assertEqual(finding["severity"], severity or self.severity, finding)
            if not self.witness_verdict:
                self.played = self.verdicts(*self.arguments, "--connect", finding["witness"])[0]
                self.assertEqual(self.played["works"], self.witness_works, finding)
        return found

    def mended_by_its_lines(self, line, kind, **rules):
        """The rules that the fix spells out, put first, leave nothing to say."""
        finding = self.fires(line, **rules)[0]
        lines = finding["fix"].split("`")[1::2]
        self.silent(**{**rules, kind: " | ".join([*lines, rules[kind]])})
        return finding


class ReplyBlockedTest(ConnectionTest):
    check = "reply-blocked"

    def test_stateless(self):
        self.fires(3, ipf=f"{CLOSED} | pass in {WEB}")
        self.fires(3, ipf=f"{CLOSED} | pass out proto udp from any to any port = 53")
        self.fires(1, ipf=f"pass in {WEB}", options="--default block")
        self.fires(3, ipf6=f"{CLOSED} | pass in {WEB}", options="--dialect 4")
        self.fires(3, ipf=f"block out all | block in all head 1 | pass in {WEB} group 1")

    def test_a_list_is_one_finding(self):
        self.fires(3, ipf=f"{CLOSED} | pass in proto tcp from any to any port = {{ 80, 443 }}")

    def test_an_outbound_syn_rule_keeps_state_only_for_what_is_forwarded(self):
        rules = f"{CLOSED} | pass in on em0 {WEB} | pass out proto tcp all {KEEP}"
        self.fires(3, ipf=rules, options=HOST)
        self.assertIn("unless this machine forwards them", self.fires(3, ipf=rules)[0]["message"])
        self.silent(ipf=f"{rules} | block in on em1 all")
        self.silent(ipf=rules, options=GATEWAY)

    def test_loopback_does_not_count(self):
        self.fires(5, ipf=f"{CLOSED} | pass in on lo0 all | pass out on lo0 all | pass in {WEB}")

    def test_replies_that_pass_belong_to_another_rule(self):
        self.fires(5, ipf=f"{CLOSED} | pass in quick from 10.0.0.0/8 to any | "
                          f"pass out quick from any to 10.0.0.0/8 | pass in {WEB}")

    def test_answered(self):
        self.silent(ipf=f"{CLOSED} | pass in {WEB} keep state")
        self.silent(ipf=f"block in all | pass in {WEB}")
        self.silent(ipf=f"{CLOSED} | pass in {WEB} | pass out proto tcp from any port = 443 to any")
        self.silent(ipf=f"{CLOSED} | pass in from gate.example to any | "
                        "pass out from any to gate.example")

    def test_no_answer_is_expected(self):
        self.silent(ipf=f"{CLOSED} | pass in proto udp from any to any port = 514")
        self.silent(ipf=f"{CLOSED} | pass in proto udp from any to 224.0.0.251")
        self.silent(ipf=f"{CLOSED} | pass in proto tcp all flags A/A")
        self.silent(ipf=f"{CLOSED} | pass in proto icmp all")

    def test_a_rule_for_replies(self):
        self.silent(ipf=f"{CLOSED} | pass in {WEB} flags S keep state | "
                        "pass out proto tcp from any port = 443 to any")

    def test_state_on_the_far_side_of_a_gateway(self):
        self.silent(ipf=f"{CLOSED} | pass in on em1 all | pass out on em0 all keep state")
        self.silent(ipf=f"{CLOSED} | pass in on em1 all keep state | pass out on em0 all")

    def test_fall_backs(self):
        stateful = f"{CLOSED} | pass out quick on em0 {WEB} {KEEP}"
        self.silent(ipf=f"{stateful} | pass out quick on em0 {WEB}")
        self.silent(ipf=f"{stateful} | pass out quick {WEB}")
        self.silent(ipf=f"{stateful} | pass out quick proto tcp all with oow",
                    options="--dialect 4")
        self.silent(ipf=f"{stateful} | pass out quick proto tcp all with frag")
        self.silent(ipf=f"{CLOSED} | pass out on em0 {WEB} | pass out on em0 {WEB} {KEEP}")
        self.silent(ipf=f"{CLOSED} | pass out quick proto tcp from 192.0.2.9 to any {KEEP} | "
                        "pass out quick proto tcp all")
        self.fires(4, ipf=f"{stateful} | pass out quick on em0 proto tcp all")

    def test_on_the_far_leg(self):
        rules = "block in all | pass in on em0 proto tcp from any to 192.0.2.9 port = 443"
        finding = self.fires(2, ipf=rules, options=GATEWAY)[0]
        self.assertIn("on the way in", finding["message"])
        self.silent(ipf=rules)
        self.silent(ipf=f"{rules} | pass in on em2 all", options=GATEWAY)

    def test_blocked_before_any_reply(self):
        rules = f"{CLOSED} | pass in on em0 proto tcp from any to 192.0.2.9 port = 443"
        self.assertIn("as the replies would be",
                      self.fires(3, ipf=rules, options=GATEWAY)[0]["message"])

    def test_an_outbound_rule_for_what_is_forwarded(self):
        self.fires(2, ipf="block in on em0 all | pass out on em0 from 10.0.0.9 to any",
                   options=GATEWAY)

    def test_unknown_ends_are_no_warning(self):
        self.silent(ipf=f"{CLOSED} | pass in {WEB} | auth out all")
        self.silent(ipf=f"{CLOSED} | pass in {WEB} | pass out from any to pool/7")


class SynWithoutStateTest(ConnectionTest):
    check = "syn-without-state"
    rule = f"pass in quick on em0 {SSH} flags S"

    def test_dies_at_the_third_packet(self):
        for options in "", HOST, GATEWAY, "--dialect 4":
            self.fires(3, ipf=f"block in all | pass out all | {self.rule}", options=options)
            self.assertEqual(self.ids("warning"), {self.check})
        self.fires(2, ipf=f"block out all | pass out {WEB} flags S/SA")
        self.fires(1, ipf=f"{self.rule} | pass out all", options="--default block")
        self.fires(2, ipf6=f"block in all | {self.rule}", options="--dialect 4")

    def test_last_match_lists_and_groups(self):
        self.fires(2,
                   ipf="block in all | pass in proto tcp from any to any port = {22, 80} flags S")
        self.fires(2, ipf=f"block in all head 1 | pass in {SSH} flags S group 1")
        self.fires(3, ipf="block in all | block in proto tcp all flags S head 1 | "
                          f"pass in {SSH} group 1")

    def test_through_nat(self):
        self.fires(2, ipf=f"block in on em0 all | {self.rule}", nat=RDR, options=GATEWAY)

    def test_without_any_reply_it_is_reply_blocked(self):
        self.silent(ipf=f"{CLOSED} | {self.rule}")
        self.assertEqual(self.ids("warning"), {"reply-blocked"})

    def test_something_passes_the_rest(self):
        rules = f"block in all | {self.rule}"
        self.silent(ipf=self.rule)
        self.silent(ipf=f"{rules} keep state")
        self.silent(ipf=f"{rules} | pass in proto tcp all flags A/A")
        self.silent(ipf=f"{rules} | pass in {SSH}")
        self.silent(ipf=f"{rules} | pass out all keep state")
        self.silent(ipf=f"{rules} | pass in from pool/admins to any")
        self.silent(ipf=f"{rules} | pass out on em1 proto tcp all {KEEP}")
        self.silent(ipf=f"block in all | pass in log {SSH} flags S | pass in {SSH} keep state")


class RdrBlockedTest(ConnectionTest):
    check = "rdr-blocked"

    def test_blocked(self):
        self.fires(1, nat=RDR, ipf="block in all")
        self.fires(1, nat=RDR, ipf="pass out all", options="--default block")
        self.fires(1, nat=RDR, ipf="pass in all | block in from any to 10.0.0.0/8")
        self.fires(1, nat=RDR, ipf="block in on em0 all head 1 | pass in proto udp all group 1")

    def test_a_rule_for_running_connections_opens_nothing(self):
        self.fires(1, nat=RDR, ipf="block in all | pass in proto tcp all flags A/A")

    def test_ipv6(self):
        self.fires(1, nat="rdr em0 2001:db8::1/128 port 80 -> fd00::9 port 80 tcp",
                   ipf="block in all | pass in from 0.0.0.0/0 to any")

    def test_open_to_some(self):
        self.silent(nat=RDR, ipf="block in all | pass in from 198.51.100.7 to 10.0.0.9")
        self.silent(nat=RDR, ipf="block in all | pass in from pool/3 to any")
        self.silent(nat=RDR, ipf="block in all | pass in from any to web.example")

    def test_one_target_of_two_is_open(self):
        self.silent(nat=RDR.replace("10.0.0.9", "10.0.0.8,10.0.0.9"),
                    ipf="block in all | pass in from any to 10.0.0.9")

    def test_without_filter_rules_nothing_is_known(self):
        self.silent(nat=RDR, options="--default block")

    def test_on_any_leg(self):
        opened = f"pass in on em0 {SSH}"
        for block in "block out on em1 all", "block in on em1 all", "block out on em0 all":
            self.fires(1, nat=RDR, ipf=block, options=GATEWAY)
            self.silent(nat=RDR, ipf=f"{block} | {opened} {KEEP}", options=GATEWAY)

    def test_without_routes_it_must_fail_on_every_way(self):
        self.silent(nat=RDR, ipf="block out on em1 all")
        self.silent(nat=RDR, ipf=f"{CLOSED} | pass in on em0 all | pass out on em1 all keep state")
        self.fires(1, nat=RDR, ipf="block out all")

    def test_a_stateless_rule_has_the_warning(self):
        rules = f"{CLOSED} | pass in on em0 {SSH}"
        note = self.fires(1, nat=RDR, ipf=rules, severity="note")[0]
        self.assertIn("add `flags S keep state` to line 3 of ipf.conf, which opens", note["fix"])
        self.assertEqual(self.ids("warning"), {"reply-blocked"})
        alone = self.lint_json(*self.arguments, "--disable", "reply-blocked")["findings"]
        self.assertEqual([f["id"] for f in alone if f["severity"] == "warning"], [self.check])

    def test_each_protocol_by_itself(self):
        both = RDR.replace("tcp", "tcp/udp")
        only = "block in all | pass in proto %s all keep state"
        self.assertIn("TCP", self.fires(1, nat=both, ipf=only % "udp")[0]["message"])
        self.assertIn("UDP", self.fires(1, nat=both, ipf=only % "tcp")[0]["message"])
        self.fires(1, nat=RDR.replace(" tcp", ""), ipf=only % "tcp", severity="note")
        self.silent(nat=RDR.replace(" tcp", ""), ipf=only % "tcp", options="--dialect 4")
        self.fires(1, nat=both, ipf="block in all")

    def test_other_protocols(self):
        gre = "rdr em0 203.0.113.1/32 -> 10.0.0.9 gre"
        self.silent(nat=gre, ipf="block in all | pass in proto gre all")
        self.witness_verdict = "block"
        self.fires(1, nat=gre, ipf="block in all | pass in proto tcp all keep state")

    def test_a_service_that_sends_no_reply(self):
        self.silent(nat="rdr em0 203.0.113.1/32 port 514 -> 10.0.0.9 port 514 udp",
                    ipf="block in on em1 all", options=GATEWAY)

    def test_unknown_addresses(self):
        self.silent(nat=RDR.replace("10.0.0.9", "web.example"), options=GATEWAY,
                    ipf="block out on em0 all | block in on em0 proto udp all")
        self.fires(1, nat=RDR.replace("203.0.113.1/32", "0/0"), ipf="block in all", options=GATEWAY)

    def test_round_robin(self):
        turns = f"{RDR} round-robin | {RDR.replace('.9', '.8')} round-robin"
        self.fires(1, nat=turns, ipf="block in all | pass in from any to 10.0.0.8 keep state")

    def test_a_connection_that_leaves_the_model_is_passed_over(self):
        turns = f"{RDR} round-robin | {RDR.replace('.9', '.8')} round-robin"
        self.silent(nat=f"{turns} | rewrite out on em1 from any to any -> src 0/0 dst 10.0.0.7/32;",
                    ipf="block in on em1 all", options=GATEWAY)

    def test_another_rdr_takes_the_replies(self):
        nat = f"{RDR} | rdr em1 0.0.0.0/0 port 0 -> 192.0.2.9 port 0 tcp"
        finding = self.fires(1, nat=nat, ipf="pass in all", options=GATEWAY)[0]
        self.assertIn("narrow line 2", finding["fix"])


class RdrReflectedTest(ConnectionTest):
    check = "rdr-reflected"
    rdr = RDR.replace("em0", "em1")

    def test_reflected(self):
        for dialect in "5", "4":
            self.mended_by_its_lines(1, "nat", nat=self.rdr,
                                     options=f"{GATEWAY} --dialect {dialect}")
        self.mended_by_its_lines(1, "nat", nat=self.rdr, options="--if em1=10.0.0.1/24")
        self.mended_by_its_lines(1, "nat", nat=self.rdr.replace("tcp", "tcp/udp"), options=GATEWAY)
        self.mended_by_its_lines(1, "nat", options=GATEWAY6,
                                 nat="rdr em1 2001:db8::1/128 port 80 -> fd00::9 port 80 tcp")

    def test_the_map_of_the_fix_spares_the_firewalls_own_answers(self):
        self.mended_by_its_lines(1, "nat", nat=self.rdr, options=GATEWAY)
        for words in "10.0.0.7,40000 203.0.113.1,2222", "10.0.0.9,40000 10.0.0.1,22":
            self.ipfsim(*self.arguments, "--connect", f"in on em1 tcp {words}", "--expect", "works",
                        status=0)

    def test_other_forms(self):
        self.fires(1, nat="rdr em1 0.0.0.0/0 port 80 -> 10.0.0.9 port 3128 tcp", options=GATEWAY)
        self.fires(1, nat=self.rdr.replace("203.0.113.1", "10.0.0.1"), options=GATEWAY)
        self.fires(1, nat=self.rdr.replace("203.0.113.1", "10.0.0.50"), options=GATEWAY)
        self.fires(1, nat=self.rdr.replace("10.0.0.9", "10.0.0.8,10.0.0.9"), options=GATEWAY)
        self.fires(1, 2, options=GATEWAY,
                   nat=f"{self.rdr} round-robin | {self.rdr.replace('.9', '.8')} round-robin")
        self.fires(1, nat=f"{self.rdr} | {MAP}", options=GATEWAY)

    def test_one_cause_one_finding(self):
        self.fires(1, nat=self.rdr, ipf=f"{CLOSED} | pass in on em1 {SSH} {KEEP}", options=GATEWAY)
        self.assertEqual(self.ids("warning"), {self.check})
        self.silent(nat=self.rdr, ipf="block in all", options=GATEWAY)
        self.assertEqual(self.ids("warning"), {"rdr-blocked"})

    def test_on_the_outside_only_the_neighbours_suffer(self):
        self.fires(1, nat=RDR.replace("10.0.0.9", "203.0.113.9"), options=GATEWAY, severity="note")

    def test_not_reflected(self):
        self.silent(nat=self.rdr)
        self.silent(nat=self.rdr.replace("203.0.113.1", "0"), options=GATEWAY)
        self.silent(nat=RDR, options=GATEWAY)
        for target in "192.0.2.9", "10.0.0.1", "127.0.0.1", "web.example":
            self.silent(nat=self.rdr.replace("10.0.0.9", target), options=GATEWAY)
        self.silent(nat=f"{self.rdr} | map em1 10.0.0.0/24 -> 0/32", options=GATEWAY)
        self.silent(nat="bimap em0 10.0.0.9/32 -> 203.0.113.9/32", options=GATEWAY)


class RdrTakesRepliesTest(ConnectionTest):
    check = "rdr-takes-replies"
    severity = "note"
    rdr = "rdr em0 203.0.113.1/32 port 50000-59999 -> 10.0.0.9 port 50000 udp"

    def test_taken(self):
        self.fires(1, nat=self.rdr, options=GATEWAY)
        self.fires(1, nat=self.rdr.replace("udp", "tcp"), options=GATEWAY)
        self.fires(1, nat=self.rdr.replace("203.0.113.1/32", "0/0"), options=GATEWAY)
        self.fires(1, nat=self.rdr, ipf=f"{CLOSED} | pass out all keep state", options=GATEWAY)
        self.fires(1, nat="rdr em0 203.0.113.1/32 port 0 -> 10.0.0.9 port 0 tcp", options=GATEWAY)
        self.fires(1, nat="bimap em0 10.0.0.9/32 -> 203.0.113.1/32", options=GATEWAY)
        self.assertIn("if 203.0.113.1 is its address", self.fires(1, nat=self.rdr)[0]["message"])

    def test_not_taken(self):
        self.silent(nat=self.rdr.replace("50000-59999", "5000-5999"), options=GATEWAY)
        self.silent(nat=self.rdr.replace("50000-59999", "51820"), options=GATEWAY)
        self.silent(nat=self.rdr.replace("113.1", "113.2"), options=GATEWAY)
        self.silent(nat="bimap em0 10.0.0.9/32 -> 203.0.113.9/32")
        self.silent(nat=self.rdr, ipf="block out all", options=GATEWAY)
        self.silent(nat=f"{self.rdr} | map em0 0/0 -> 0/32 portmap tcp/udp 20000:30000",
                    options=GATEWAY)


class NoWayOutTest(ConnectionTest):
    check = "no-way-out"
    plain = "map em0 10.0.0.0/24 -> 203.0.113.1/32"

    def test_blocked_on_any_leg(self):
        for block in "in on em1", "out on em0", "in on em0", "out on em1":
            self.fires(1, nat=MAP, ipf=f"block {block} all", options=GATEWAY)
        self.fires(1, nat=MAP, ipf=CLOSED)
        self.fires(1, nat=MAP.replace("203.0.113.1", "0"), ipf=CLOSED)
        self.fires(1, nat=MAP, ipf="pass in on em2 all", options=f"{GATEWAY} --default block")
        self.fires(1, nat="map em0 fd00::/64 -> 2001:db8::1/128", ipf=CLOSED, options=GATEWAY6)

    def test_the_firewalls_own_connections_do_not_count(self):
        self.fires(1, nat=MAP, ipf="block in all | pass out all keep state", options=GATEWAY)

    def test_the_usual_three_rules_are_one_finding(self):
        three = f"{self.plain} proxy port ftp ftp/tcp | {MAP} | {self.plain}"
        self.fires(2, nat=three, ipf=CLOSED, options=GATEWAY)
        self.silent(nat=three, ipf=f"{CLOSED} | pass in on em1 {WEB} {KEEP}", options=GATEWAY)

    def test_another_finding_has_the_warning(self):
        self.fires(1, nat=MAP, ipf="block in on em0 all | pass out on em0 from 10.0.0.0/24 to any",
                   options=GATEWAY, severity="note")
        self.assertEqual(self.ids("warning"), {"reply-blocked"})
        self.fires(1, nat=MAP, ipf="block out all | pass out from 203.0.113.1 to any keep state",
                   options=GATEWAY, severity="note")
        self.assertEqual(self.ids("warning"), {"filter-on-nat-address"})

    def test_some_get_out(self):
        for rule in (f"pass in on em1 {WEB} {KEEP}",
                     "pass in on em1 proto icmp all keep state",
                     "pass in on em1 proto gre all keep state",
                     "pass in on em1 from pool/7 to any keep state",
                     "pass in on em1 all | pass out on em0 all keep state"):
            for options in "", GATEWAY:
                self.silent(nat=self.plain, ipf=f"{CLOSED} | {rule}", options=options)

    def test_jails_call_out_from_the_firewall_itself(self):
        rules = "block in all | pass out all keep state"
        self.silent(nat=MAP, ipf=rules)
        self.silent(nat=MAP, ipf=rules, options=f"{HOST} --if lo1=10.0.0.1/24")

    def test_rules_that_may_go_unused(self):
        self.silent(nat="bimap em0 10.0.0.9/32 -> 203.0.113.9/32", ipf=CLOSED, options=GATEWAY)
        self.silent(nat=MAP, options=f"{GATEWAY} --default block")


class UnmappedNetworkTest(ConnectionTest):
    """The witness works, since the model has a server that can answer any address."""

    check = "no-way-out"
    witness_works = True
    guests = "--if em3=192.168.7.1/24"

    def test_unmapped(self):
        for site in GATEWAY, "--if em0=203.0.113.1/24":
            finding = self.fires(1, nat=MAP, options=f"{site} {self.guests}")[0]
            self.assertIn("192.168.7.0/24 on em3", finding["message"])
            self.assertEqual(self.played["iface"], "em0")
            self.assertRegex(self.played["src"], r"^192\.168\.7\.")
        self.fires(1, nat=MAP.replace("203.0.113.1", "0"), options=f"{GATEWAY} {self.guests}")

    def test_thought_of(self):
        site = f"{GATEWAY} {self.guests}"
        self.silent(nat=MAP, options=GATEWAY)
        self.silent(nat=MAP.replace("10.0.0.0/24", "0/0"), options=site)
        self.silent(nat=f"{MAP} | no map em0 192.168.7.0/24;", options=site)
        self.silent(nat=f"{MAP} | bimap em0 192.168.7.9/32 -> 203.0.113.9/32", options=site)
        self.silent(nat=f"{MAP} | map em0 from pool/7 to any -> 0/32", options=site)
        self.silent(nat=MAP, ipf="block in on em3 all", options=site)

    def test_no_map_faces_the_internet(self):
        self.silent(nat=RDR, options=GATEWAY)
        self.silent(nat=MAP.replace("em0", "em2"), options=f"{GATEWAY} {self.guests}")
        self.silent(nat=MAP.replace("203.0.113.1", "0"),
                    options=f"--if em0=172.16.0.2/24 {self.guests}")


class FtpDataBlockedTest(ConnectionTest):
    check = "ftp-data-blocked"
    ftp = f"proto tcp from any to any port = 21 {KEEP}"
    high = f"proto tcp from any to any port > 1023 {KEEP}"
    active = f"proto tcp from any port = 20 to any port > 1023 {KEEP}"
    client = f"{CLOSED} | pass out quick on em0 {ftp}"
    server = f"{CLOSED} | pass in quick on em0 {ftp}"
    office = f"{CLOSED} | pass in quick on em1 {ftp}"
    rdr = "rdr em0 203.0.113.1/32 port 21 -> 10.0.0.9 port 21 tcp"

    def test_client(self):
        for options in "", HOST, "--dialect 4":
            fix = self.fires(3, ipf=self.client, options=options)[0]["fix"]
            self.silent(ipf=self.client, nat=fix.split("`")[1], options=options)
        self.silent(ipf=f"{self.client} | pass out on em0 {self.high}")
        self.silent(ipf=f"{self.client} | pass in on em0 {self.active}")
        self.fires(3,
                   ipf=f"{self.client} | pass out on em0 {self.high.replace('> 1023', '= 8080')}")
        self.fires(3, ipf=self.client.replace("= 21", "= { 21, 80 }"))
        self.fires(3, ipf=self.client.replace("= 21", "20:21"))
        self.fires(3, ipf6=self.client, options="--dialect 4")

    def test_server(self):
        self.fires(3, ipf=self.server)
        self.fires(1, ipf=f"pass in {self.ftp}", options="--default block")
        self.fires(3, ipf=f"block out all | block in all head 1 | pass in {self.ftp} group 1")
        self.silent(ipf=f"{self.server} | pass in {self.high.replace('> 1023', '50000:50009')}")
        self.silent(ipf=f"{self.server} | pass out on em0 {self.active}")
        self.silent(ipf=f"{self.server} | pass out all keep state")

    def test_clients_behind_a_map(self):
        proxy = "map em0 10.0.0.0/24 -> 203.0.113.1/32 proxy port ftp ftp/tcp"
        for options in "", GATEWAY:
            self.fires(3, ipf=self.office, nat=MAP, options=options)
            self.fires(3, ipf=self.office, nat=f"{MAP} | {proxy}", options=options)
            self.fires(3, ipf=f"{self.office} | pass in on em0 {self.active}", nat=MAP,
                       options=options)
            self.silent(ipf=self.office, nat=f"{proxy} | {MAP}", options=options)
            self.silent(ipf=f"{self.office} | pass in on em1 {self.high}", nat=MAP, options=options)

    def test_server_behind_an_rdr(self):
        high = self.high.replace("to any", "to 10.0.0.9")
        passive = f"{self.server} | pass in on em0 {high}"
        ports = "rdr em0 203.0.113.1/32 port 5000-5009 -> 10.0.0.9 port 5000 tcp"
        self.fires(3, ipf=self.server, nat=self.rdr, options=GATEWAY)
        self.fires(3, ipf=passive, nat=self.rdr, options=GATEWAY)
        self.silent(ipf=passive, nat=f"{self.rdr} | {ports}", options=GATEWAY)
        self.silent(ipf=self.server, nat=f"{self.rdr} proxy ftp", options=GATEWAY)

    def test_both_legs_are_one_finding(self):
        self.fires(3, ipf=f"{CLOSED} | pass in on em1 proto tcp from any to any port = 21 | "
                          f"pass out on em0 {self.ftp}", options=GATEWAY)

    def test_not_plainly_ftp(self):
        self.silent(ipf=self.client.replace("= 21", "< 1024"))
        self.silent(ipf=self.client.replace(KEEP, ""))
        self.assertEqual(self.ids("warning"), {"reply-blocked"})
        self.silent(ipf=f"pass in {self.ftp}")


class DhcpBlockedTest(ConnectionTest):
    check = "dhcp-blocked"
    witness_verdict = "block"
    ask = "proto udp from any port = 68 to any port = 67"
    answer = "proto udp from any port = 67 to any port = 68"
    relay = "proto udp from any port = 67 to any port = 67"

    def load(self, options="--dialect 4", **rules):
        return super().load(options=options, **rules)

    def mended(self, line, ipf, **rules):
        return self.mended_by_its_lines(line, "ipf", ipf=ipf, **rules)["message"]

    def test_server(self):
        lan = self.ask.replace("any", "10.0.0.0/24", 1)
        self.assertIn("DISCOVER", self.mended(2, f"block in all | pass in on em1 {lan}"))
        self.mended(2, f"block in quick from 0.0.0.0/8 to any | pass in on em1 {self.ask}")
        self.mended(2, f"block in quick from any to 224.0.0.0/3 | pass in {self.ask}")
        self.mended(2, f"block in on em1 all head 1 | pass in {lan} group 1")
        self.mended(3, f"{CLOSED} | pass in on em1 {lan}")
        self.mended(2, "block in all | pass in proto udp from any port = 68 to 10.0.0.1 port = 67",
                    options="--dialect 4 --if em1=10.0.0.1/24")
        self.assertIn("OFFER", self.mended(3, f"{CLOSED} | pass in on em1 {self.ask} keep state"))
        self.silent(ipf=f"{CLOSED} | pass in on em1 {self.ask} | pass out on em1 {self.answer}")
        self.silent(ipf=f"{CLOSED} | pass in {self.ask} | pass out proto udp all keep state")

    def test_client(self):
        self.assertIn("OFFER", self.mended(2, f"block in all | pass out {self.ask} keep state"))
        self.assertIn("DISCOVER", self.mended(2, f"block out all | pass in on em0 {self.answer}"))
        self.mended(1, f"pass out on em0 {self.ask}", options="--dialect 4 --default block")
        self.silent(ipf=f"block in all | pass in {self.answer.replace('any', '192.0.2.9', 1)}")
        self.silent(ipf=f"{CLOSED} | pass out {self.ask} | pass in from pool/7 to any")

    def test_relay(self):
        self.mended(3, f"{CLOSED} | pass out on em0 {self.relay}")
        self.silent(ipf=f"{CLOSED} | pass out on em0 {self.relay} keep state")
        self.silent(ipf=f"{CLOSED} | pass out on em0 {self.relay} | pass in on em0 {self.relay}")

    def test_dhcpv6(self):
        ask = "pass out on em0 proto udp from any port = 546 to any port = 547 keep state"
        self.mended_by_its_lines(2, "ipf6", ipf6=f"block in all | {ask}")
        self.silent(ipf=f"block in all | {ask}")

    def test_one_cause_one_finding(self):
        self.fires(3, ipf=f"{CLOSED} | pass in on em1 {self.ask}")
        self.assertEqual(self.ids("warning"), {self.check})
        self.fires(2, ipf=f"block in quick from 0.0.0.0/8 to any | pass in on em1 {self.ask} | "
                          f"pass out on em1 {self.answer}")

    def test_not_plainly_for_this_link(self):
        for match in ("from 10.0.0.0/24 port = 68 to 192.0.2.9 port = 67",
                      "from 192.0.2.9 to any port = 67",
                      "from 10.0.0.0/24 to any port < 1024"):
            self.silent(ipf=f"block in all | pass in proto udp {match}")

    def test_both_ports_for_one_side(self):
        self.silent(ipf=f"{CLOSED} | pass in proto udp from any to any port 66 >< 69 | "
                        f"pass out {self.ask}")

    def test_a_note_where_daemons_use_bpf(self):
        for dialect in "5", "manual":
            self.fires(2, ipf=f"block in all | pass out {self.ask} keep state", severity="note",
                       options=f"--dialect {dialect}")
