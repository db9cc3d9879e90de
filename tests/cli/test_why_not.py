"""Why a packet was not passed or translated: --explain, and the hints for --packet."""

import os
import random
import re

import captures as c
from harness import ProgramTest

CLIENT, SERVER, INSIDE = "198.51.100.7", "192.0.2.1", "10.0.0.5"
BLOCK = "block in all\n"
SSH = "pass in quick on em0 proto tcp from any to any port = 22 flags S keep state\n"
RDR = f"rdr em0 {SERVER}/32 port 80 -> 10.0.0.8 port 8080 tcp\n"
MAP = f"map em0 10.0.0.0/24 -> {SERVER}/32\n"


def syn(port, place="in on em0", src=CLIENT, flags="S"):
    return f"{place} tcp {src},4000 {SERVER},{port} {flags}".strip()


def port_rule(port, rest=""):
    return f"pass in quick proto tcp from any to any port = {port} {rest}\n"


class WhyNotTest(ProgramTest):
    def send(self, rules, packets, *options):
        self.write("ipf.conf", rules)
        words = [word for packet in packets for word in ("--packet", packet)]
        return self.ipfsim("--dialect", "5", *words, *options)

    def why_not(self, rules, *packets, options=()):
        """The lines about the last packet, without the text of the rules."""
        story = self.send(rules, packets, "--explain", len(packets), *options).stdout
        lines = [line.strip() for line in story.partition("  why not ")[2].splitlines()]
        return [line for line in lines if not line.startswith("|")]


