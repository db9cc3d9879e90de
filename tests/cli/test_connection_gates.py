"""must connect, --keep and --diff on whole connections, as an admin meets them."""

from harness import ProgramTest

SITE = ("--if", "em0=203.0.113.2/24", "--if", "em1=10.0.0.1/16", "--route", "default=em0")
CLOSED = "block in all\nblock out all\n"
SSH = "pass in quick on em0 proto tcp from any to any port = 22 flags S"
WEB = "pass in quick on em0 proto tcp from any to any port = 443 flags S keep state\n"
LAN = "pass in quick on em1 proto tcp from 10.0.0.0/16 to any flags S keep state\n"
MAP = "map em0 10.0.0.0/16 -> 203.0.113.2/32 portmap tcp/udp auto\n"
STATEFUL = f"{CLOSED}{SSH} keep state\n"
STATELESS = f"block in all\n{SSH}\n"
LOGIN = "198.51.100.7 50022 203.0.113.2 22"


class PolicyTest(ProgramTest):
    def prove(self, line, rules, *options, nat="# none\n"):
        """What is said of the one line."""
        self.write("site/ipf.conf", rules)
        self.write("site/ipnat.conf", nat)
        self.write("policy", line + "\n")
        findings = self.lint_json("site", "--policy", "policy", *options)["findings"]
        return [f for f in findings if f["file"] == "policy"]

    def assert_broken(self, findings, works, *options):
        (finding,) = [f for f in findings if f["id"] == "policy"]
        self.assertIn("is broken", finding["message"])
        (played,) = self.verdicts("site", "--connect", finding["witness"], *options)
        self.assertEqual(played["works"], works)
        return finding

    def test_a_first_packet_that_passes_is_not_enough(self):
        line = "must connect in on em0 proto tcp from any to 203.0.113.2 port = 22"
        self.assertEqual(self.prove(line, STATEFUL, *SITE), [])
        self.assert_broken(self.prove(line, STATELESS, *SITE), False, *SITE)

    def test_only_these_ports(self):
        line = "must not connect in on em0 all\n except proto tcp to any port = { 22, 443 }"
        self.assertEqual(self.prove(line, STATEFUL + WEB, *SITE), [])
        ping = "pass in quick proto icmp all keep state\n"
        finding = self.assert_broken(self.prove(line, STATEFUL + ping, *SITE), True, *SITE)
        self.assertIn("icmp", finding["witness"])
        self.assertEqual(self.prove(line + " except proto icmp all", STATEFUL + ping, *SITE), [])

    def test_a_negated_port_list_is_explained(self):
        line = "must not connect in on em0 proto tcp from any to any port != { 22, 443 }"
        (finding,) = self.prove(line, STATEFUL, *SITE)
        self.assertIn("except", finding["fix"])

    def test_an_assumed_way_is_said(self):
        line = "must connect in on em1 %sproto tcp from 10.0.0.0/16 to 198.51.100.0/24"
        (note,) = self.prove(line % "", CLOSED + LAN)
        self.assertEqual(note["severity"], "note")
        self.assertIn("end at the firewall", note["message"])
        self.assertEqual(self.prove(line % "via em0 ", CLOSED + LAN, nat=MAP), [])
        self.assertEqual(self.prove(line % "", CLOSED + LAN, *SITE, nat=MAP), [])

    def test_a_private_source_on_the_internet_is_said(self):
        line = "must connect in on em1 proto tcp from 10.0.0.0/16 to any port = 443"
        (note,) = self.prove(line, CLOSED + LAN, *SITE)
        self.assertIn("private address", note["message"])
        replay = self.ipfsim("site", *SITE, "--connect", note["witness"])
        self.assertIn("private address", replay.stdout + replay.stderr)

    def test_a_neighbour_needs_the_firewall_for_an_address_that_it_redirects(self):
        rules = CLOSED + "pass in from 203.0.113.9 to any keep state\n"
        nat = "bimap em0 10.0.0.5/32 -> 203.0.113.5/32\n"
        line = "must not connect in on em0 from any to 203.0.113.4/30"
        self.assert_broken(self.prove(line, rules, *SITE, nat=nat), True, *SITE)

    def test_a_witness_names_its_way(self):
        rules = "block out on em0 all\npass in all\n"
        line = "must connect in on em1 via em0 proto udp from 10.0.0.0/16 to 198.51.100.0/24"
        finding = self.assert_broken(self.prove(line, rules), False)
        self.assertTrue(finding["witness"].endswith("via em0"))

    def test_a_rule_may_send_a_connection_where_no_route_does(self):
        rules = CLOSED + "pass in quick on em1 to em2 proto udp all keep state\n"
        line = "must not connect in on em1 via em2 proto udp from any to 198.51.100.0/24"
        options = (*SITE, "--if", "em2=192.0.2.1/24")
        self.assert_broken(self.prove(line, rules, *options), True, *options)

    def test_a_via_that_the_routes_rule_out_promises_nothing(self):
        line = "must connect in on em1 via em0 proto tcp from 10.0.0.0/16 to 10.0.0.1"
        (finding,) = self.prove(line, CLOSED + LAN, *SITE)
        self.assertIn("matches no connection", finding["message"])

    def test_every_round_robin_target_must_answer(self):
        nat = "".join(
            f"rdr em0 203.0.113.2/32 port 443 -> 10.0.0.{n} port 443 tcp round-robin\n"
            for n in (5, 6)
        )
        line = "must connect in on em0 proto tcp from any to 203.0.113.2 port = 443"
        self.assertEqual(self.prove(line, CLOSED + WEB, *SITE, nat=nat), [])
        rules = CLOSED + WEB.replace("to any", "to 10.0.0.5")
        (finding,) = self.prove(line, rules, *SITE, nat=nat)
        self.assertIn("not all", finding["message"])

    def test_a_host_name_is_the_same_host_in_the_reply(self):
        rules = CLOSED + "pass in proto udp from ns.example to any\n"
        line = "must connect in on em0 proto udp from ns.example to 203.0.113.2"
        answer = "pass out proto udp from any to %s\n"
        self.assertEqual(self.prove(line, rules + answer % "ns.example", *SITE), [])
        (finding,) = self.prove(line, rules + answer % "other.example", *SITE)
        self.assertIn("cannot be decided", finding["message"])

    def test_what_may_work_is_not_proven_either_way(self):
        match = "in on em0 proto tcp from any to 198.51.100.1 port = 22"
        for rules, nat in (
            ("auth in all\n", "# none\n"),
            (STATEFUL, "map em0 0/0 -> 0/32\n"),
            ('block in bpf-v4 { "tcp[13] = 16" }\n', "# none\n"),
        ):
            for promise in ("must connect", "must not connect")[: 1 if "bpf" in rules else 2]:
                with self.subTest(rules, promise=promise):
                    findings = self.prove(f"{promise} {match}", rules, nat=nat)
                    (finding,) = [f for f in findings if f["id"] == "policy"]
                    self.assertIn("cannot be decided", finding["message"])

    def test_loopback_is_crossed_both_ways(self):
        line = "must connect out on lo0 proto tcp from 127.0.0.1 to 127.0.0.1 port = 25"
        self.assert_broken(self.prove(line, "block in all\npass out on lo0 all\n"), False)
        self.assertEqual(self.prove(line, "block in all\npass in on lo0 all\n"), [])

    def test_a_packet_that_is_sent_on_is_not_blocked(self):
        for route in ("to em1", "fastroute"):
            rules = f"block in quick on em0 {route} all\n"
            (finding,) = self.prove("must block in on em0 all", rules)
            self.assertIn("is broken", finding["message"])

    def test_mistakes_in_a_line(self):
        for line, words in (
            ("must not pass in all", "`connect`"),
            ("must reach in all", "`not connect`"),
            ("must not connect in all except", "a match"),
            ("must not connect in all except via em1", "before the line's first"),
            ("must connect in proto gre all", "matches no connection"),
        ):
            with self.subTest(line):
                (finding,) = self.prove(line, STATEFUL)
                self.assertIn(words, finding["message"])


