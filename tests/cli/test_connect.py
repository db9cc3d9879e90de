"""ipfsim --connect: whether a whole connection works, where it dies, and what is assumed."""

import json

from harness import ProgramTest

CLOSED = "block in all\nblock out all\n"
LAN_OUT = "pass in quick on em1 proto tcp from 10.0.0.0/24 to any flags S keep state\n"
MAP = "map em0 10.0.0.0/24 -> 203.0.113.2/32 portmap tcp/udp 20000:29999\n"
RDR = "rdr em0 203.0.113.2/32 port 80 -> 10.0.0.80 port 8080 tcp\n"
SITE = ("--if", "em0=203.0.113.2/24", "--if", "em1=10.0.0.1/24", "--if", "em2=192.0.2.1/24",
        "--if", "lo0=127.0.0.1/8", "--route", "default=em0")
WEB = "in on em1 tcp 10.0.0.5,40000 198.51.100.7,443"
SSH = "in on em0 tcp 198.51.100.7,40000 203.0.113.2,22"
VISIT = "in on em0 tcp 198.51.100.7,40000 203.0.113.2,80"


class ConnectTest(ProgramTest):
    def rules(self, ipf, nat=""):
        self.write("ipf.conf", ipf)
        self.write("ipnat.conf", nat)

    def play(self, words, *options, site=SITE):
        played, = self.verdicts(*site, *options, "--connect", words, status=0)
        self.assertEqual(played["connection"], words)
        self.assertEqual(played["works"], "failure" not in played)
        return played

    def server(self, words, *options, **site):
        played = self.play(words, *options, **site)
        self.assertTrue(played["works"], played.get("failure"))
        return tuple(played[key] for key in ("iface", "src", "sport", "dst", "dport"))

    def failure(self, words, *options, **site):
        failure = self.play(words, *options, **site)["failure"]
        return tuple(failure[key] for key in ("why", "name", "file", "line"))