class FilterRules(WhyNotTest):
    def test_each_test_in_the_rules_own_words(self):
        udp = f"in on em0 udp {CLIENT},4000 {SERVER},22"
        ping = f"in on em0 icmp {CLIENT} {SERVER} timest"
        for match, packet, has, wants in (
            ("proto tcp from any to any port = ssh", syn(2222), "its destination port is 2222",
             "port = ssh"),
            ("proto tcp from any port < 1024 to any", syn(22), "its source port is 4000",
             "port < 1024"),
            ("proto tcp from any to any port = { 80, 443 }", syn(22), "its destination port is 22",
             "to any port = { 80, 443 }"),
            ("from 10/8 to any", syn(22), f"its source is {CLIENT}", "10/8"),
            ("on em1 all", syn(22), "its interface is em0", "on em1"),
            ("proto tcp from any to any port = 22 flags S", udp, "its protocol is udp",
             "proto tcp"),
            ("proto tcp all flags S/SA", syn(22, flags="A"), "its TCP flags are A", "flags S/SA"),
            ("proto icmp all icmp-type echo", ping, "its ICMP type is timest", "icmp-type echo"),
            ("ttl 1 all", udp + " ttl=9", "its ttl is 9", "ttl 1"),
            ("all with not frag", udp + " frag=0", "it counts as `frag`", "with not frag"),
        ):
            with self.subTest(match):
                self.assertEqual(
                    self.why_not(f"{BLOCK}pass in {match}\n", packet),
                    [f"ipf.conf:2 would pass it, but {has}, and the rule wants `{wants}`"])

    def test_a_head_that_does_not_lead_into_its_group(self):
        rules = BLOCK + "block in quick on em1 all head 1\n" + port_rule(22, "group 1")
        self.assertEqual(self.why_not(rules, syn(22)), [
            "ipf.conf:3 would pass it, but ipf.conf:2 does not lead into its group: "
            "its interface is em0, and that head wants `on em1`"])

    def test_rules_in_the_way(self):
        for rules, said in (
            ("block in quick all\n" + SSH, "ipf.conf:1 comes first and is `quick`"),
            ("skip 1 in all\n" + SSH + BLOCK, "ipf.conf:1 skips it"),
            ("\npass in all\n" + BLOCK, "the rule is not `quick`, and ipf.conf:3 matches later"),
        ):
            self.assertEqual(self.why_not(rules, syn(22)),
                             [f"ipf.conf:2 would pass it, but {said}"])

    def test_a_rule_for_the_address_from_before_rdr(self):
        self.write("ipnat.conf", RDR)
        self.assertEqual(self.why_not(BLOCK + port_rule(80), syn(80)), [
            "ipf.conf:2 would pass it, but NAT has already changed its destination port "
            "from 80 to 8080, and the rule wants `port = 80`"])

    def test_a_rule_for_the_address_from_after_map(self):
        self.write("ipnat.conf", MAP)
        said = self.why_not(f"block out all\npass out from {SERVER} to any\n",
                            f"out on em0 udp {INSIDE},5000 {CLIENT},53")
        self.assertIn(f"NAT has yet to change its source from {INSIDE} to {SERVER}", said[0])

    def test_only_a_few_and_the_nearest_first(self):
        rules = BLOCK + "".join(map(port_rule, (25, 53, 80, 443, 22, 2223)))
        said = self.why_not(rules, syn(2222))
        self.assertEqual([line.split()[0] for line in said],
                         ["ipf.conf:6", "ipf.conf:7", "ipf.conf:5", "more"])
        said = self.why_not(rules + "pass in proto tcp from 10/8 to any port = 2222\n", syn(2222))
        self.assertEqual([line.split()[0] for line in said], ["ipf.conf:8"])

    def test_rules_for_other_traffic_are_left_out(self):
        rules = BLOCK + "pass in quick on lo0 all\npass out all\n" + SSH
        self.assertEqual(self.why_not(rules, f"in on em0 icmp {CLIENT} {SERVER} echo"), [])
        rules = BLOCK + "pass in proto tcp/udp from any to any port = 53\n"
        self.assertEqual(self.why_not(rules, f"in on em0 47 {CLIENT} {SERVER}"), [])

    def test_a_rule_that_could_not_pass_it_is_left_out(self):
        earlier = syn(22, src="203.0.113.9")
        for rest in ("keep state (limit 1)", "pps 1"):
            rules = BLOCK + port_rule(22, rest)
            self.assertEqual(len(self.why_not(rules, syn(23))), 1)
            self.assertEqual(self.why_not(rules, earlier, syn(23)), [])
        self.assertEqual(self.why_not(BLOCK + SSH, syn(22, flags="R")), [])
        self.assertEqual(
            self.why_not(BLOCK + SSH, earlier, syn(23), options=("--set", "state_max=1")), [])

    def test_an_unknown_address_is_owned_up_to(self):
        rules = BLOCK + "pass in proto tcp from admin.example.org to any port = 22\n"
        self.assertIn("admin.example.org is not known here, so on the firewall it may match",
                      self.why_not(rules, syn(22))[0])
        self.assertNotIn("taken to match", self.send(rules, [syn(23)], "--explain", 1).stderr)

    def test_the_blocked_packet_of_a_connection(self):
        self.write("ipf.conf", BLOCK + port_rule(22, "flags S"))
        story = self.ipfsim("--connect", syn(22), "--explain", 1).stdout
        self.assertEqual(story.count("why not"), 1)
        self.assertRegex(story, "(?s)the ACK\n.*ipf.conf:2 would pass it, but its TCP flags are A")

    def test_text_stays_text(self):
        self.write("ipf.conf", BLOCK + SSH)
        result = self.ipfsim("--packet", syn(22, "in on e\x1b[2J"), "--explain", 1)
        self.assertIn("its interface is e\\x1b[2J", result.stdout)
        self.assertIn("is on e\\x1b[2J", result.stderr)
        self.assertNotIn("\x1b", result.stdout + result.stderr)

    def test_a_withheld_rule_is_not_quoted(self):
        (self.folder / "site").mkdir()
        os.symlink(self.write("outside/rules", BLOCK + port_rule(31337)),
                   self.folder / "site/ipf.conf")
        story = self.ipfsim("--packet", syn(22), "--explain", 1, cwd=self.folder / "site").stdout
        self.assertIn("port is 22, which the rule does not take", story)
        self.assertNotIn("31337", story)


