"""Where ipfsim takes a packet to have met the firewall, and how it forwards one."""

import shlex
import shutil

import captures as c
from harness import ROOT, ProgramTest

CORPORA = ROOT / "corpora"
GATEWAY = """\
block in all
block out all
pass in on em1 from 10.0.0.0/24 to any keep state
pass in on em0 proto tcp from any to 10.0.0.80 port = 8080 flags S keep state
pass out on em0 from 203.0.113.2 to any keep state
"""
NAT = """\
map em0 10.0.0.0/24 -> 203.0.113.2/32 portmap tcp/udp 20000:20100 sequential
map em0 10.0.0.0/24 -> 203.0.113.2/32
rdr em0 203.0.113.2/32 port 80 -> 10.0.0.80 port 8080 tcp
"""
ADDRESSES = ("--if", "em0=203.0.113.2/24", "--if", "em1=10.0.0.1/24")
SITE = (*ADDRESSES, "--route", "default=em0", "--no-db")
SERVER = "198.51.100.7"
INSIDE = c.connection("10.0.0.5", 40000, SERVER, 443, server_ttl=55)


def crossings(rows):
    return [f"{row['dir']} {row['iface']}" for row in rows]


class GatewayTest(ProgramTest):
    def setUp(self):
        super().setUp()
        self.write("ipf.conf", GATEWAY)
        self.write("ipnat.conf", NAT)

    def replay(self, interface, packets, *arguments):
        self.write("a.pcap", c.ethernet_pcap(packets))
        return self.verdicts("--pcap", f"{interface}=a.pcap", *arguments)

    def assert_all_pass(self, rows):
        self.assertEqual({row["verdict"] for row in rows}, {"pass"})


class Stated(GatewayTest):
    def test_outbound_where_the_source_is_the_firewall_or_behind_another_interface(self):
        sources = {"10.0.0.1": "out", "203.0.113.9": "out", "172.16.0.1": "out",
                   "10.0.0.5": "in", "172.16.1.1": "in", "8.8.8.8": "in"}
        routes = ("--route", "172.16.0.0/16=em2", "--route", "172.16.1.0/24=em1")
        packets = [c.ping(source, "10.0.0.9") for source in sources]
        rows = self.replay("em1", packets, *ADDRESSES, *routes, "--no-db")
        self.assertEqual({row["src"]: row["dir"] for row in rows}, sources)

    def test_a_default_route_does_not_claim_dhcp_or_link_local(self):
        packets = [c.udp("0.0.0.0", 68, "255.255.255.255", 67), c.udp("fe80::5", 1, "ff02::1", 1)]
        self.assertEqual(crossings(self.replay("em1", packets, *SITE)), ["in em1"] * 2)

    def test_what_the_capture_recorded_wins(self):
        self.write("a.pcapng", c.directed_pcapng([("in", "em0", c.ping("10.0.0.1", SERVER))]))
        self.assertEqual(crossings(self.verdicts("--pcap", "a.pcapng", *SITE)), ["in em0"])
        self.assertEqual(crossings(self.verdicts("--pcap", "em7=a.pcapng", *SITE)), ["in em7"])

    def test_a_cooked_capture_of_all_interfaces_is_placed_by_address(self):
        self.write("any.pcap", c.pcap([c.cooked_2(INSIDE[0], way) for way in (0, 1)], c.COOKED_2))
        self.assertEqual(crossings(self.verdicts("any.pcap", *SITE)), ["in em1", "out em0"])

    def test_options_that_put_both_ends_on_one_side_get_a_warning(self):
        self.write("a.pcap", c.ethernet_pcap(INSIDE))
        warnings = self.ipfsim("--pcap", "em1=a.pcap", *ADDRESSES, "--no-db").stderr
        self.assertIn(f"10.0.0.5 with {SERVER}, count as inbound", warnings)

    def test_late_packets_with_no_direction_get_a_warning(self):
        frame = c.ethernet(INSIDE[0])
        early = c.Pcapng().interface("em1").packet(frame, direction="in").data
        self.write("a.pcapng", early * 4096 + c.Pcapng().interface("em1").packet(frame).data)
        warnings = self.ipfsim("a.pcapng", "--no-db").stderr
        self.assertIn("1 packet with no recorded direction counted as inbound", warnings)

    def test_an_interface_that_never_appears_gets_a_warning(self):
        self.write("a.pcap", c.ethernet_pcap(INSIDE))
        warnings = self.ipfsim("--pcap", "em1=a.pcap", *SITE).stderr
        self.assertIn("ipf.conf:4: no packet crossed em0", warnings)
        self.assertEqual(self.ipfsim("--pcap", "em1=a.pcap", "--forward", *SITE).stderr, "")