class KeepTest(ProgramTest):
    def keep(self, rules, *options, login=LOGIN, status):
        self.write("ipf.conf", rules)
        run = self.ipflint("--keep", login, "--fail-on", "error", *options, status=status)
        return run.stdout + run.stderr

    def test_a_lock_out_fails_and_says_where(self):
        self.assertIn("proven: your login", self.keep(STATEFUL, *SITE, status=0))
        output = self.keep(STATELESS, *SITE, status=1)
        self.assertIn("lock you out: the ACK is blocked in on em0 by line 1", output)
        self.assertNotIn("proven", output)

    def test_the_settings_cannot_turn_it_off(self):
        self.write(".ipflint.conf", "disable policy\n")
        self.assertIn("lock you out", self.keep(STATELESS, *SITE, status=1))

    def test_the_interface_is_never_guessed_in_silence(self):
        self.assertIn('--keep "$SSH_CONNECTION em0"', self.keep(STATEFUL, status=1))
        self.assertIn("proven", self.keep(STATEFUL, login=LOGIN + " em0", status=0))
        output = self.keep(STATEFUL, "--if", "em0=203.0.113.2", status=0)
        self.assertIn("to be answered on em0", output)
        self.assertIn("lock you out", self.keep(STATEFUL, "--if", "vtnet0=203.0.113.2", status=1))
        self.assertIn("proven", self.keep(STATEFUL.replace(" on em0", ""), status=0))

    def test_a_map_that_takes_the_reply(self):
        self.write("ipnat.conf", "map em0 0/0 -> 203.0.113.2/32 portmap tcp/udp auto\n")
        self.assertIn("the SYN-ACK is translated", self.keep(STATEFUL, *SITE, status=1))

    def test_a_redirected_login_is_lost(self):
        self.write("ipnat.conf", "rdr em0 203.0.113.2/32 port 22 -> 10.0.0.5 port 22 tcp\n")
        for options in (SITE, SITE[:2]):
            self.assertIn("is redirected to 10.0.0.5", self.keep(STATEFUL, *options, status=1))

    def test_a_second_uplink_needs_its_reply_to(self):
        options = (*SITE, "--if", "em2=192.0.2.1/24")
        login = "198.51.100.7 50022 192.0.2.1 22"
        rules = STATEFUL.replace("on em0", "on em2 reply-to em2")
        self.assertIn("comes in on em2", self.keep(rules, *options, login=login, status=1))
        self.keep(rules, *options, login=login + " em2", status=0)
        rules = rules.replace(" reply-to em2", "")
        self.assertIn("leaves by em0", self.keep(rules, *options, login=login + " em2", status=1))

    def test_a_baseline_never_hides_a_lock_out(self):
        self.keep(STATELESS, *SITE, "--write-baseline", "known.json", status=1)
        self.keep(STATELESS, *SITE, "--baseline", "known.json", status=1)

    def test_an_ipv6_login_needs_neighbour_discovery(self):
        login = "fe80::7%em0 50022 fe80::1%em0 22"
        output = self.keep(STATEFUL, login=login, status=0)
        self.assertIn("[ndp-blocked]", output)
        self.assertNotIn("proven", output)
        rules = STATEFUL + "pass in proto ipv6-icmp all\npass out proto ipv6-icmp all\n"
        self.assertIn("proven", self.keep(rules, login=login, status=0))

    def test_rules_that_would_not_load_prove_nothing(self):
        output = self.keep("pass in from (10.0.0.1, 10.0.0.2) to any\n" + STATEFUL, *SITE, status=1)
        self.assertIn("cannot be vouched for", output)
        self.assertNotIn("proven", output)

    def test_an_ipv4_client_of_an_ipv6_socket(self):
        login = "::ffff:198.51.100.7 50022 ::ffff:203.0.113.2 22"
        self.assertIn("proven", self.keep(STATEFUL, *SITE, login=login, status=0))

    def test_other_text_is_refused(self):
        for login, words in (
            ("", "su or sudo"),
            ("198.51.100.7 50022 22", "four words"),
            ("gate.example 50022 203.0.113.2 22", "not an address"),
            ("198.51.100.7 70000 203.0.113.2 22", "not a port"),
            ("198.51.100.7 50022 2001:db8::1 22", "IPv6"),
            ("fe80::7%em0; 50022 fe80::1 22", "not an interface"),
        ):
            self.assertIn(words, self.keep(STATEFUL, login=login, status=2))


