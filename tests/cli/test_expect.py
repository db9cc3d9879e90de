"""ipfsim --expect and --states."""

import captures as c
from harness import ProgramTest

RULES = """\
block in all
block out on em2 all
pass in on em1 proto tcp all flags S keep state
pass in on em1 proto udp all
pass in on em1 proto icmp all icmp-type echo keep state
pass in on em0 proto tcp from any to 10.0.0.80 flags S keep state
block in on em0 to em2 proto udp from any to any port = 7
auth in on em0 proto tcp from any to any port = 23
"""
NAT = """\
map em0 10.0.0.0/24 -> 203.0.113.2/32 portmap tcp/udp 20000:29999 sequential
rdr em0 203.0.113.2/32 port 80 -> 10.0.0.80 port 8080 tcp
"""
SITE = ("--if", "em0=203.0.113.2/24", "--if", "em1=10.0.0.1/24", "--if", "em2=192.0.2.1/24",
        "--route", "default=em0")
WEB = "in on em1 tcp 10.0.0.5,40000 198.51.100.7,443"
SSH = "in on em0 tcp 198.51.100.7,40000 203.0.113.2,22"
VISIT = SSH.replace(",22", ",80")
TELNET = SSH.replace(",22", ",23")


class GatewayTest(ProgramTest):
    def setUp(self):
        super().setUp()
        self.write("ipf.conf", RULES)
        self.write("ipnat.conf", NAT)

    def run_sim(self, *arguments, status=0):
        return self.ipfsim(*SITE, "--no-db", *arguments, status=status)


class Expect(GatewayTest):
    def test_it_holds(self):
        for arguments in (("pass", "--packet", WEB + " S"), ("block", "--packet", SSH + " S"),
                          ("works", "--connect", WEB), ("fails", "--connect", SSH)):
            self.assertEqual(self.run_sim("--expect", *arguments).stderr, "")

    def test_the_packet_that_misses_is_named(self):
        result = self.run_sim("--expect", "pass", "--packet", WEB + " S", "--packet", SSH + " S",
                              status=1)
        self.assertEqual(result.stderr,
                         f"ipfsim: unexpected: packet 2, {SSH} S, is blocked by ipf.conf:1\n"
                         "ipfsim: --expect pass does not hold for 1 of 2 packets\n")

    def test_the_connection_that_misses_is_named(self):
        result = self.run_sim("--expect", "fails", "--connect", SSH, "--connect", WEB, status=1)
        self.assertEqual(result.stderr,
                         f"ipfsim: unexpected: connection 2, {WEB}, works\n"
                         "ipfsim: --expect fails does not hold for 1 of 2 connections\n")

    def test_a_forwarded_packet_is_judged_by_its_last_leg(self):
        packet = ("--packet", "in on em1 udp 10.0.0.5,4000 192.0.2.9,53")
        self.run_sim(*packet, "--expect", "pass")
        self.run_sim(*packet, "--forward", "--expect", "block")
        said = self.run_sim(*packet, "--forward", "--expect", "pass", status=1).stderr
        self.assertRegex(said, "packet 1, out on em2 .* blocked by ipf.conf:2\n.* 1 of 1 packet\n")

    def test_a_block_rule_that_sends_the_packet_does_not_block_it(self):
        said = self.run_sim("--packet", "in on em0 udp 198.51.100.7,4000 192.0.2.9,7",
                            "--expect", "block", status=1).stderr
        self.assertIn("blocked by ipf.conf:7 but sent out on em2", said)

    def test_what_is_held_meets_neither(self):
        for wanted in "pass", "block":
            self.run_sim("--packet", TELNET + " S", "--expect", wanted, status=1)
        for wanted in "works", "fails":
            said = self.run_sim("--connect", TELNET, "--expect", wanted, status=1).stderr
            self.assertIn("is undecided", said)

    def test_of_a_capture_the_first_misses_are_named(self):
        frames = [c.ethernet(c.tcp("198.51.100.7", 4000 + n, "203.0.113.2", 22)) for n in range(30)]
        self.write("a.pcap", c.pcap([frames[0], c.ARP, *frames[1:]]))
        said = self.run_sim("--pcap", "em0=a.pcap", "--expect", "pass", status=1).stderr
        self.assertEqual(said.count("unexpected: "), 20)
        self.assertNotIn("packet 2,", said)
        self.assertIn("30 of 30 packets; the first 20 are named", said)

    def test_explain_does_not_cut_it_short(self):
        self.run_sim("--packet", WEB + " S", "--packet", SSH + " S", "--explain", 1,
                     "--expect", "pass", status=1)
        self.run_sim("--connect", WEB, "--connect", SSH, "--explain", 1, "--expect", "works",
                     status=1)

    def test_nothing_judged_is_no_success(self):
        for frames, why in ([], "a.pcap has none"), ([c.ARP], "of the 1 in a.pcap, 1 is not IP"):
            self.write("a.pcap", c.pcap(frames))
            said = self.run_sim("--pcap", "em0=a.pcap", "--expect", "block", status=2).stderr
            self.assertIn(f"--expect judged no packet: {why}", said)

    def test_usage(self):
        self.write("list.cidr", "10.0.0.0/8 OK\n")
        for message, arguments in {
            "use pass or block": ("--packet", SSH, "--expect", "drop"),
            "works is for --connect": ("--packet", SSH, "--expect", "works"),
            "pass is for packets": ("--connect", SSH, "--expect", "pass"),
            "once for each": ("--packet", SSH, "--expect", "pass", "--expect", "block"),
            "go with --expect": ("list.cidr", "--query", "10.0.0.1", "--expect", "pass"),
            "go with --states": ("list.cidr", "--query", "10.0.0.1", "--states"),
            "use --query": ("list.cidr", "--packet", SSH, "--expect", "pass"),
        }.items():
            with self.subTest(message):
                self.assertIn(message, self.run_sim(*arguments, status=2).stderr)


