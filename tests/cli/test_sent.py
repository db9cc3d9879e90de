"""The packets that the firewall makes: their bytes, their view, and --write-sent."""

import ipaddress
import struct

import captures as c
from harness import ProgramTest

CLIENT, HOST, BEYOND = "198.51.100.7", "192.0.2.1", "192.0.2.80"
CLIENT6, HOST6, BEYOND6 = "2001:db8:7::7", "2001:db8::1", "2001:db8::80"
SITE = ("--if", f"em0={HOST}/24", "--if", f"em0={HOST6}/64", "--if", "em2")
RDR = f"rdr em0 {BEYOND}/32 port 80 -> 10.0.0.80 port 8080 tcp\n"
SYN = c.tcp(CLIENT, 40000, BEYOND, 80)


def answer(src, dst, protocol, segment, checksum_at):
    """As captures.py would build it, but with "don't fragment"."""
    packet = c.ip_packet(src, dst, protocol, segment, checksum_at, 64)
    if c.is_ipv6(packet):
        return packet
    start = packet[:6] + b"\x40\0" + packet[8:10]
    return start + c.checksum(start + packet[12:20]) + packet[12:]


def reset(src, dst, seq, ack, flags):
    return answer(src, dst, 6, struct.pack("!HHIIBBHI", 80, 40000, seq, ack, 0x50, flags, 8192, 0),
                  16)


def unreachable(src, dst, code, quote, mtu=0):
    protocol, kind = (58, 1) if ":" in src else (1, 3)
    return answer(src, dst, protocol, struct.pack("!BBIH", kind, code, 0, mtu) + quote, 2)


class SentTest(ProgramTest):
    def replay(self, rules, packets, *options, nat="", site=SITE, status=0, **more):
        self.write("ipf.conf", rules + "\n")
        self.write("ipnat.conf", nat)
        self.write("a.pcapng", c.directed_pcapng([("in", "em0", packet) for packet in packets]))
        return self.ipfsim("a.pcapng", *site, *options, status=status, **more)

    def sent(self, rules, packets, *options, **more):
        self.said = self.replay(rules, packets, "--write-sent", "s.pcap", *options, **more).stderr
        link, frames = c.read_pcap((self.folder / "s.pcap").read_bytes())
        self.assertEqual(link, c.RAW)
        return [frame.data for frame in frames]


class Resets(SentTest):
    RULE = "block return-rst in proto tcp all"

    def test_a_segment_without_ack_is_acknowledged(self):
        last = c.tcp(CLIENT, 40000, BEYOND, 80, "FS", 2**32 - 2, data=b"abc")
        self.assertEqual(self.sent(self.RULE, [SYN, last]),
                         [reset(BEYOND, CLIENT, 0, ack, 0x14) for ack in (101, 3)])

    def test_a_segment_with_ack_gives_the_sequence_number(self):
        segment = c.tcp(CLIENT, 40000, BEYOND, 80, "PA", 101, 777, b"abc")
        self.assertEqual(self.sent(self.RULE, [segment]), [reset(BEYOND, CLIENT, 777, 0, 0x04)])

    def test_ipv6(self):
        self.assertEqual(self.sent(self.RULE, [c.tcp(CLIENT6, 40000, BEYOND6, 80)]),
                         [reset(BEYOND6, CLIENT6, 0, 101, 0x14)])

    def test_behind_an_rdr_it_comes_from_what_was_called(self):
        self.assertEqual(self.sent(self.RULE, [SYN], nat=RDR),
                         [reset(BEYOND, CLIENT, 0, 101, 0x14)])
        self.assertEqual(self.query("a.db", "SELECT new_dport FROM rewrites"), [(8080,)])

    def test_a_reset_gets_none(self):
        self.assertEqual(self.sent(self.RULE, [c.tcp(CLIENT, 40000, BEYOND, 80, "R")]), [])

    def test_a_wrong_checksum_gets_none_where_checksums_count(self):
        damaged = SYN[:-3] + bytes([SYN[-3] ^ 1]) + SYN[-2:]
        self.assertEqual(len(self.sent(self.RULE, [damaged, SYN])), 2)
        self.assertEqual(len(self.sent(self.RULE, [damaged, SYN], "--verify-checksums")), 1)


class Errors(SentTest):
    def test_it_comes_from_the_interface_and_quotes_eight_bytes(self):
        self.assertEqual(self.sent("block return-icmp(port-unr) in all", [SYN]),
                         [unreachable(HOST, CLIENT, 3, SYN[:28])])

    def test_as_dest(self):
        self.assertEqual(self.sent("block return-icmp-as-dest in all", [SYN], site=()),
                         [unreachable(BEYOND, CLIENT, 0, SYN[:28])])
        self.assertNotIn("warning", self.said)

    def test_ipv6_quotes_what_fits_the_least_mtu(self):
        packets = [c.udp(CLIENT6, 1, BEYOND6, 2, b"x" * size) for size in (5, 1400)]
        self.assertEqual(self.sent("block return-icmp(host-unr) in all", packets),
                         [unreachable(HOST6, CLIENT6, 1, packet[:1232]) for packet in packets])

    def test_behind_an_rdr_it_quotes_the_packet_as_it_was_sent(self):
        self.assertEqual(self.sent("block return-icmp(port-unr) in all", [SYN], nat=RDR),
                         [unreachable(BEYOND, CLIENT, 3, SYN[:28])])

    def test_of_icmp_only_a_query_is_answered(self):
        ping = c.ping(CLIENT, BEYOND)
        packets = [c.ping(CLIENT, BEYOND, 0), unreachable(CLIENT, BEYOND, 3, SYN[:28]), ping]
        self.assertEqual(self.sent("block return-icmp in all", packets),
                         [unreachable(HOST, CLIENT, 0, ping)])

    def test_an_unknown_source_is_said(self):
        error, = self.sent("block return-icmp in all", [SYN], site=())
        stand_in = str(ipaddress.ip_address(error[12:16]))
        self.assertEqual(error, unreachable(stand_in, CLIENT, 0, SYN[:28]))
        self.assertRegex(self.said, f"IPv4 address of em0.*{stand_in} stands in.*--if")
        self.assertEqual(self.query("a.db", "SELECT src, dst FROM sent"), [(None, CLIENT)])

    def test_an_assumed_mtu_is_said(self):
        self.assertEqual(self.sent("block return-icmp(needfrag) in all", [SYN]),
                         [unreachable(HOST, CLIENT, 4, SYN[:28], mtu=1500)])
        self.assertIn("MTU of em0", self.said)