class Forward(GatewayTest):
    def test_each_leg_has_a_row_and_replies_go_back_through_the_session(self):
        rows = self.replay("em1", INSIDE[:2], "--forward", *SITE)
        self.assertEqual(crossings(rows), ["in em1", "out em0", "in em0", "out em1"])
        self.assertEqual([(row["packet"], row["leg"]) for row in rows],
                         [(1, 1), (1, 2), (2, 1), (2, 2)])
        self.assertEqual((rows[2]["dst"], rows[2]["dport"]), ("203.0.113.2", 20000))
        self.assertEqual((rows[3]["dst"], rows[3]["dport"]), ("10.0.0.5", 40000))
        self.assert_all_pass(rows)

    def test_write_has_each_packet_as_it_finally_left(self):
        self.replay("em1", INSIDE[:2], "--forward", "--verify-checksums", "--write", "out", *SITE)
        _, frames = c.read_pcap((self.folder / "out").read_bytes())
        self.assertEqual([frame.data[14:] for frame in frames],
                         [c.tcp("203.0.113.2", 20000, SERVER, 443, ttl=63), INSIDE[1]])

    def test_packets_that_go_no_further_have_one_row(self):
        packets = [c.ping("10.0.0.5", "10.0.0.1"), c.ping("10.0.0.5", "10.0.0.6"),
                   c.ping("10.0.0.5", "224.0.0.1"), c.ping("10.0.0.5", SERVER, ttl=1),
                   c.ping(SERVER, "10.0.0.7")]
        rows = self.replay("em1", packets, "--forward", *SITE)
        self.assertEqual(crossings(rows), ["in em1"] * 4 + ["in em0"])
        self.assertEqual(rows[-1]["verdict"], "block")

    def test_a_redirected_connection_seen_from_inside_goes_through_its_rdr(self):
        rows = self.replay("em1", c.connection(SERVER, 40000, "10.0.0.80", 8080), "--forward",
                           "--verify-checksums", *SITE)
        self.assert_all_pass(rows)
        self.assertEqual((rows[0]["dst"], rows[0]["dport"]), ("203.0.113.2", 80))
        self.assertEqual({row["rewrite"]["line"] for row in rows if row["iface"] == "em0"}, {3})

    def test_of_many_rdrs_to_one_server_the_one_that_gives_the_port_is_undone(self):
        rules = [f"rdr em0 203.0.113.2/32 port {n} -> 10.0.0.80 port {n + 1} tcp\n"
                 for n in range(8000, 8100)]
        rules += ["rdr em0 203.0.113.2/32 port 100-109 -> 10.0.0.80 port 200 tcp\n",
                  "rdr em0 203.0.113.2/32 port 8080 -> 10.0.0.80 port 9 udp\n"]
        self.write("ipnat.conf", "".join(rules))
        packets = [c.tcp(SERVER, 40000, "10.0.0.80", port) for port in (8080, 8001, 8100, 205)]
        packets += [c.udp(SERVER, 40000, "10.0.0.80", 9), c.tcp(SERVER, 40000, "10.0.0.80", 9)]
        rows = self.replay("em1", packets, "--forward", *SITE)
        self.assertEqual([(row["dst"], row["dport"]) for row in rows if row["iface"] == "em0"],
                         [*(("203.0.113.2", port) for port in (8079, 8000, 8099, 105, 8080)),
                          ("10.0.0.80", 9)])

    def test_a_redirected_connection_seen_from_outside_is_followed(self):
        packets = c.connection(SERVER, 40000, "203.0.113.2", 80)
        self.assert_all_pass(self.replay("em0", packets, *SITE))
        rows = self.replay("em0", packets, "--forward", *SITE)
        self.assertEqual(crossings(rows[:4]), ["in em0", "out em1", "in em1", "out em0"])
        self.assert_all_pass(rows)

    def test_a_bimap_is_undone_from_either_side(self):
        self.write("ipnat.conf", "bimap em0 10.0.0.0/28 -> 203.0.113.16/28\n")
        outside = self.replay("em0", c.connection("203.0.113.21", 40000, SERVER, 443),
                              "--forward", *SITE)
        self.assertEqual(outside, self.replay("em1", INSIDE, "--forward", *SITE))
        self.assert_all_pass(outside)

    def test_from_outside_it_says_what_cannot_be_known(self):
        self.write("a.pcap", c.ethernet_pcap(c.connection("203.0.113.2", 31000, SERVER, 443)))
        warnings = self.ipfsim("--pcap", "em0=a.pcap", "--forward", *SITE).stderr
        self.assertIn("3 packets left with the outside address", warnings)
        self.assertIn("cannot be known which inside host", warnings)

    def test_a_missing_default_route_is_assumed_to_lead_through_nat(self):
        rows = self.replay("em1", INSIDE, "--forward", *ADDRESSES, "--no-db")
        self.assertEqual(rows, self.replay("em1", INSIDE, "--forward", *SITE))

    def test_a_packet_with_no_route_is_counted(self):
        result = self.ipfsim("ipf.conf", *ADDRESSES, "--forward", "--packet",
                             f"in on em1 udp 10.0.0.5,5000 {SERVER},53")
        self.assertIn("1 packet could not be forwarded", result.stderr)

    def test_the_real_inside_capture_has_no_reply_wrongly_blocked(self):
        site = CORPORA / "gateway"
        for name in "inside.pcap", "ftp.pcap":
            rows = self.verdicts(site / "clean", "--pcap", f"em1={site / name}", "--forward",
                                 "--no-db")
            # FreeBSD's ftp proxy does block some control segments that carry no data.
            rows = [row for row in rows
                    if row["reason"] != "nat-failed" or 21 not in (row["sport"], row["dport"])]
            first_rows = {}
            for row in (row for row in rows if row["leg"] == 1):
                inside = (row["rewrite"] if "rewrite" in row and row["dir"] == "in" else row)
                ends = frozenset({(inside["src"], inside["sport"]),
                                  (inside["dst"], inside["dport"])})
                opening = first_rows.setdefault((row["proto"], ends), row)
                if opening["verdict"] == "pass":
                    self.assertEqual(row["verdict"], "pass", row)
            self.assert_all_pass(row for row in rows if row["leg"] == 2)
            replies = [row for row in rows if crossings([row]) == ["in em0"] and "rewrite" in row]
            self.assertGreater(len(replies), 10)
            self.assert_all_pass(replies)