class Filtering(ConnectTest):
    def test_state_carries_every_leg(self):
        self.rules(CLOSED + LAN_OUT)
        steps = self.play(WEB)["steps"]
        forth, back = [("in", "em1"), ("out", "em0")], [("in", "em0"), ("out", "em1")]
        self.assertEqual([(step["dir"], step["iface"]) for step in steps],
                         forth + back + forth + forth + back)
        self.assertEqual([step["flags"] for step in steps[::2]], ["S", "SA", "A", "PA", "PA"])
        self.assertEqual([step["reason"] for step in steps], ["rule"] + ["state"] * 9)
        self.assertEqual({(step["verdict"], step["line"]) for step in steps}, {("pass", 3)})

    def test_flags_s_without_state_dies_at_the_third_packet(self):
        self.rules("block in all\npass in proto tcp from any to any port = 22 flags S\n")
        self.assertEqual(self.failure(SSH), ("blocked", "ACK", "ipf.conf", 1))

    def test_stateless_rules_need_the_way_back(self):
        inward = CLOSED + "pass in proto tcp from any to any port = 22\n"
        self.rules(inward)
        self.assertEqual(self.failure(SSH), ("blocked", "SYN-ACK", "ipf.conf", 2))
        self.rules(inward + "pass out proto tcp from any port = 22 to any\n")
        self.assertEqual(self.server(SSH), (None, "198.51.100.7", 40000, "203.0.113.2", 22))

    def test_a_connection_that_reaches_no_server_names_none(self):
        self.rules("pass out all\n")
        played = self.play(SSH, "--default", "block")
        self.assertEqual([played[key] for key in ("iface", "src", "dst", "dport")], [None] * 4)
        self.assertEqual((played["failure"]["message"], played["failure"]["line"]),
                         ("the SYN is blocked in on em0 by default", None))

    def test_each_connection_meets_empty_tables(self):
        self.rules(CLOSED + "pass in on em1 proto udp all keep state\n")
        query = "in on em1 udp 10.0.0.5,4000 198.51.100.7,53"
        answer = "in on em0 udp 198.51.100.7,53 10.0.0.5,4000"
        played = self.verdicts(*SITE, "--connect", query, "--connect", answer)
        self.assertEqual([each["works"] for each in played], [True, False])

    def test_strict_state_refuses_a_segment_that_it_sees_twice(self):
        self.rules(CLOSED + "pass in proto tcp all flags S keep state (strict)\n")
        self.assertIsNone(self.server(SSH)[0])
        self.assertEqual(self.failure(WEB), ("blocked", "SYN", "ipf.conf", 2))
        self.assertIn("out of the window", self.ipfsim(*SITE, "--connect", WEB).stdout)

    def test_the_server_acknowledges_the_numbers_that_newisn_picked(self):
        """IPFilter checks the window before it undoes them, so only loose state takes that."""
        own = "out on em0 tcp 203.0.113.2,40000 198.51.100.7,22"
        self.rules(CLOSED + "pass out proto tcp all flags S keep state (newisn)\n")
        self.assertEqual(self.failure(own), ("blocked", "SYN-ACK", "ipf.conf", 1))
        self.rules(CLOSED + "pass out proto tcp all flags S keep state (newisn, loose)\n")
        self.assertEqual(self.server(own)[0], "em0")

    def test_ping(self):
        self.rules(CLOSED + "pass in on em1 proto icmp all icmp-type echo keep state\n",
                   "map em0 10.0.0.0/24 -> 203.0.113.2/32\n")
        ping = "in on em1 icmp 10.0.0.5 198.51.100.7"
        self.assertEqual(self.server(ping), ("em0", "203.0.113.2", None, "198.51.100.7", None))
        self.assertEqual([step["icmp_type"] for step in self.play(ping)["steps"]], [8, 8, 0, 0])

    def test_ipv6(self):
        site = ("--if", "em0=2001:db8::1/64", "--if", "em1=2001:db8:1::1/64")
        self.rules(CLOSED + "pass in on em1 proto tcp all flags S keep state\n"
                   "pass in on em1 proto ipv6-icmp all\npass out on em0 proto ipv6-icmp all\n")
        self.assertEqual(self.server("in on em1 tcp 2001:db8:1::5,4000 2001:db8::7,22", site=site),
                         ("em0", "2001:db8:1::5", 4000, "2001:db8::7", 22))
        self.assertEqual(self.failure("in on em1 ipv6-icmp 2001:db8:1::5 2001:db8::7", site=site),
                         ("blocked", "reply", "ipf.conf", 1))

    def test_loopback_is_crossed_both_ways(self):
        local = "out on lo0 tcp 127.0.0.1,40000 127.0.0.1,25"
        self.rules(CLOSED + "pass out on lo0 all\n")
        self.assertEqual(self.failure(local), ("blocked", "SYN", "ipf.conf", 1))
        self.rules(CLOSED + "pass out on lo0 all\npass in on lo0 all\n")
        self.assertEqual(self.server(local), (None, "127.0.0.1", 40000, "127.0.0.1", 25))

    def test_the_firewall_opens_one(self):
        self.rules(CLOSED + "pass out proto udp all keep state\n")
        self.assertEqual(self.server("out on em0 udp 203.0.113.2,4000 198.51.100.7,domain"),
                         ("em0", "203.0.113.2", 4000, "198.51.100.7", 53))

    def test_the_answer_to_a_spoofed_client_goes_elsewhere(self):
        self.rules("pass in all\n")
        failure = self.play("in on em0 tcp 10.0.0.5,40000 192.0.2.10,22")["failure"]
        self.assertEqual((failure["why"], failure["message"]),
                         ("astray", "the SYN-ACK leaves by em1, where the client is not"))

    def test_a_ttl_that_runs_out(self):
        self.rules("pass in all\n")
        self.assertEqual(self.failure(WEB + " ttl=1"), ("expired", "SYN", None, None))

    def test_auth_leaves_it_undecided(self):
        self.rules("auth in all\n")
        failure = self.play(SSH)["failure"]
        self.assertEqual((failure["why"], failure["certain"]), ("held", False))
        self.assertIn("is undecided", self.ipfsim(*SITE, "--connect", SSH).stdout)


class Translation(ConnectTest):
    def test_map(self):
        self.rules(CLOSED + LAN_OUT, MAP)
        self.assertEqual(self.server(WEB), ("em0", "203.0.113.2", 20000, "198.51.100.7", 443))

    def test_rdr(self):
        self.rules(CLOSED + "pass in proto tcp from any to 10.0.0.80 flags S keep state\n", RDR)
        self.assertEqual(self.server(VISIT), ("em1", "198.51.100.7", 40000, "10.0.0.80", 8080))

    def test_a_reflected_rdr_needs_a_map(self):
        reflected = RDR.replace("em0", "em1")
        inside = "in on em1 tcp 10.0.0.5,40000 203.0.113.2,80"
        self.rules("pass in all\n", reflected)
        self.assertEqual(self.failure(inside), ("altered", "SYN-ACK", "ipnat.conf", 1))
        self.assertIn("> SYN-ACK", self.ipfsim(*SITE, "--connect", inside).stdout)
        self.rules("pass in all\n", reflected + "map em1 10.0.0.0/24 -> 10.0.0.1/32\n")
        self.assertEqual(self.server(inside), ("em1", "10.0.0.1", 40000, "10.0.0.80", 8080))

    def test_an_rdr_takes_the_replies(self):
        self.rules("pass in all\n", "rdr em0 203.0.113.2/32 port 4000 -> 10.0.0.9 port 4000 udp\n")
        _, name, *place = self.failure("out on em0 udp 203.0.113.2,4000 198.51.100.7,53")
        self.assertEqual((name, *place), ("reply", "ipnat.conf", 1))


