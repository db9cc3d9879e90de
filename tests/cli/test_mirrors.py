"""--decapsulate judges the packets inside ERSPAN, VXLAN and GRE."""

import ipaddress
import struct

import captures as c
from test_capture_forms import FRAMES, PACKETS, PLAIN
from test_link_types import TalkingTest


def outer(protocol, payload, fragment=0):
    header = struct.pack("!BBHHHBBH", 0x45, 0, 20 + len(payload), 9, fragment, 64, protocol, 0)
    return header + bytes([10, 9, 9, 1, 10, 9, 9, 2]) + payload


def outer6(protocol, payload):
    ends = b"".join(ipaddress.ip_address(f"fd00::{n}").packed for n in (1, 2))
    return struct.pack("!IHBB", 6 << 28, len(payload), protocol, 64) + ends + payload


def gre(protocol, payload, flags=0):
    return struct.pack("!HH", flags, protocol) + bytes(4 * bin(flags & 0xB000).count("1")) + payload


def vxlan(packet, port=4789):
    frame = c.ethernet(packet)
    return struct.pack("!4HII", 5000, port, 16 + len(frame), 0, 8 << 24, 77 << 8) + frame


def erspan_2(packet, session=1):
    return outer(
        47, gre(0x88BE, struct.pack("!II", 1 << 28 | session, 0) + c.ethernet(packet), 0x1000)
    )


def erspan_3(payload, last=0):
    return outer(47, gre(0x22EB, struct.pack("!IIHH", 2 << 28, 0, 0, last) + payload, 0x1000))


MIRRORS = {
    "ERSPAN I": lambda p: outer(47, gre(0x88BE, c.ethernet(p))),
    "ERSPAN II": erspan_2,
    "ERSPAN III": lambda p: erspan_3(c.ethernet(p, b"\x81\0\0\5")),
    "ERSPAN III with a platform header": lambda p: erspan_3(bytes(8) + c.ethernet(p), 1),
    "ERSPAN III of IP": lambda p: erspan_3(p, 2 << 10),
    "VXLAN": lambda p: outer(17, vxlan(p)),
    "VXLAN on Linux's port, in IPv6": lambda p: outer6(17, vxlan(p, 8472)),
    "GRE of Ethernet, with every field": lambda p: outer(47, gre(0x6558, c.ethernet(p), 0xB000)),
    "GRE of IP": lambda p: outer(47, gre(0x86DD if c.is_ipv6(p) else 0x0800, p)),
    "GRE of MPLS": lambda p: outer(47, gre(0x8847, c.mpls(p))),
    "GRE behind an IPv6 option": lambda p: outer6(
        60, b"\x2f\0\4\1\4\1\1\0" + gre(0x6558, c.ethernet(p))
    ),
    "ERSPAN that clips": lambda p: erspan_2(p[:60]),
}


class MirrorTest(TalkingTest):
    def test_each_gives_the_verdicts_of_the_plain_capture(self):
        expected = self.replay(PLAIN)
        for name, wrap in MIRRORS.items():
            with self.subTest(name):
                self.assertEqual(
                    self.replay(c.ethernet_pcap(map(wrap, PACKETS)), "--decapsulate"), expected
                )

    def test_without_the_option_there_is_a_hint(self):
        for name, wrap in MIRRORS.items():
            with self.subTest(name):
                warnings = self.run_on(c.ethernet_pcap([*map(wrap, PACKETS), PACKETS[0]])).stderr
                self.assertIn(
                    f"8 of the first 9 IP packets are in a tunnel ({name.split()[0]})", warnings
                )
                self.assertIn("--decapsulate", warnings)
        few = c.ethernet_pcap([erspan_2(PACKETS[0]), *PACKETS])
        self.assertNotIn("tunnel", self.run_on(few).stderr)

    def test_the_interface_and_direction_of_the_collector_do_not_count(self):
        data = c.directed_pcapng([("in", "eth9", erspan_2(packet)) for packet in PACKETS])
        self.assertEqual(self.replay(data, "--decapsulate"), self.replay(PLAIN))

    def test_other_packets_are_judged_as_they_are_and_said(self):
        pptp = outer(47, gre(0x880B, bytes(30), 0x2001))
        others = [PACKETS[0], pptp, erspan_3(bytes(40), 7 << 10), outer(47, gre(0x6558, b""))]
        data = c.ethernet_pcap([*others, erspan_2(PACKETS[5])])
        self.assertEqual(
            [row["dport"] for row in self.replay(data, "--decapsulate")], [22, None, None, None, 23]
        )
        self.assertIn(
            "4 frames had no ERSPAN, VXLAN or GRE", self.run_on(data, "--decapsulate").stderr
        )

    def test_a_tunnel_that_was_mirrored_stays(self):
        (row,) = self.replay(
            c.ethernet_pcap([erspan_2(MIRRORS["GRE of IP"](PACKETS[0]))]), "--decapsulate"
        )
        self.assertEqual(row["proto"], "gre")

    def test_a_fragmented_tunnel_is_judged_by_its_first_part(self):
        whole = vxlan(PACKETS[3])
        in_ipv4 = [outer(17, whole[:96], 0x2000), outer(17, whole[96:], 12)]
        in_ipv6 = [
            outer6(44, struct.pack("!BxHI", 17, 1, 5) + whole[:96]),
            outer6(44, struct.pack("!BxHI", 17, 96, 5) + whole[96:]),
        ]
        for parts in in_ipv4, in_ipv6:
            data = c.ethernet_pcap([*map(erspan_2, PACKETS[:3]), *parts])
            self.assertEqual(self.replay(data, "--decapsulate"), self.replay(PLAIN)[:4])
            self.assertIn(
                "1 later fragment of the tunnel", self.run_on(data, "--decapsulate").stderr
            )

    def test_two_sessions_that_mirror_one_packet_give_one_verdict(self):
        data = c.ethernet_pcap(
            erspan_2(packet, session) for packet in PACKETS for session in (1, 2)
        )
        self.assertEqual(
            [row["packet"] for row in self.replay(data, "--decapsulate")], list(range(1, 16, 2))
        )

    def test_the_inner_frames_are_written(self):
        self.replay(c.ethernet_pcap(map(erspan_2, PACKETS[:5])), "--decapsulate", "--write", "out")
        _, frames = c.read_pcap((self.folder / "out").read_bytes())
        self.assertEqual([frame.data for frame in frames], FRAMES[:5])
