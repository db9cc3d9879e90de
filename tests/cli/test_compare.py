"""ipfsim --compare: what two rulesets do differently to one capture."""

import captures as c
from harness import ProgramTest

RULES = """\
block in all
pass in proto tcp from any to any port = { 22, 8080 } flags S keep state
pass out all
"""
NAT = "rdr em0 192.0.2.1/32 port 80 -> 10.0.0.80 port 8080 tcp\n"
CLIENT, HOST = "198.51.100.7", "192.0.2.1"
PACKETS = [*c.connection(CLIENT, 40000, HOST, 22), c.tcp(CLIENT, 40001, HOST, 80),
           *(c.tcp(CLIENT, port, HOST, 113) for port in (40002, 40003)), c.ping(CLIENT, HOST)]
CAPTURE = ("--pcap", "em0=a.pcap", "--if", f"em0={HOST}/24", "--no-db")


class CompareTest(ProgramTest):
    def setUp(self):
        super().setUp()
        self.write("ipf.conf", RULES)
        self.write("ipnat.conf", NAT)
        self.write("a.pcap", c.ethernet_pcap(PACKETS))

    def compare(self, rules, *options, status=1):
        self.write("new.conf", rules)
        return self.ipfsim(*CAPTURE, "--compare", "new.conf", *options, status=status)


class Services(CompareTest):
    def test_a_refactoring_changes_nothing(self):
        self.assertEqual(self.compare("# moved\n" + RULES, status=0).stdout,
                         "No flow differs: both rulesets treat the 9 packets judged alike.\n")

    def test_broken_and_admitted(self):
        self.assertEqual(self.compare(RULES.replace("22, 8080", "25, 113, 8080")).stdout, """\
1 flow would break
  tcp port 22 (ssh) from 198.51.100.7 to 192.0.2.1
    1 flow, 3 packets; the first is number 1, in on em0
    was passed by ipf.conf:2, now blocked by new.conf:1
2 flows would be admitted
  tcp port 113 (auth) from 198.51.100.7 to 192.0.2.1
    2 flows, 2 packets; the first is number 7, in on em0
    was blocked by ipf.conf:1, now passed by new.conf:2
The fate of 5 of the 9 packets judged differs.
""")

    def test_many_clients_of_one_service_are_one_item(self):
        self.write("a.pcap", c.ethernet_pcap(
            c.tcp(f"198.51.100.{host}", port, HOST, 22) for host in range(1, 6) for port in (1, 2)))
        self.assertIn("from 198.51.100.1, 198.51.100.2, 198.51.100.3 and 2 more to 192.0.2.1\n"
                      "    10 flows, 10 packets", self.compare("block in all\n").stdout)
        changes = self.verdicts(*CAPTURE, "--compare", "new.conf")
        self.assertEqual([(row["src"], row["sport"], row["dport"], row["flows"], row["packets"])
                          for row in changes],
                         [(f"198.51.100.{host}", 1, 22, 2, 2) for host in range(1, 6)])

    def test_replies_belong_to_the_port_that_was_called(self):
        self.write("ipf.conf", "block in all\npass out proto udp all keep state\n")
        self.write("a.pcap", c.ethernet_pcap(
            packet for port in (2000, 2001)
            for packet in (c.udp(HOST, port, CLIENT, 5353), c.udp(CLIENT, 5353, HOST, port))))
        self.assertRegex(self.compare("block in all\npass out all\n").stdout,
                         f"udp port 5353 .*from {HOST} to {CLIENT}\n"
                         "    2 flows, 2 packets; the first is number 2, a reply in on em0\n")
        change, = self.verdicts(*CAPTURE, "--compare", "new.conf")
        self.assertEqual((change["client"], change["server"], change["port"], change["src"]),
                         (HOST, CLIENT, 5353, CLIENT))

    def test_a_flood_hides_no_other_service(self):
        self.write("ipf.conf", "pass in all\n")
        template = c.udp(CLIENT, 40000, HOST, 53)
        flood = (template[:13] + n.to_bytes(3, "big") + template[16:] for n in range(50_010))
        self.write("a.pcap", c.ethernet_pcap([*flood, c.tcp(CLIENT, 40000, HOST, 22)]))
        result = self.compare("block in all\n")
        self.assertRegex(result.stdout, "(?s)At least 50001 flows.*50010 packets.*tcp port 22")
        self.assertIn("10 packets", result.stderr)

    def test_another_translation(self):
        self.write("new/ipnat.conf", NAT.replace("10.0.0.80", "10.0.0.81"))
        change, = self.verdicts(*CAPTURE, "--compare", "new/ipnat.conf", status=1)
        self.assertEqual((change["change"], change["before"]["dst"], change["after"]["dst"]),
                         ("translated", "10.0.0.80", "10.0.0.81"))

    def test_a_folder_is_a_whole_ruleset(self):
        self.write("new/ipf.conf", RULES)
        change, = self.verdicts(*CAPTURE, "--compare", "new", status=1)
        self.assertEqual((change["change"], change["dport"]), ("broken", 80))