class Inferred(GatewayTest):
    def assumed(self, *arguments):
        """The assumed options, once they are seen to give the same verdicts."""
        arguments = (*arguments, "--no-db", "--no-config")
        message = self.ipfsim("--pcap", "a.pcap", *arguments).stderr.splitlines()[0]
        self.assertRegex(message, "^ipfsim: assuming that ")
        options = message.partition("To state or correct this: ")[2]
        self.assertEqual(self.verdicts(*shlex.split(options), *arguments),
                         self.verdicts("--pcap", "a.pcap", *arguments))
        return options

    def test_a_host_is_the_address_in_every_conversation(self):
        self.write("host.conf", "block in on bge0 all\npass in on bge0 from any to bge0/32\n")
        self.write("a.pcap", c.ethernet_pcap(c.connection(SERVER, 40000, "192.0.2.1", 22)
                                             + c.connection("192.0.2.1", 40000, "8.8.8.8", 80)))
        self.assertEqual(self.assumed("host.conf"), "--pcap bge0=a.pcap --if bge0=192.0.2.1")
        self.assertEqual(self.verdicts("host.conf", "a.pcap", "--no-db")[0]["line"], 2)

    def test_the_rules_tell_which_of_two_hosts_is_the_firewall(self):
        self.write("a.pcap", c.ethernet_pcap(c.connection("192.0.2.1", 40000, "192.0.2.2", 22)))
        for direction, address in ("in", "192.0.2.2"), ("out", "192.0.2.1"):
            self.write("host.conf", "block in all\nblock out all\n"
                       f"pass {direction} on em0 proto tcp from any to any port = 22 keep state\n")
            self.assertIn(f"--if em0={address}", self.assumed("host.conf"))

    def test_a_scanner_is_not_taken_for_the_firewall(self):
        self.write("host.conf", "block in on em0 all\npass out on em0 all keep state\n")
        packets = [packet for port in range(20, 30) for packet in
                   (c.tcp(SERVER, 40000, "192.0.2.1", port),
                    c.tcp("192.0.2.1", port, SERVER, 40000, "RA", 0, 101))]
        self.write("a.pcap", c.ethernet_pcap(packets))
        self.assertIn("--if em0=192.0.2.1", self.assumed("host.conf"))

    def test_the_nat_rules_tell_an_inside_capture_from_an_outside_one(self):
        self.write("a.pcap", c.ethernet_pcap(INSIDE))
        self.assertEqual(self.assumed("--forward"),
                         "--pcap em1=a.pcap --route 10.0.0.0/24=em1 --route 0.0.0.0/0=em0")
        self.assertEqual(self.assumed(*SITE), "--pcap em1=a.pcap")
        self.write("a.pcap", c.ethernet_pcap(c.connection("203.0.113.2", 31000, SERVER, 443)))
        self.assertEqual(self.assumed(), "--pcap em0=a.pcap --if em0=203.0.113.2")
        self.assertEqual(self.assumed(*SITE), "--pcap em0=a.pcap")

    def test_the_real_captures_are_placed_as_their_site_states(self):
        for site, name, interface in (("host", "em0", "em0"), ("gateway", "inside", "em1"),
                                      ("gateway", "outside", "em0"), ("dmz", "em0", "em0"),
                                      ("dmz", "em1", "em1"), ("dmz", "em2", "em2")):
            with self.subTest(f"{site}/{name}"):
                shutil.copy(CORPORA / site / f"{name}.pcap", self.folder / "a.pcap")
                rules = (CORPORA / site / "clean", "--no-db", "--family", "inet")
                stated = crossings(self.verdicts(*rules, "--pcap", f"{interface}=a.pcap"))
                self.assertEqual(crossings(self.verdicts(*rules, "a.pcap")), stated)
                self.assertEqual(crossings(self.verdicts(*rules, "a.pcap", "--no-config")), stated)