class DiffTest(ProgramTest):
    def sides(self, **files):
        for kind, texts in files.items():
            old, new = (texts, texts) if isinstance(texts, str) else texts
            self.write(f"old/{kind}.conf", old)
            self.write(f"new/{kind}.conf", new)

    def errors(self, *options, status=None):
        findings = self.lint_json("--diff", "old", "new", *options, status=status)["findings"]
        return [f for f in findings if f["severity"] != "note"]

    def assert_ids(self, findings, *ids):
        self.assertEqual([f["id"] for f in findings], list(ids))

    def test_lost_state_closes_connections(self):
        self.sides(ipf=(f"block in all\n{SSH} keep state\n", STATELESS))
        for options in ((), SITE):
            (finding,) = self.errors(*options, status=1)
            self.assertEqual((finding["id"], finding["line"]), ("connection-closed", 2))
            for side, works in (("old", "works"), ("new", "fails")):
                self.ipfsim(
                    side, *options, "--connect", finding["witness"], "--expect", works, status=0
                )

    def test_a_map_that_only_state_reaches(self):
        self.sides(ipf=CLOSED + LAN, ipnat=(MAP, "# none\n"))
        (finding,) = self.errors(status=1)
        self.assertEqual(finding["id"], "connection-changed")
        self.assertIn("via em0", finding["message"])
        (finding,) = self.errors(*SITE, status=1)
        self.assertNotIn("via", finding["message"] + finding["witness"])

    def test_a_new_route_changes_connections(self):
        self.sides(ipf=(CLOSED + LAN, CLOSED + LAN.replace("on em1", "on em1 to em2")))
        findings = self.errors(*SITE, "--if", "em2=192.0.2.1/24", status=1)
        self.assertIn("on em0, and are now sent out on em2", str(findings))

    def test_state_that_nothing_needs_changes_no_connection(self):
        rule = "pass in quick on em0 proto udp from any to 203.0.113.2 port = 53"
        self.sides(ipf=(f"block in all\n{rule} keep state\n", f"block in all\n{rule}\n"))
        self.assert_ids(self.errors(*SITE, status=0))

    def test_text_tells_a_change_once(self):
        self.sides(ipf=(STATEFUL, STATEFUL + WEB))
        self.assert_ids(self.errors(*SITE), "opened", "connection-opened")
        text = self.ipflint("--diff", "old", "new", *SITE).stdout
        self.assertEqual((text.count("error:"), text.splitlines()[-1]), (1, "1 error"))
        alone = self.ipflint(
            "--diff", "old", "new", "--disable", "all", "--enable", "connection-opened", status=1
        )
        self.assertIn("[connection-opened]", alone.stdout)

    def test_a_blocked_reply_says_whose_it_is(self):
        rules = "block in all\npass in proto tcp from any to any port = 22\n"
        self.sides(ipf=(rules, rules + "block out proto tcp from any port = 22 to any\n"))
        text = self.ipflint("--diff", "old", "new", *SITE, status=1).stdout
        self.assertRegex(text, r"note: so connections in .*port 22 \(ssh\) no longer work")
        self.assertEqual(text.count("error:"), 1)

    def test_what_accepts_the_packets_accepts_the_connections(self):
        self.sides(ipf=(STATEFUL, STATEFUL + WEB))
        self.errors("--disable", "opened", status=0)
        for promise in ("must pass", "must connect"):
            self.write("allow", f"{promise} in on em0 proto tcp from any to any port = 443\n")
            self.errors("--allow", "allow", status=0)
        self.sides(ipf=(STATEFUL, STATEFUL + "# ipflint: ignore opened\n" + WEB))
        self.assertEqual(self.lint_json("--diff", "old", "new", status=0)["findings"], [])

    def test_an_accepted_port_forward_stays_accepted(self):
        rules = f"{CLOSED}pass out proto tcp all flags S keep state\n{WEB}"
        rdr = "rdr em0 203.0.113.2/32 port 44300 -> 10.0.0.5 port 443 tcp\n"
        self.sides(ipf=rules, ipnat=("# none\n", rdr))
        self.assertIn("connection-closed", [f["id"] for f in self.errors(*SITE, status=1)])
        self.errors(*SITE, "--disable", "opened", status=0)
        self.write("allow", "must pass in on em0 proto tcp to any port = 44300 flags S/SA\n")
        self.errors(*SITE, "--allow", "allow", status=0)
        self.sides(ipnat=("# none\n", "# ipflint: ignore opened\n" + rdr))
        self.errors(*SITE, status=0)

    def test_an_allowed_opening_does_not_excuse_a_lock_out(self):
        self.sides(ipf=(f"block in all\n{SSH} keep state\n", STATELESS))
        self.write("allow", "must pass in on em0 proto tcp from any to any port = 22\n")
        self.assert_ids(self.errors("--allow", "allow", status=1), "connection-closed")

    def test_nor_one_by_a_map_that_takes_the_replies(self):
        self.sides(ipf=STATEFUL, ipnat=("# none\n", "map em0 0/0 -> 203.0.113.3/32\n"))
        self.write("allow", "must pass in on em0 proto tcp from any to any port = 22\n")
        findings = self.errors(*SITE, "--allow", "allow", status=1)
        self.assertEqual({f["id"] for f in findings}, {"connection-closed"})

    def test_what_cannot_be_decided_is_said(self):
        rules = (f"block in all\n{SSH} keep state\n", STATELESS)
        self.sides(ipf=rules, ipnat="map em0 0/0 -> 0/32\n")
        findings = self.errors("--family", "inet", "--route", "default=em0", status=1)
        self.assertIn("cannot be decided", findings[0]["message"])

    def test_a_tunable_can_close_connections(self):
        rules = CLOSED + LAN + "pass in quick all with not lowttl\n"
        rules = rules.replace(" flags S keep state", "") + "pass out all\n"
        self.sides(ipf=(rules, "set min_ttl 100;\n" + rules))
        self.write(".ipflint.conf", "dialect 5\n")
        self.assertEqual({f["id"] for f in self.errors(*SITE, status=1)}, {"connection-closed"})