class Judged(CompareTest):
    def test_frames_that_no_rule_saw_are_not_counted(self):
        self.write("a.pcap", c.pcap([c.ARP, c.ethernet(PACKETS[0]), c.ARP]))
        total = "treat the 1 packet judged alike. No rule saw the other 2.\n"
        self.assertIn(total, self.compare(RULES, status=0).stdout)
        result = self.compare(RULES, "--format", "jsonl", status=0)
        self.assertEqual(result.stdout, "")
        self.assertIn(total, result.stderr)

    def test_none_judged_is_no_all_clear(self):
        for why, frames in {
            "a.pcap has none": [],
            "2 are not IP": [c.ARP, c.ARP],
            "1 is of the family that --family": [c.ethernet(c.udp("2001:db8::1", 1, "::2", 2))],
            "1 is not IP, 1 is malformed": [c.ARP, c.ethernet(PACKETS[0][:12])],
        }.items():
            with self.subTest(why):
                self.write("a.pcap", c.pcap(frames))
                result = self.compare("block in all\n", "--family", "inet", status=2)
                self.assertRegex(result.stderr, f"--compare judged no packet: .*{why}")
                self.assertEqual(result.stdout, "")


class Departures(ProgramTest):
    PACKET = ("--packet", "in on em1 udp 10.0.0.5,4000 198.51.100.7,53")
    MAP = "map em0 10.0.0.0/24 -> 203.0.113.2/32\n"

    def changes(self, old, new, *options, old_nat="", new_nat=""):
        for side, rules, nat in ("old", old, old_nat), ("new", new, new_nat):
            self.write(f"{side}/ipf.conf", rules + "\n")
            self.write(f"{side}/ipnat.conf", nat)
        return self.verdicts("old", "--compare", "new", *self.PACKET, *options)

    def test_a_changed_map_behind_an_inbound_to(self):
        rule = "pass in on em1 to em0 all"
        change, = self.changes(rule, rule, old_nat=self.MAP, new_nat=self.MAP.replace(".2/", ".3/"))
        self.assertEqual((change["change"], change["before"]["src"], change["after"]["src"]),
                         ("translated", "203.0.113.2", "203.0.113.3"))

    def test_a_block_rule_that_sends_the_packet_admits_it(self):
        for way, iface in ("to em0", "em0"), ("fastroute", None):
            change, = self.changes("block in all", f"block in on em1 {way} all")
            self.assertEqual((change["change"], change["after"]["verdict"],
                              change["after"]["gets_through"], change["after"]["leaves_by"]),
                             ("admitted", "block", True, iface))
        change, = self.changes("block in on em1 to em0 all", "block in all")
        self.assertEqual(change["change"], "broken")
        self.assertIn("was blocked by old/ipf.conf:1 but sent out on em0, now blocked",
                      self.ipfsim("old", "--compare", "new", *self.PACKET).stdout)

    def test_another_way_out(self):
        change, = self.changes("pass in on em1 to em0 all", "pass in on em1 to em2 all")
        self.assertEqual((change["change"], change["before"]["leaves_by"],
                          change["after"]["leaves_by"]), ("rerouted", "em0", "em2"))

    def test_the_same_way_by_other_means_is_no_change(self):
        site = ("--forward", "--if", "em1=10.0.0.1/24", "--if", "em0=203.0.113.2/24",
                "--route", "default=em0")
        self.assertEqual(self.changes("pass in all", "pass in on em1 to em0 all", *site,
                                      old_nat=self.MAP, new_nat=self.MAP), [])