class Routing(ConnectTest):
    def test_to_skips_the_outbound_rules_but_not_nat(self):
        self.rules(CLOSED + LAN_OUT.replace("on em1", "on em1 to em2:192.0.2.254"),
                   "map em2 10.0.0.0/24 -> 192.0.2.1/32\n")
        self.assertEqual(self.server(WEB), ("em2", "192.0.2.1", 40000, "198.51.100.7", 443))
        self.assertEqual(self.play(WEB)["steps"][0]["routed"], {
            "iface": "em2", "src": "192.0.2.1", "sport": 40000, "dst": "198.51.100.7",
            "dport": 443})
        self.assertRegex(self.ipfsim(*SITE, "--connect", WEB).stdout,
                         "out on em2 +sent +past the rules +now from 192.0.2.1,40000 by ipnat")

    def test_a_block_rule_with_fastroute_still_sends(self):
        self.rules("block in on em1 fastroute all\nblock out on em0 all\n")
        self.assertEqual(self.server(WEB)[0], "em0")

    def test_reply_to_takes_the_answer_back_by_a_second_uplink(self):
        rule = "pass in on em2 {}proto tcp all flags S keep state\n"
        words = "in on em2 tcp 198.51.100.7,40000 10.0.0.80,80"
        self.rules(rule.format(""))
        self.assertEqual(self.failure(words)[:2], ("astray", "SYN-ACK"))
        self.rules(rule.format("reply-to em2:192.0.2.254 "))
        self.assertEqual(self.server(words)[0], "em1")


class Assumptions(ConnectTest):
    def assumed(self, words, site=SITE):
        result = self.ipfsim(*site, "--connect", words, "--format", "jsonl", status=0)
        assumed = json.loads(result.stdout)["assumed"]
        self.assertEqual(result.stderr, "".join(f"ipfsim: assuming that {a}\n" for a in assumed))
        return " ".join(assumed)

    def test_without_a_route_it_ends_at_the_firewall(self):
        self.rules(CLOSED + LAN_OUT)
        self.assertIsNone(self.server(WEB, site=())[0])
        self.assertRegex(self.assumed(WEB, ()), "198.51.100.7 is the firewall.*--route.*via IFACE")

    def test_via_states_the_way(self):
        self.rules(CLOSED + LAN_OUT)
        for via, iface in ("em0", "em0"), ("self", None):
            self.assertEqual(self.server(f"{WEB} via {via}", site=())[0], iface)
            self.assertNotIn("route", self.assumed(f"{WEB} via {via}", ()))

    def test_what_is_known_overrules_via(self):
        self.rules("pass in all\n")
        self.assertEqual(self.server(WEB + " via em2")[0], "em0")
        self.assertRegex(self.assumed(WEB + " via em2"), "by em0, as --if or --route.*`via em2`")
        self.assertRegex(self.assumed(SSH + " via em1"), "ends at the firewall.*`via em1`")
        self.rules("pass in on em1 to em2 all\n")
        self.assertRegex(self.assumed(WEB + " via em0"), "by em2, as a rule.*`via em0`")

    def test_a_proxy_reads_no_data(self):
        self.rules("pass in all\n", "map em0 10.0.0.0/24 -> 203.0.113.2/32 proxy port 21 ftp/tcp\n")
        self.assertIn("ftp proxy of ipnat.conf:1", self.assumed(WEB.replace("443", "21")))
        self.assertNotIn("proxy", self.assumed(WEB))

    def test_the_first_of_several_targets(self):
        self.rules("pass in all\n", RDR.replace("10.0.0.80", "10.0.0.80,10.0.0.81"))
        self.assertIn("ipnat.conf:1 makes its first choice", self.assumed(VISIT))

    def test_an_interface_that_the_site_lacks(self):
        self.rules("pass in all\n")
        for words in WEB.replace("em1", "en1"), WEB + " via en1":
            self.assertIn("names en1, which is not among",
                          self.ipfsim(*SITE, "--connect", words).stderr)

    def test_the_engines_notices_are_said(self):
        self.rules("pass in all\n", "map em0 10.0.0.0/24 -> 0/32\n")
        said = self.ipfsim("--connect", WEB + " via em0").stderr
        self.assertRegex(said, "warning: ipnat.conf:1: .*--if")


