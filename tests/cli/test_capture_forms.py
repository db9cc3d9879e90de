"""ipfsim reads every form of capture, and says clearly what is wrong with a bad one."""

import gzip
import struct
from functools import partial

import captures as c
from harness import ProgramTest

RULES = """\
block in all
block out all
pass in on em0 proto tcp from any to any port = 22 flags S keep state
pass out on em0 proto udp from any to any port = 53 keep state
"""
HOST, HOST6 = "192.0.2.1", "2001:db8::1"
SITE = ("ipf.conf", "--no-db", "--if", f"em0={HOST}/24", "--if", f"em0={HOST6}/64")
PACKETS = [
    *c.connection("198.51.100.7", 40000, HOST, 22),
    c.tcp("198.51.100.7", 40001, HOST, 23),
    c.udp(HOST6, 5000, "2001:db8:1::53", 53),
    c.udp("2001:db8:1::53", 53, HOST6, 5000),
]
DIRECTIONS = ["in", "out", "in", "in", "out", "in", "out", "in"]
OUTBOUND = [direction == "out" for direction in DIRECTIONS]
FATES = [("pass", "rule", 3), *[("pass", "state", 3)] * 4, ("block", "rule", 1),
         ("pass", "rule", 4), ("pass", "state", 4)]
FRAMES = [c.ethernet(packet) for packet in PACKETS]
PLAIN = c.pcap(FRAMES)


def wrapped(wrap, link, *rest):
    return c.pcap([wrap(packet, *rest) for packet in PACKETS], link)


def with_directions(wrap):
    return list(map(wrap, PACKETS, OUTBOUND))


def behind(header, link, wrap=c.wifi):
    return c.pcap([header + wrap(packet) for packet in PACKETS], link)