class Claims(WhyNotTest):
    """Each rule that is said to pass the packet does, once the file is mended as the words say."""

    TESTS = {"interface": ("on em0", "on em1"), "source": ("from 198.51.100.0/24", "from 10/8"),
             "destination port": ("port = 22", "port = 80"), "TCP flags": ("flags S", "flags A")}

    def rule(self, chance):
        rule = {name: chance.choice(forms + ("", "")) for name, forms in self.TESTS.items()}
        rule["action"] = chance.choice(("pass", "pass", "block", "block", "skip 1"))
        group = chance.choice((0, 0, 1, 2))
        decides = rule["action"] != "skip 1"
        rule["quick"] = chance.choice(("quick", "")) if decides else ""
        rule["rest"] = f"head {group + 1} " if decides and chance.random() < 0.3 else ""
        rule["rest"] += f"group {group}" if group else ""
        return rule

    def text(self, rules):
        return "".join(
            f"{r['action']} in {r['quick']} {r['interface']} proto tcp {r['source'] or 'from any'} "
            f"to any {r['destination port']} {r['TCP flags']} {r['rest']} set-tag (log={n})\n"
            for n, r in enumerate(rules, 1))

    def mend(self, rules, line, misses):
        rules = [dict(rule) for rule in rules]
        for miss in misses:
            other = re.search(r"ipf.conf:(\d+)", miss)
            rule = rules[(int(other[1]) if other else line) - 1]
            test = re.search(f"its ({'|'.join(self.TESTS)}) (is|are) ", miss)
            rule.update({test[1]: ""} if test else {"interface": "on none0"})
        return rules

    def test_random_rules(self):
        claims = 0
        for seed in range(int(os.environ.get("WHY_NOT_SEEDS", 120))):
            chance = random.Random(seed)
            rules = [self.rule(chance) for _ in range(9)]
            said = self.why_not(self.text(rules), syn(22), options=("--default", "block"))
            for line, misses in re.findall(r"ipf.conf:(\d+) would pass it, but (.*(?:\nand .*)*)",
                                           "\n".join(said)):
                mended = self.text(self.mend(rules, int(line), misses.splitlines()))
                self.assertRegex(self.send(mended, [syn(22)], "--default", "block").stdout,
                                 f"passed by ipf.conf:{line}$", f"seed {seed}: {misses}")
                claims += 1
        self.assertGreater(claims, 60)


class NatRules(WhyNotTest):
    def setUp(self):
        super().setUp()
        self.write("ipnat.conf", RDR + MAP)

    def test_a_miss_by_one_test(self):
        for packet, said in (
            (syn(8080), "1 does not translate it: its destination port is 8080, "
                        "and the rule wants `port 80`"),
            (syn(80, "in on em1"), "1 does not translate it: its interface is em1, "
                                   "and the rule wants `em0`"),
            (syn(80, "out on em0", "10.0.1.5"), "2 does not translate it: its source is 10.0.1.5, "
                                                "and the rule wants `10.0.0.0/24`"),
        ):
            self.assertEqual(self.why_not("pass in all\n", packet), [f"ipnat.conf:{said}"])

    def test_a_protocol_that_the_rule_does_not_name(self):
        self.write("ipnat.conf", RDR.replace(" tcp", ""))
        said = self.why_not("pass in all\n", f"in on em0 udp {CLIENT},4000 {SERVER},80",
                            options=("--dialect", "4"))
        self.assertIn("its protocol is udp, and the rule is for tcp alone", said[0])

    def test_silence_where_nat_is_beside_the_point(self):
        self.assertEqual(self.why_not("pass in all\n", syn(22, "in on em1")), [])
        self.assertEqual(self.why_not("pass in all\n", syn(80)), [])
        self.assertNotIn("ipnat", "".join(self.why_not("block in quick all\n" + SSH, syn(22))))