class Text(ConnectTest):
    def test_the_table(self):
        self.rules(CLOSED + "pass in on em1 proto udp all keep state\n"
                   "pass in log proto tcp all flags S\npass out proto tcp all\n", MAP)
        dns = "in on em1 udp 10.0.0.5,4000 198.51.100.7,53"
        self.assertEqual(self.ipfsim(*SITE, "--connect", dns, "--connect", SSH).stdout, f"""\
Connection 1 works: {dns}
  the server, behind em0, is called at 198.51.100.7,53 from 203.0.113.2,20000
    request  in on em1   pass  ipf.conf:3
             out on em0  pass  ipf.conf:3 state  now from 203.0.113.2,20000 by ipnat.conf:1
    reply    in on em0   pass  ipf.conf:3 state  now to 10.0.0.5,4000 by ipnat.conf:1
             out on em1  pass  ipf.conf:3 state

Connection 2 fails: {SSH}
  the ACK is blocked in on em0 by ipf.conf:1
  the server, on the firewall itself, is called at 203.0.113.2,22 from 198.51.100.7,40000
    SYN      in on em0   pass   ipf.conf:4  log
    SYN-ACK  out on em0  pass   ipf.conf:5
  > ACK      in on em0   block  ipf.conf:1
""")

    def test_a_summary_has_no_table(self):
        self.rules(CLOSED)
        self.assertEqual(self.ipfsim(*SITE, "--connect", SSH, "--format", "summary").stdout,
                         f"Connection 1 fails: {SSH}\n"
                         "  the SYN is blocked in on em0 by ipf.conf:1\n")

    def test_explain_follows_one_connection(self):
        self.rules(CLOSED + LAN_OUT)
        story = self.ipfsim(*SITE, "--connect", SSH, "--connect", WEB, "--explain", 2).stdout
        self.assertRegex(story, r"(?s)\APacket 1, the SYN\n.*ipf.conf:3 matches.*"
                                r"Packet 5, the server's data\n.*Connection 2 works")
        self.assertEqual(story.count("  verdict "), 10)
        self.assertNotIn("Connection 1", story)

    def test_odd_names_stay_text(self):
        name = "e\"%s\x1b[2J"
        self.write(name + ".conf", "block in all\n")
        words = f"in on {name} udp 10.0.0.5,1 10.0.0.6,2 via {name}"
        arguments = ("--ipf", name + ".conf", "--connect", words)
        result = self.ipfsim(*arguments, "--expect", "works")
        self.assertNotIn("\x1b", result.stdout + result.stderr)
        played, = self.verdicts(*arguments)
        self.assertEqual((played["connection"], played["failure"]["file"]), (words, name + ".conf"))


class Refusals(ConnectTest):
    def assert_refused(self, message, *arguments):
        with self.subTest(message):
            result = self.ipfsim("--connect", SSH, *arguments, status=2)
            self.assertIn(message, result.stderr)
            self.assertEqual(result.stdout, "")

    def test_bad_words(self):
        self.rules(CLOSED)
        for words, message in {
            "sideways": "--connect 'sideways': ",
            SSH + " A": "opens with SYN",
            SSH + " via": "give `via` once",
            SSH.replace("in on", "out on") + " via em1": "comes in",
            SSH.replace(" on em0", ""): "as in `in on em0`",
            "in on em0 gre 10.0.0.5 10.0.0.6": "tcp, udp or a ping",
            "in on em0 udp 10.0.0.5,1 224.0.0.1,2": "one server",
        }.items():
            self.assert_refused(message, "--connect", words)
        self.assert_refused("--family leaves out", "--family", "inet6")

    def test_options_that_would_do_nothing(self):
        self.rules(CLOSED)
        for option in (("--forward",), ("--compare", "."), ("--db", "a.db"), ("--write", "a.pcap"),
                       ("--write-sent", "a.pcap"), ("--verify-checksums",), ("-C",), ("-b",),
                       ("-x",), ("-F", "hex"), ("-S", "10.0.0.1")):
            self.assert_refused(f"{option[0]} does not go with --connect", *option)
        self.assert_refused("only one of", "--packet", SSH)
        self.assert_refused("there is only 1 connection", "--explain", 2)
        self.assertEqual(sorted(path.name for path in self.folder.iterdir()),
                         ["ipf.conf", "ipnat.conf"])

    def test_capital_i_names_the_interface(self):
        self.rules(CLOSED)
        played = self.play(SSH.replace(" on em0", ""), "-I", "em2")
        self.assertEqual(played["steps"][0]["iface"], "em2")