class Copies(SentTest):
    def test_a_copy_is_of_the_translated_packet_without_padding(self):
        self.assertEqual(self.sent("pass in on em0 dup-to em2 all", [SYN + bytes(6)], nat=RDR),
                         [c.tcp(CLIENT, 40000, "10.0.0.80", 8080)])

    def test_one_packet_may_be_answered_and_copied(self):
        self.assertEqual(self.sent("block return-rst in on em0 dup-to em2 proto tcp all", [SYN]),
                         [reset(BEYOND, CLIENT, 0, 101, 0x14), SYN])

    def test_each_leg_of_a_forwarded_packet_has_its_own(self):
        rules = "pass in on em0 dup-to em2 all\npass out on em1 dup-to em2 all"
        copies = self.sent(rules, [c.tcp(CLIENT, 1, "10.0.0.9", 2)], "--forward",
                           "--if", "em1=10.0.0.1/24", "--route", "default=em0")
        self.assertEqual([copy[8] for copy in copies], [64, 63])
        self.assertEqual(self.query("a.db", "SELECT leg, iface, line FROM sent"),
                         [(1, "em2", 1), (2, "em2", 2)])


class Reports(SentTest):
    RULES = "block return-rst in proto tcp all\npass in on em0 dup-to em2:10.9.0.1 proto udp all"
    DNS = c.udp(CLIENT, 4000, BEYOND, 53)

    def test_the_view_and_jsonl_agree_and_the_rest_is_as_it_was(self):
        self.replay(self.RULES, [SYN, self.DNS], "--write", "p.pcap")
        self.assertEqual(self.query("a.db", "SELECT * FROM sent"), [
            (1, 1, 1700000000.0, "return-rst", None, "em0", "out", "tcp", BEYOND, 80, CLIENT, 40000,
             "RA", None, None, 0, 101, 40, "ipf.conf", 1, 1),
            (1, 2, 1700000000.001, "dup-to", "em2:10.9.0.1", "em2", "out", "udp", CLIENT, 4000,
             BEYOND, 53, None, None, None, None, None, 32, "ipf.conf", 2, 1)])
        self.assertEqual(self.query("a.db", "SELECT packet, dir FROM verdicts"),
                         [(1, "in"), (2, "in")])
        _, passed = c.read_pcap((self.folder / "p.pcap").read_bytes())
        self.assertEqual([frame.data for frame in passed], [c.ethernet(self.DNS)])

        printed = [sent for row in self.verdicts("a.pcapng", *SITE, "--no-db")
                   for sent in row["sent"]]
        self.assertEqual(self.query("a.db", f"SELECT {', '.join(printed[0])} FROM sent"),
                         [tuple(sent.values()) for sent in printed])

    def test_explain(self):
        self.assertIn(f"  sends      out on em0 tcp {BEYOND},80 {CLIENT},40000 RA seq=0 ack=101 "
                      "(return-rst)\n", self.replay(self.RULES, [SYN], "--explain", 1).stdout)

    def test_connect(self):
        self.write("ipf.conf", self.RULES + "\n")
        told = self.ipfsim(*SITE, "--connect", f"in on em0 tcp {CLIENT},40000 {HOST},22").stdout
        self.assertEqual(told.splitlines()[2:], [
            "  > SYN  in on em0   block  ipf.conf:1  return-rst",
            f"         out on em0  made   return-rst  tcp {HOST},22 {CLIENT},40000 RA"])

    def test_standard_output(self):
        result = self.replay(self.RULES, [SYN], "--write-sent", "-", encoding=None)
        frame, = c.read_pcap(result.stdout)[1]
        self.assertEqual((frame.time, frame.data), (c.START, reset(BEYOND, CLIENT, 0, 101, 0x14)))
        self.assertIn(b"Verdicts: ", result.stderr)

    def test_it_replaces_nothing_that_matters(self):
        for message, options in {
            "reads a.pcapng": ("--write-sent", "a.pcapng"),
            "reads ipf.conf": ("--write-sent", "ipf.conf"),
            "also writes a.db": ("--write-sent", "a.db"),
            "also writes p.pcap": ("--write", "p.pcap", "--write-sent", "./p.pcap"),
            "only one of --write and": ("--write", "-", "--write-sent", "-"),
        }.items():
            with self.subTest(message):
                self.assertIn(message, self.replay(self.RULES, [SYN], *options, status=2).stderr)
                self.assertEqual(sorted(path.name for path in self.folder.iterdir()),
                                 ["a.pcapng", "ipf.conf", "ipnat.conf"])