class States(GatewayTest):
    def test_after_a_connection(self):
        listing = self.run_sim("--connect", WEB, "--states").stdout.partition("\n\n")[2]
        self.assertEqual(listing, f"""\
State table: 1 entry
4:tcp src:10.0.0.5,40000 dst:198.51.100.7,443 state:4/4 864000
\t3f9:7a131 65535<<0:65535<<0
\tFWD: IN pkts 3 bytes 136 OUT pkts 3 bytes 136
\tREV: IN pkts 2 bytes 96 OUT pkts 2 bytes 96
\tinterfaces: in em1,em0 out em0,em1
\tmade by ipf.conf:3: {RULES.splitlines()[2]}
NAT table: 1 entry
MAP 10.0.0.5        40000 <- -> 203.0.113.2     20000 [198.51.100.7 443]
\tmade by ipnat.conf:1: {NAT.splitlines()[0]}
""")

    def test_after_packets_the_newest_is_first(self):
        listing = self.run_sim("--packet", VISIT + " S", "--states",
                               "--packet", "in on em1 icmp 10.0.0.5 192.0.2.9 echo").stdout
        self.assertRegex(listing, "(?s)2 entries\n4:icmp .*\tid 0 type 8\n.*in em1,- out -,-\n"
                                  ".*4:tcp src:198.51.100.7,40000 dst:10.0.0.80,8080 state:1/0 ")
        self.assertIn("\nRDR 10.0.0.80       8080  <- -> 203.0.113.2     80    "
                      "[198.51.100.7 40000]\n", listing)

    def test_a_rewrite_shows_both_ends(self):
        self.write("ipnat.conf", "rewrite in on em0 proto tcp from any to any port = 80 "
                                 "-> src 10.0.0.1/32 dst 10.0.0.80/32;\n")
        self.assertRegex(self.run_sim("--packet", VISIT + " S", "--states").stdout,
                         "\nRWR-RDR 198.51.100.7 +40000 203.0.113.2 +80 +<- -> "
                         "10.0.0.1 +40000 10.0.0.80 +80\n")

    def test_what_has_expired_by_the_end_of_a_capture_is_gone(self):
        ping, syn = c.ping("10.0.0.5", "192.0.2.9"), c.tcp("10.0.0.5", 4000, "192.0.2.9", 22)
        self.write("a.pcap", c.pcap([c.Frame(c.START + seconds * 10**9, c.ethernet(packet))
                                     for seconds, packet in ((0, ping), (100, syn))]))
        *verdicts, entry = self.verdicts(*SITE, "--pcap", "em1=a.pcap", "--states")
        self.assertEqual([verdict["packet"] for verdict in verdicts], [1, 2])
        self.assertEqual(entry, {
            "table": "state", "iface": "em1", "dir": "in", "proto": "tcp", "src": "10.0.0.5",
            "sport": 4000, "dst": "192.0.2.9", "dport": 22, "file": "ipf.conf", "line": 3,
            "first_packet": 2, "packets": 1, "bytes": 40, "seconds_left": 240,
            "tcp_states": [1, 0]})
        self.assertEqual(self.query("a.db", "SELECT why FROM sessions"), [("timeout",), ("open",)])

    def test_each_connection_has_its_own_tables_in_jsonl(self):
        web, ssh = self.verdicts(*SITE, "--connect", WEB, "--connect", SSH, "--states")
        self.assertEqual([row["table"] for row in web["tables"]], ["state", "nat"])
        self.assertEqual(web["tables"][1]["rewrite"]["sport"], 20000)
        self.assertEqual(ssh["tables"], [])
