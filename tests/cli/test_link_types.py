"""What ipfsim takes from link headers and pcapng blocks, beside the packet."""

import struct

import captures as c
from test_capture_forms import FATES, FRAMES, HOST, PACKETS, SITE, FormTest

SYN = PACKETS[0]
TO_ALL = c.udp("192.0.2.9", 68, "192.0.2.255", 67)


class TalkingTest(FormTest):
    def run_on(self, data, *arguments):
        self.write("capture", data)
        return self.ipfsim(*SITE, "--pcap", "capture", *arguments, status=0)

    def columns(self, data, *names):
        return [tuple(row[name] for name in names) for row in self.replay(data)]


class Logs(TalkingTest):
    def test_pflog_gives_interface_and_direction(self):
        frames = [c.pflog(SYN, True, "igb1"), c.pflog(SYN, False, "a-name-of-16-ch.")]
        section = c.Pcapng().interface("pflog0", c.PFLOG).packet(frames[0]).packet(frames[1])
        for data in c.pcap(frames, c.PFLOG), section.data:
            self.assertEqual(
                self.columns(data, "iface", "dir"), [("igb1", "out"), ("a-name-of-16-ch.", "in")]
            )
        rows = self.verdicts(*SITE, "--pcap", "em7=capture")
        self.assertEqual([row["iface"] for row in rows], ["em7", "em7"])

    def test_pflog_names_interfaces_to_the_end_of_a_long_file(self):
        frames = [c.pflog(SYN, False, f"vlan{n // 1000}") for n in range(9000)]
        self.assertEqual(self.replay(c.pcap(frames, c.PFLOG))[-1]["iface"], "vlan8")

    def test_the_hook_of_nflog_gives_the_direction(self):
        frames = [c.nflog(c.tcp(HOST, 9, HOST, hook + 1), None, hook=hook) for hook in range(5)]
        self.assertEqual(
            [row["dir"] for row in self.replay(c.pcap(frames, c.NFLOG))],
            ["in", "in", "in", "out", "out"],
        )

    def test_a_packet_that_nflog_clipped_is_not_malformed(self):
        frames = [c.nflog(packet[:64], packet in PACKETS[1:5:3]) for packet in PACKETS[:5]]
        self.assertEqual(
            self.columns(c.pcap(frames, c.NFLOG), "verdict", "reason", "line"), FATES[:5]
        )

    def test_broken_headers_hold_no_packet(self):
        for link, frame in (
            (c.PFLOG, c.pflog(SYN, False)[:62]),
            (c.PFLOG, b"\0\2" + SYN * 3),
            (c.NFLOG, b"\2\0\0\0\0\0\1\0" + SYN),
            (c.NFLOG, b"\2\0\0\0\xff\0\1\0"),
            (c.RADIOTAP, b"\0\0\xff\xff" + SYN),
            (c.MPLS, bytes(40)),
            (c.ENC, b"\2\0\0\0"),
        ):
            self.assertIn("1 packet, 1 not IP", self.run_on(c.pcap([frame], link)).stdout)

    def test_a_pseudowire_is_not_taken_for_ip(self):
        frames = [
            c.mpls(bytes(4) + FRAMES[0]),
            c.mpls(c.ethernet(SYN, receiver=b"\x44\x38\x39\0\0\1")),
        ]
        self.assertIn("2 packets, 2 not IP", self.run_on(c.pcap(frames, c.MPLS)).stdout)


class Wifi(TalkingTest):
    def test_frames_that_cannot_be_judged_are_counted_and_said(self):
        frames = [
            c.radiotap(frame)
            for frame in (
                c.wifi(SYN, 0x4108),
                c.wifi(SYN, 0x4208),
                c.wifi(SYN, 0x0188, b"\x80\0"),
                c.wifi(SYN, 0x0508),
                c.wifi(SYN, 0x0080),
                c.wifi(SYN, 0x0148)[:24],
                c.wifi(SYN),
            )
        ]
        result = self.run_on(c.pcap([*frames, c.radiotap(c.wifi(SYN), 0x40)], c.RADIOTAP))
        self.assertIn("8 packets, 2 not IP, 5 left out", result.stdout)
        self.assertIn("Verdicts: 1 passed, 0 blocked", result.stdout)
        for words in "2 protected 802.11 frames", "2 aggregated or fragmented", "1 garbled":
            self.assertIn(f"capture: {words}", result.stderr)

    def test_an_encrypted_capture_meets_no_expectation(self):
        refusal = self.refusal(c.pcap([c.wifi(SYN, 0x4108)], c.WIFI), "--expect", "pass")
        self.assertIn("1 is encrypted or otherwise left out", refusal)