def in_pcapng(frames, link, order):
    section = c.Pcapng(order).interface(link=link)
    for time, data, _ in c.timed(frames):
        section.packet(data, time // 1000)
    return section.data


def two_sections():
    """Each has its own byte order, link types and clock."""
    first = c.Pcapng("<").interface("lo0", c.NULL).interface("em0").block(5, bytes(12))
    second = c.Pcapng(">")
    clock = second.option(9, b"\x09") + second.option(14, struct.pack(">q", 1000))
    second.interface("em0", c.RAW, clock)
    for n, (time, packet, _) in enumerate(c.timed(PACKETS)):
        if n < 4:
            first.packet(c.ethernet(packet), time // 1000, 1, DIRECTIONS[n])
        else:
            second.packet(packet, time - 1000 * 10**9)
    return first.data + second.data


def old_packet_blocks():
    section = c.Pcapng().interface()
    for time, data, _ in c.timed(FRAMES):
        ticks = divmod(time // 1000, 2**32)
        section.block(2, struct.pack("<HH4I", 0, 5, *ticks, len(data), len(data)) + data)
    return section.data


FORMS = {
    "pcap": PLAIN,
    "big-endian": c.pcap(FRAMES, order=">"),
    "nanoseconds": c.pcap(FRAMES, nanoseconds=True),
    "big-endian nanoseconds": c.pcap(FRAMES, order=">", nanoseconds=True),
    "padded": c.pcap(frame + b"\xee" * 18 for frame in FRAMES),
    "snap length": c.pcap(c.Frame(time, data[:74], len(data)) for time, data, _ in c.timed(FRAMES)),
    "vlan": wrapped(c.ethernet, c.ETHERNET, b"\x81\0\0\5"),
    "qinq": wrapped(c.ethernet, c.ETHERNET, b"\x88\xa8\0\7\x81\0\0\5"),
    "802.3": wrapped(c.ethernet, c.ETHERNET, b"\1\0\xaa\xaa\3\0\0\0"),
    "pppoe": wrapped(c.pppoe, c.ETHERNET),
    "ppp": c.pcap([b"\xff\3" + c.ppp(packet) for packet in PACKETS], c.PPP),
    "raw": c.pcap(PACKETS, c.RAW),
    "null": wrapped(c.loopback, c.NULL, "<"),
    "null from a big-endian machine": wrapped(c.loopback, c.NULL, ">"),
    "loop": wrapped(c.loopback, c.LOOP, ">"),
    "cooked": c.pcap(with_directions(c.cooked), c.COOKED),
    "cooked 2": c.pcap(with_directions(c.cooked_2), c.COOKED_2),
    "ipnet": c.pcap(with_directions(c.ipnet), c.IPNET),
    "overheard": c.pcap([c.cooked(packet, False, True) for packet in PACKETS], c.COOKED),
    "overheard 2": c.pcap([c.cooked_2(packet, False, 2, True) for packet in PACKETS], c.COOKED_2),
    "serial ppp": behind(b"\xff\3", c.SERIAL, c.ppp),
    "serial cisco": wrapped(c.cisco, c.SERIAL),
    "cisco": wrapped(c.cisco, c.CISCO),
    "mpls": behind(FRAMES[0][:12] + b"\x88\x47", c.ETHERNET, c.mpls),
    "mpls in a vlan": behind(FRAMES[0][:12] + b"\x81\0\0\5\x88\x48", c.ETHERNET, c.mpls),
    "mpls in ppp": behind(b"\xff\3\2\x81", c.PPP, c.mpls),
    "bare mpls": wrapped(c.mpls, c.MPLS),
    "enc": wrapped(c.enc, c.ENC, "<"),
    "enc from a big-endian machine": wrapped(c.enc, c.ENC, ">"),
    "pflog": c.pcap(with_directions(c.pflog), c.PFLOG),
    "pflog of FreeBSD 14": c.pcap(with_directions(partial(c.pflog, length=69)), c.PFLOG),
    "pflog of OpenBSD": c.pcap(with_directions(partial(c.pflog, length=100)), c.PFLOG),
    "nflog": c.pcap(with_directions(c.nflog), c.NFLOG),
    "nflog, big-endian": c.pcap(with_directions(partial(c.nflog, order=">")), c.NFLOG, ">"),
    "nflog in pcapng": in_pcapng(with_directions(partial(c.nflog, order=">")), c.NFLOG, ">"),
    "802.11": wrapped(c.wifi, c.WIFI),
    "802.11 with qos and ht": wrapped(c.wifi, c.WIFI, 0x8288, bytes(6)),
    "802.11 with four addresses": wrapped(c.wifi, c.WIFI, 0x0308, bytes(6)),
    "802.11 mesh": wrapped(c.wifi, c.WIFI, 0x0388, bytes(6) + b"\0\1" + b"\2" + bytes(17)),
    "radiotap": c.pcap([c.radiotap(c.with_fcs(c.wifi(p)), 0x10) for p in PACKETS], c.RADIOTAP),
    "radiotap, padded": c.pcap([c.radiotap(c.wifi(p, 0x0188, b"\0\0\7\7"), 0x20)
                                for p in PACKETS], c.RADIOTAP),
    "radiotap in cooked": behind(struct.pack("!HHH10x", 3, 803, 0) + c.radiotap(b""), c.COOKED),
    "prism": behind(struct.pack("<II136x", 0x44, 144), c.PRISM),
    "avs": behind(struct.pack("!II56x", 0x80211001, 64), c.AVS),
    "avs as prism": behind(struct.pack("!II56x", 0x80211001, 64), c.PRISM),
    "ppi": behind(struct.pack("<HHIHH20x", 0, 32, c.WIFI, 2, 20), c.PPI),
    "snoop": c.snoop(FRAMES),
    "snoop of ipnet": c.snoop(with_directions(c.ipnet), 0x80000005),
    "snoop of a 6to4 tunnel": c.snoop(PACKETS, 0x80000007),
    "pcapng": c.directed_pcapng(list(zip(DIRECTIONS, ["em0"] * 8, PACKETS))),
    "pcapng in two sections": two_sections(),
    "pcapng with old blocks": old_packet_blocks(),
}


class FormTest(ProgramTest):
    def setUp(self):
        super().setUp()
        self.write("ipf.conf", RULES)

    def replay(self, data, *arguments):
        self.write("capture", data)
        return self.verdicts(*SITE, "--pcap", "capture", *arguments)

    def replay_piped(self, data):
        text = self.ipfsim(*SITE, "--format=jsonl", "--pcap", "-", input=data.decode("latin-1"),
                           encoding="latin-1")
        return text.stdout

    def refusal(self, data, *arguments):
        self.write("capture", data)
        return self.ipfsim(*SITE, "--pcap", "capture", *arguments, status=2).stderr


class SameVerdicts(FormTest):
    def test_the_plain_form_is_right(self):
        rows = self.replay(PLAIN)
        self.assertEqual([(row["verdict"], row["reason"], row["line"]) for row in rows], FATES)
        self.assertEqual([row["dir"] for row in rows], DIRECTIONS)
        self.assertEqual((rows[1]["iface"], rows[1]["time"]), ("em0", 1700000000.001))

    def test_every_form_plain_and_packed(self):
        expected = self.replay(PLAIN)
        for name, data in FORMS.items():
            with self.subTest(name):
                self.assertEqual(self.replay(data), expected)
                self.assertEqual(self.replay(gzip.compress(data)), expected)

    def test_every_container_through_a_pipe(self):
        expected = self.ipfsim(*SITE, "--format=jsonl", "--pcap", self.write("a", PLAIN)).stdout
        for name in "pcap", "pcapng", "snoop":
            with self.subTest(name):
                self.assertEqual(self.replay_piped(FORMS[name]), expected)
                self.assertEqual(self.replay_piped(gzip.compress(FORMS[name])), expected)

    def test_gzip_members_joined(self):
        joined = gzip.compress(PLAIN[:100]) + gzip.compress(PLAIN[100:])
        self.assertEqual(self.replay(joined), self.replay(PLAIN))

    def test_gzip_padded_with_zeros(self):
        for size in (1, 512, 100_000):
            self.assertEqual(self.replay(gzip.compress(PLAIN) + bytes(size)), self.replay(PLAIN))

    def test_files_are_merged_by_time(self):
        frames = c.timed(FRAMES)
        self.write("odd", c.snoop(frames[1::2]))
        self.assertEqual(self.replay(c.pcap(frames[::2]), "--pcap", "odd"), self.replay(PLAIN))

    def test_simple_packet_blocks(self):
        section = c.Pcapng().interface("em0")
        for frame in FRAMES:
            section.simple_packet(frame)
        rows = self.replay(section.data)
        self.assertEqual([(row["verdict"], row["reason"], row["line"]) for row in rows], FATES)

    def test_a_binary_time_resolution(self):
        section = c.Pcapng()
        section.interface("em0", options=section.option(9, b"\x8a")).packet(FRAMES[0], 2560)
        self.assertEqual(self.replay(section.data)[0]["time"], 2.5)


class Frames(FormTest):
    def test_frames_that_are_not_ip_keep_their_numbers(self):
        data = c.pcap([c.ARP, FRAMES[0], b"", c.ARP[:9], FRAMES[1]])
        self.assertEqual([row["packet"] for row in self.replay(data)], [2, 5])
        self.assertIn("5 packets, 3 not IP", self.ipfsim(*SITE, "--pcap", "capture").stdout)

    def test_a_broken_ip_header_is_malformed(self):
        row, = self.replay(c.pcap([FRAMES[0][:20]]))
        self.assertEqual((row["verdict"], row["reason"], row["src"]), ("block", "malformed", None))

    def test_the_link_tells_a_broadcast(self):
        self.write("ipf.conf", "pass in all\nblock in all with bcast\n")
        packet = c.udp("192.0.2.9", 68, "192.0.2.255", 67)
        rows = self.replay(c.pcap([c.ethernet(packet), c.ethernet(packet, receiver=b"\xff" * 6)]))
        self.assertEqual([row["verdict"] for row in rows], ["pass", "block"])

    def test_a_snap_length_that_hides_the_ports_is_said(self):
        self.write("capture", c.pcap([c.Frame(c.START, FRAMES[0][:36], len(FRAMES[0]))]))
        self.assertIn("snap length", self.ipfsim(*SITE, "--pcap", "capture").stderr)

    def test_family_leaves_the_other_out(self):
        rows = self.replay(PLAIN, "--family", "inet6")
        self.assertEqual([row["packet"] for row in rows], [7, 8])

    def test_an_unknown_link_type_among_others_is_counted(self):
        section = c.Pcapng().interface("usb0", 189).interface("em0")
        self.write("capture", section.packet(bytes(60)).packet(FRAMES[0], interface=1).data)
        result = self.ipfsim(*SITE, "--pcap", "capture", "--format", "text")
        self.assertIn("1 frame of a link type that cannot be read", result.stderr)
        self.assertTrue(result.stdout.startswith("2 in on em0"))


class BadFiles(FormTest):
    def test_a_cut_file_gives_all_before_the_cut(self):
        cuts = {name: FORMS[name][:-20] for name in ("pcap", "pcapng", "snoop")}
        cuts["within a record header"] = PLAIN[:-len(FRAMES[-1]) - 5]
        cuts["cut, then packed"] = gzip.compress(PLAIN[:-20])
        cuts["packed, then cut"] = gzip.compress(PLAIN, 0)[:-30]
        for name, data in cuts.items():
            with self.subTest(name):
                self.write("capture", data)
                result = self.ipfsim(*SITE, "--pcap", "capture", "--format", "text", status=0)
                self.assertEqual(len(result.stdout.splitlines()), 7)
                self.assertIn("capture is cut off (truncated) after 7 whole", result.stderr)

    def test_each_fault_is_named(self):
        section = c.Pcapng().interface("em0")
        faults = {
            "is empty": b"",
            "is not a capture": RULES.encode(),
            "link type 189": c.pcap(FRAMES, 189),
            "link type 2147483654": c.snoop(PACKETS, 0x80000006),
            "snoop version 2": b"snoop\0\0\0" + bytes(8),
            "gzip data is damaged": gzip.compress(PLAIN)[:10] + b"\xff" * 50,
            "damaged at byte 56: a block has an impossible length": section.data + bytes(12),
            "the two lengths of a block differ": FORMS["pcapng"][:-1] + b"\7",
            "interface that was not described": c.Pcapng().packet(FRAMES[0]).data,
            "does not fit its packet": c.snoop([]) + struct.pack("!6I", 60, 60, 24, 0, 0, 0),
            "invalid packet capture length": c.pcap([]) + struct.pack("<4I", 0, 0, 2**30, 2**30),
        }
        for message, data in faults.items():
            with self.subTest(message):
                self.assertIn(message, self.refusal(data))

    def test_a_missing_file_leaves_no_trace(self):
        result = self.ipfsim("ipf.conf", "--pcap", "absent.pcap", status=2)
        self.assertIn("cannot read absent.pcap: No such file", result.stderr)
        self.assertFalse((self.folder / "absent.db").exists())

    def test_the_packet_size_limit(self):
        for name in "pcap", "pcapng", "snoop":
            with self.subTest(name):
                refusal = self.refusal(FORMS[name], "--limit", "packet-size=100")
                self.assertIn("--limit packet-size=N", refusal)
        claim = c.Pcapng().data + struct.pack("<III", 6, 2**31, 0)
        self.assertIn("--limit packet-size=N", self.refusal(claim))


class Write(FormTest):
    def written(self, data, *arguments):
        self.replay(data, "--write", "out.pcap", *arguments)
        return c.read_pcap((self.folder / "out.pcap").read_bytes())

    def test_passed_frames_keep_their_link_headers_and_times(self):
        for name in "vlan", "pppoe", "cooked 2", "raw", "snap length":
            with self.subTest(name):
                link, frames = c.read_pcap(FORMS[name])
                self.assertEqual(self.written(FORMS[name]), (link, frames[:5] + frames[6:]))

    def test_nanoseconds_are_kept(self):
        _, frames = self.written(c.pcap([c.Frame(c.START + 7, FRAMES[0])], nanoseconds=True))
        self.assertEqual(frames[0].time, c.START + 7)

    def test_packets_are_written_as_translated(self):
        self.write("ipnat.conf", f"rdr em0 {HOST}/32 port 22 -> 10.0.0.5 port 22 tcp\n")
        _, frames = self.written(c.pcap(FRAMES[:1]), "ipnat.conf")
        self.assertEqual(frames[0].data, c.ethernet(c.tcp("198.51.100.7", 40000, "10.0.0.5", 22)))

    def test_mixed_link_types_give_raw_ip(self):
        link, frames = self.written(FORMS["pcapng in two sections"])
        self.assertEqual(link, c.RAW)
        self.assertEqual([frame.data for frame in frames], PACKETS[:5] + PACKETS[6:])

    def test_no_input_is_replaced(self):
        for name in "capture", "./ipf.conf":
            self.assertIn("would replace", self.refusal(PLAIN, "--write", name))
        self.assertEqual((self.folder / "capture").read_bytes(), PLAIN)

    def test_a_failed_run_leaves_no_file(self):
        self.refusal(FORMS["pcapng"][:-1] + b"\7", "--write", "out.pcap")
        self.assertEqual(list(self.folder.glob("out*")), [])
