"""A packet that was seen twice is judged once, and one that was sent twice is judged twice."""

import captures as c
from test_capture_forms import FATES, FRAMES, OUTBOUND, PACKETS, SITE
from test_link_types import SYN, TalkingTest

VLAN = b"\x81\0\0\5"
ROUTER = ("--if", "em1=10.0.0.1/24", "--route", "default=em0")
QUERY, ROUTED_QUERY = (c.udp("10.0.0.5", 5000, "198.51.100.53", 53, ttl=ttl) for ttl in (64, 63))


def in_groups(groups, apart=10**8):
    """The frames of a group come 10 microseconds apart."""
    return [
        c.Frame(c.START + n * apart + i * 10**4, frame)
        for n, group in enumerate(groups)
        for i, frame in enumerate(group)
    ]


class CopyTest(TalkingTest):
    def assert_judged_once(self, data, each):
        rows = self.replay(data)
        self.assertEqual([(row["verdict"], row["reason"], row["line"]) for row in rows], FATES)
        self.assertEqual([row["packet"] for row in rows], list(range(1, 8 * each + 1, each)))
        result = self.run_on(data)
        self.assertIn(f"{8 * (each - 1)} frames only showed a packet again", result.stderr)
        self.assertIn("packet 2, a copy of packet 1", result.stderr)
        self.assertIn(f", {8 * (each - 1)} left out", result.stdout)

    def assert_all_judged(self, frames, link=c.ETHERNET):
        self.assertEqual(len(self.replay(c.pcap(frames, link))), len(frames))

    def test_any_with_a_bridge_and_its_port(self):
        groups = [
            [c.cooked_2(packet, out, index) for index in (2, 3)]
            for packet, out in zip(PACKETS, OUTBOUND)
        ]
        self.assert_judged_once(c.pcap(in_groups(groups), c.COOKED_2), 2)

    def test_any_in_the_old_form_which_hides_the_interface(self):
        groups = [[c.cooked(packet, out)] * 3 for packet, out in zip(PACKETS, OUTBOUND)]
        self.assert_judged_once(c.pcap(in_groups(groups), c.COOKED), 3)

    def test_a_mirror_that_sends_each_packet_twice(self):
        self.assert_judged_once(c.pcap(in_groups([frame, frame] for frame in FRAMES)), 2)

    def test_copies_are_judged_on_request(self):
        self.write("twice", c.pcap(in_groups([frame, frame] for frame in FRAMES)))
        rows = self.verdicts(*SITE, "--pcap", "em0=twice", "--keep-copies")
        self.assertEqual(len(rows), 2 * len(FRAMES))

    def test_a_mirror_of_a_trunk_and_of_an_access_port(self):
        groups = [[c.ethernet(packet, VLAN), c.ethernet(packet) + bytes(6)] for packet in PACKETS]
        self.assert_judged_once(c.pcap(in_groups(groups)), 2)

    def test_two_rules_of_pf_that_log_one_packet(self):
        groups = [
            [c.pflog(packet, out, rule=n) for n in (1, 2)] for packet, out in zip(PACKETS, OUTBOUND)
        ]
        self.assert_judged_once(c.pcap(in_groups(groups), c.PFLOG), 2)

    def test_a_radio_that_tries_again(self):
        groups = [
            [c.wifi(packet), c.wifi(packet, 0x0908), c.wifi(packet, 0x0908)] for packet in PACKETS
        ]
        self.assert_judged_once(c.pcap(in_groups(groups), c.WIFI), 3)
        self.assert_all_judged([c.wifi(SYN, 0x0908)], c.WIFI)

    def test_a_checksum_that_was_filled_in_on_the_way(self):
        offloaded = SYN[:36] + b"\0\1" + SYN[38:]
        frames = in_groups([[c.cooked_2(offloaded, True, 5), c.cooked_2(SYN, True, 2)]])
        self.assertEqual(len(self.replay(c.pcap(frames, c.COOKED_2))), 1)

    def test_a_vlan_counts_before_its_parent(self):
        section = c.Pcapng().interface("igb0").interface("em0")
        for n, (packet, out) in enumerate(zip(PACKETS, OUTBOUND)):
            views = [(c.ethernet(packet, VLAN), 0), (c.ethernet(packet), 1)]
            for frame, interface in reversed(views) if out else views:
                section.packet(frame, c.START // 1000 + n * 1000, interface)
        self.assert_judged_once(section.data, 2)
        self.assertEqual(set(self.columns(section.data, "iface")), {("em0",)})
        self.assertIn("as from igb0 to em0", self.run_on(section.data).stderr)

    def test_the_interface_with_rules_counts_before_one_without(self):
        self.write("port", c.pcap(FRAMES))
        self.write("bridge", c.pcap(FRAMES))
        rows = self.verdicts(*SITE, "--pcap", "igb0=port", "--pcap", "em0=bridge")
        self.assertEqual([(row["verdict"], row["reason"], row["line"]) for row in rows], FATES)

    def test_a_port_and_its_bridge_to_the_end_of_a_long_file(self):
        section = c.Pcapng().interface("igb0").interface("em0")
        for n in range(2500):
            frame = c.ethernet(c.tcp("198.51.100.7", 1000 + n, "192.0.2.1", 23))
            for interface in (1, 0) if n % 50 == 49 else (0, 1):
                section.packet(frame, n * 1000, interface, "out" if n % 50 == 49 else "in")
        self.assertEqual(self.columns(section.data, "iface"), [("em0",)] * 2500)

    def test_copies_that_start_late_in_a_long_file(self):
        section = c.Pcapng().interface("em0").interface("igb0")
        for n in range(5000):
            section.packet(FRAMES[0], n * 1000)
        for n in 6000, 7000, 8000:
            section.packet(FRAMES[5], n * 1000, 1).packet(FRAMES[5], n * 1000, 0)
        self.assertEqual(
            self.columns(section.data, "packet", "iface")[5000:],
            [(5001, "igb0"), (5002, "em0"), (5003, "igb0"), (5004, "em0"), (5005, "em0")],
        )

    def test_interfaces_that_share_a_packet_by_chance_each_judge_it(self):
        others = [c.tcp("198.51.100.7", 1000 + n, "192.0.2.1", 22) for n in range(40)]
        rows = [("in", name, packet) for packet in (SYN, PACKETS[5]) for name in ("igb0", "em0")]
        rows += [("in", ("igb0", "em0")[n % 2], packet) for n, packet in enumerate(others)]
        self.assertEqual(self.columns(c.directed_pcapng(rows), "iface"), [row[1:2] for row in rows])

    def test_the_way_in_and_the_way_out_are_two_legs(self):
        any_interface = c.pcap(
            [c.cooked_2(QUERY, False, 3), c.cooked_2(ROUTED_QUERY, True, 2)], c.COOKED_2
        )
        self.write("any", any_interface)
        self.write("inside", c.ethernet_pcap([QUERY]))
        self.write("outside", c.ethernet_pcap([ROUTED_QUERY]))
        self.write("ipf.conf", "pass in on em1 all\npass out on em0 all\n")
        for captures in ("--pcap", "any"), ("--pcap", "em1=inside", "--pcap", "em0=outside"):
            for forward, packets in ((), [1, 2]), (("--forward",), [1, 1]):
                rows = self.verdicts(*SITE, *ROUTER, *captures, *forward)
                self.assertEqual(
                    [(row["iface"], row["dir"]) for row in rows], [("em1", "in"), ("em0", "out")]
                )
                self.assertEqual([row["packet"] for row in rows], packets)

    def test_a_bridge_with_rules_on_both_sides_judges_at_both(self):
        self.write("ipf.conf", "pass in on em1 all\npass out on em0 all\n")
        self.write("side", c.ethernet_pcap([QUERY]))
        self.assertEqual(
            len(self.verdicts(*SITE, *ROUTER, "--pcap", "em1=side", "--pcap", "em0=side")), 2
        )

    def test_a_retransmission_among_copies_is_judged(self):
        pair = [c.cooked_2(SYN, False, index) for index in (2, 3)]
        for apart in 10**5, 10**9:
            rows = self.replay(c.pcap(in_groups([pair] * 3, apart), c.COOKED_2))
            self.assertEqual([row["packet"] for row in rows], [1, 3, 5])
        rows = self.replay(
            c.pcap(in_groups([[frame] * 2 for frame in FRAMES[:4] + FRAMES[3:4]], 10**5))
        )
        self.assertEqual([row["packet"] for row in rows], [1, 3, 5, 7, 9])

    def test_what_was_really_sent_again_is_judged(self):
        many = [[c.ethernet(c.tcp("198.51.100.7", 1000 + n, "192.0.2.1", 22))] for n in range(40)]
        cases = {
            "a millisecond apart": c.timed([frame for frame in FRAMES for _ in range(2)]),
            "duplicate acks now and then": in_groups([*many, [FRAMES[2]] * 3, [FRAMES[3]] * 2]),
            "floods": in_groups([frame] * 20 for frame in FRAMES),
            "traceroute": in_groups(
                [c.ethernet(packet) for packet in (ROUTED_QUERY, QUERY)] for _ in range(4)
            ),
            "by another way, much later": in_groups([[c.ethernet(SYN, VLAN)], [FRAMES[0]]]),
        }
        for name, frames in cases.items():
            with self.subTest(name):
                self.assert_all_judged(frames)

    def test_packets_in_words_are_never_copies(self):
        words = [f"in on {name} udp 10.0.0.5,5 192.0.2.1,53" for name in ("em5", "em6")]
        self.assertEqual(
            len(self.verdicts("ipf.conf", "--packet", words[0], "--packet", words[1])), 2
        )