class Broadcasts(TalkingTest):
    def setUp(self):
        super().setUp()
        self.write("ipf.conf", "pass in all\nblock in all with bcast\nblock in all with mcast\n")

    def test_the_flags_of_a_pcapng_packet(self):
        section = c.Pcapng().interface("em0", c.RAW)
        for reception in range(5):
            section.packet(TO_ALL, direction="in", reception=reception, ticks=reception * 10**6)
        self.assertEqual([row["line"] for row in self.replay(section.data)], [1, 1, 3, 2, 1])

    def test_wifi_and_nflog(self):
        everyone = b"\xff" * 6
        link_header = [(15, b"\0\1"), (16, everyone + bytes(8))]
        self.assertEqual(self.replay(c.pcap([c.wifi(TO_ALL, to=everyone)], c.WIFI))[0]["line"], 2)
        self.assertEqual(
            self.replay(c.pcap([c.nflog(TO_ALL, False, more=link_header)], c.NFLOG))[0]["line"], 2
        )


class Blocks(TalkingTest):
    def test_large_blocks_of_other_kinds_are_skipped(self):
        for kind in 0xBAD, 0x40000BAD, 10, 4, 0x1234:
            section = c.Pcapng().interface("em0").packet(FRAMES[0]).block(kind, bytes(3_000_000))
            self.assertEqual(
                self.columns(section.packet(FRAMES[1]).data, "reason"), [("rule",), ("state",)]
            )

    def test_a_large_block_may_be_cut_or_damaged(self):
        data = c.Pcapng().interface("em0").packet(FRAMES[0]).block(10, bytes(1_200_000)).data
        self.assertIn("cut off (truncated) after 1 whole", self.run_on(data[:-70000]).stderr)
        self.assertIn("two lengths of a block differ", self.refusal(data[:-1] + b"\7"))

    def test_a_section_of_unknown_version_is_skipped_and_said(self):
        def section(version, frame, order="<"):
            return c.Pcapng(order, version).interface("em0").packet(frame).data

        strange = section((2, 0), FRAMES[5], ">") + c.Pcapng(version=(1, 7)).block(6, b"").data
        data = section((1, 0), FRAMES[0]) + strange + section((1, 2), FRAMES[1])
        self.assertEqual(self.columns(data, "packet", "reason"), [(1, "rule"), (2, "state")])
        self.assertIn("2 sections of an unknown pcapng version", self.run_on(data).stderr)
        self.assertIn("unknown pcapng version", self.refusal(strange))

    def test_leading_simple_packets_take_the_first_time(self):
        first = c.Pcapng().interface("em0").simple_packet(FRAMES[0]).simple_packet(FRAMES[1])
        second = c.Pcapng(">").block(10, bytes(300_000)).interface("em0").packet(FRAMES[2])
        data = first.data + second.simple_packet(FRAMES[3]).data
        self.assertEqual(self.columns(data, "time", "verdict"), [(1700000000, "pass")] * 4)
        self.assertEqual(self.replay_piped(data).count('"time":1700000000'), 4)
        self.assertIn("3 packets had no time", self.run_on(data).stderr)

    def test_a_file_with_no_time_at_all_says_so(self):
        data = c.Pcapng().interface("em0").simple_packet(FRAMES[0]).data
        self.assertIn("none to borrow", self.run_on(data).stderr)

    def test_what_was_overheard_from_our_own_address_is_outbound(self):
        section = c.Pcapng().interface("em0")
        for frame in FRAMES[:2]:
            section.packet(frame, direction="in", reception=4)
        self.assertEqual(self.columns(section.data, "dir"), [("in",), ("out",)])

    def test_an_overheard_packet_finds_its_interface(self):
        data = c.pcap([c.cooked(c.udp(HOST, 5, "10.0.0.9", 53), False, overheard=True)], c.COOKED)
        (row,) = self.replay(data, "--if", "em1=10.0.0.1/24")
        self.assertEqual((row["iface"], row["dir"]), ("em1", "out"))

    def test_a_section_header_needs_its_byte_order(self):
        self.assertIn(
            "no byte order", self.refusal(struct.pack("<7I", 0x0A0D0D0A, 28, 7, 1, 0, 0, 28))
        )