class EndedEntries(WhyNotTest):
    RULES = BLOCK + "pass out quick all keep state\n"
    QUERY = c.udp(SERVER, 5000, CLIENT, 53)
    ANSWER = c.udp(CLIENT, 53, SERVER, 5000)

    def story(self, rows, *options, rules=RULES):
        """Of the last of the rows, which are (second, direction, packet)."""
        self.write("ipf.conf", rules)
        capture = c.Pcapng().interface("em0")
        for second, direction, packet in rows:
            capture.packet(c.ethernet(packet), c.START // 1000 + second * 10**6, 0, direction)
        self.write("a.pcapng", capture.data)
        return self.ipfsim("--dialect", "5", "--pcap", "a.pcapng", "--explain", len(rows),
                           *options).stdout

    def handshake(self):
        packets = c.connection(SERVER, 5000, CLIENT, 80)[:3]
        return list(zip((0, 0, 0), ("out", "in", "out"), packets))

    def test_each_timeout_is_named(self):
        asked = [(0, "out", self.QUERY)]
        late = [(200, "in", self.ANSWER)]
        self.assertIn("ipf.conf:2: the entry from packet 1 expired 80 s ago: nothing has renewed "
                      "it for 200 s, and udp_timeout allows 120 s", self.story(asked + late))
        self.assertIn("expired 187 s ago: nothing has renewed it for 199 s, and udp_ack_timeout "
                      "allows 12 s", self.story(asked + [(1, "in", self.ANSWER)] + late))
        self.assertIn("fr_udptimeout allows", self.story(asked + late, "--dialect", "illumos"))
        self.assertIn("the rule's `age` allows 30 s",
                      self.story(asked + late, rules=BLOCK + "pass out all keep state age 30\n"))

    def test_an_idle_connection_and_a_reset_one(self):
        rows = self.handshake() + [(0, "in", c.tcp(CLIENT, 80, SERVER, 5000, "A", 501, 101))]
        late = [(6 * 86400, "in", c.tcp(CLIENT, 80, SERVER, 5000, "A", 501, 101))]
        self.assertIn("expired 24 h ago: nothing has renewed it for 144 h, and tcp_idle_timeout "
                      "allows 120 h", self.story(rows + late))
        reset = [(1, "in", c.tcp(CLIENT, 80, SERVER, 5000, "RA", 501, 101))]
        self.assertIn("ago: its connection was reset", self.story(rows + reset + late))

    def test_only_the_latest_entry_of_that_flow(self):
        rows = [(0, "out", self.QUERY), (200, "out", self.QUERY)]
        self.assertIn("from packet 2 expired", self.story(rows + [(400, "in", self.ANSWER)]))
        self.assertNotIn("expired", self.story(rows + [(201, "in", self.ANSWER)]))
        self.assertNotIn("expired", self.story(rows + [(400, "in", c.udp(CLIENT, 53, SERVER, 1))]))

    def test_an_evicted_entry(self):
        rows = [(0, "out", self.QUERY)]
        rows += [(50 + n, "out", c.udp(SERVER, 6000 + n, CLIENT, 53)) for n in range(20)]
        small = ("--set", "state_max=10", "--set", "state_size=7")
        self.assertRegex(self.story(rows + [(100, "in", self.ANSWER)], *small),
                         r"from packet 1 was evicted .* ago: the table was crowded \(see state_max")

    def test_a_nat_session(self):
        self.write("ipnat.conf", MAP)
        rows = [(0, "out", c.udp(INSIDE, 5000, CLIENT, 53)), (700, "in", self.ANSWER)]
        self.assertIn("ipnat.conf:1: the session from packet 1 expired 100 s ago: nothing has "
                      "renewed it for 700 s, and fr_defnatage allows 600 s", self.story(rows))

    def test_each_window_check_gives_its_numbers(self):
        for seq, ack, said in (
            (20501, 101, "at seq 20501, which is 11808 past the window's end at 8693"),
            (2**32 - 9499, 101, "is 10000 behind the sender's 501, and the receiver's largest "
                                "window is 8192"),
            (501, 100101, "ack 100101 is 100000 past the other side's 101, and 66000 is allowed"),
            (501, 2**32 - 99899, "is 100000 behind the other side's 101, and 66000 is allowed"),
        ):
            stray = (1, "in", c.tcp(CLIENT, 80, SERVER, 5000, "A", seq, ack))
            self.assertIn(said, self.story(self.handshake() + [stray]))
        stray = (1, "in", c.tcp(CLIENT, 80, SERVER, 5000, "A", 502, 101))
        self.assertIn("`strict` demands: seq 502, not 501", self.story(
            self.handshake()[:2] + [stray],
            rules=BLOCK + "pass out proto tcp all flags S keep state (strict)\n"))


class Hints(WhyNotTest):
    def hint(self, *packets, options=()):
        return self.send(BLOCK + SSH, packets, *options).stderr

    def test_each_slip_comes_with_words_that_pass(self):
        for packet, slips in (
            (syn(22, "in"), ["names no interface"]),
            (syn(22, "in on eth0"), ["is on eth0, and no rule is for that interface"]),
            (syn(22, flags=""), ["is TCP without S"]),
            (syn(22, "in", flags="A"), ["names no interface", "is TCP without S"]),
        ):
            hint = self.hint(packet)
            self.assertEqual(re.findall("names no interface|is on .* interface|is TCP without S",
                                        hint), slips)
            self.assertIn(f"try --packet '{syn(22)}', which alone is passed by ipf.conf:2", hint)

    def test_none_where_the_words_are_not_the_cause(self):
        for packet in (syn(22), syn(23), syn(23, "in"), syn(23, flags="A"), syn(22, "out")):
            self.assertEqual(self.hint(packet), "")

    def test_a_later_packet_may_have_missed_its_state(self):
        self.assertEqual(
            self.hint(syn(22), syn(22, "in", flags="A")),
            "ipfsim: packet 2 names no interface, so it meets no rule that is for one\n"
            "  that may be why it is blocked: packet 1 began its flow `in on em0`\n")

    def test_a_packet_of_a_known_connection_needs_no_syn(self):
        result = self.send(BLOCK + SSH, [syn(22), syn(22, flags="A seq=900000")])
        self.assertIn("A: blocked", result.stdout)
        self.assertEqual(result.stderr, "")

    def test_once_and_only_for_a_reader(self):
        self.assertEqual(self.hint(syn(22, "in"), syn(22, "in")).count("ipfsim:"), 1)
        for options in (("--format", "jsonl"), ("-b",)):
            self.assertEqual(self.hint(syn(22, "in"), options=options), "")


class LintWarnings(WhyNotTest):
    RULES = "pass out from a.example.org to any\npass out from b.example.org to any\n"

    def test_they_take_one_line(self):
        self.assertEqual(self.send(self.RULES, [syn(22)]).stderr,
                         "ipfsim: the rules have 2 warnings, which ipflint explains: "
                         "unresolved-name at ipf.conf:1 (and 1 more)\n")

    def test_a_line_that_would_not_load_is_owned_up_to(self):
        self.assertRegex(
            self.send("pass in proto tcp from any to any port 22\n", [syn(22)]).stderr,
            r"\Aipfsim: warning: ipf.conf:1: .*\[not-loadable\]; .* run here as it was meant\n\Z")

    def test_errors_are_still_whole(self):
        said = self.send(self.RULES + BLOCK + BLOCK, [syn(22)]).stderr
        self.assertRegex(said, r"(?s)ipf.conf:4:1: error: .*\| block in all.*2 warnings")
