"""--write gives a file that agrees with itself, whatever the input brings and however late."""

import struct

import captures as c
from test_capture_forms import FRAMES, HOST, PACKETS, SITE, FormTest
from test_link_types import SYN

REDIRECTED = c.tcp("198.51.100.7", 40000, "10.0.0.5", 22)
EARLY = c.timed([FRAMES[0] + bytes(6)] * 5000)
LATE = c.START + 10**10


def late_raw_frame(link=c.ETHERNET, frame=EARLY[0].data):
    section = c.Pcapng().interface("em0", link).interface("em0", c.RAW)
    for time, _, _ in EARLY:
        section.packet(frame, time // 1000)
    return section.packet(PACKETS[1], LATE // 1000, 1).data


class WriteTest(FormTest):
    def write_out(self, data, *arguments):
        self.write("capture", data)
        self.warnings = self.ipfsim(*SITE, "--pcap", "capture", "--write", "out", *arguments).stderr
        return c.read_pcap((self.folder / "out").read_bytes())

    def pipe_out(self, data):
        self.write("capture", data)
        result = self.ipfsim(*SITE, "--pcap", "capture", "--write", "-", encoding=None)
        self.warnings = result.stderr.decode()
        return c.read_pcap(result.stdout)

    def redirected(self, frame, link=c.ETHERNET):
        self.write("ipnat.conf", f"rdr em0 {HOST}/32 port 22 -> 10.0.0.5 port 22 tcp\n")
        ((_, data, length),) = self.write_out(c.pcap([frame], link), "ipnat.conf")[1]
        self.assertEqual(length, len(data))
        return data

    def test_a_late_link_type_turns_the_whole_file_into_raw_ip(self):
        expected = [c.Frame(time, SYN, 40) for time, _, _ in EARLY] + [
            c.Frame(LATE, PACKETS[1], 40)
        ]
        self.assertTrue(self.write_out(late_raw_frame()) == (c.RAW, expected))
        self.assertIn("several link types", self.warnings)
        self.assertEqual([path.name for path in self.folder.glob("out*")], ["out"])

    def test_a_late_link_type_in_a_pipe(self):
        link, frames = self.pipe_out(late_raw_frame())
        self.assertEqual((link, len(frames)), (c.ETHERNET, 5001))
        self.assertEqual(frames[-1].data, bytes(12) + b"\x08\0" + PACKETS[1])
        self.assertIn("1 later packet of another link type got a blank", self.warnings)
        self.write("capture", late_raw_frame(c.PPP, c.ppp(SYN)))
        result = self.ipfsim(*SITE, "--pcap", "capture", "--write", "-", encoding=None, status=2)
        self.assertIn(b"write to a file", result.stderr)

    def test_late_nanoseconds_are_kept(self):
        data = c.pcap([*EARLY, c.Frame(LATE + 7, FRAMES[1])], nanoseconds=True)
        self.assertTrue(self.write_out(data) == c.read_pcap(data))
        self.assertTrue(self.pipe_out(data) == c.read_pcap(data))

    def test_late_nanoseconds_are_kept_in_what_the_firewall_sends(self):
        self.write("ipf.conf", "block return-rst in proto tcp all\n")
        self.write_out(
            c.pcap([*EARLY, c.Frame(LATE + 7, FRAMES[0])], nanoseconds=True), "--write-sent", "sent"
        )
        _, frames = c.read_pcap((self.folder / "sent").read_bytes())
        self.assertEqual([frame.time for frame in frames[-2:]], [EARLY[-1].time, LATE + 7])

    def test_a_frame_checksum_goes_where_nat_has_made_it_wrong(self):
        self.assertEqual(self.redirected(c.with_fcs(FRAMES[0] + bytes(6))), c.ethernet(REDIRECTED))
        self.assertEqual(
            self.redirected(b"\xff\3" + c.ppp(SYN) + b"\x12\x34", c.SERIAL),
            b"\xff\3" + c.ppp(REDIRECTED),
        )
        self.assertEqual(
            self.redirected(c.radiotap(c.with_fcs(c.wifi(SYN)), 0x12), c.RADIOTAP),
            c.radiotap(c.wifi(REDIRECTED), 0x02),
        )

    def test_padding_stays_and_so_does_a_checksum_that_still_holds(self):
        self.assertEqual(self.redirected(FRAMES[0] + bytes(6)), c.ethernet(REDIRECTED) + bytes(6))
        frame = c.with_fcs(FRAMES[0])
        self.assertEqual(self.write_out(c.pcap([frame]))[1][0].data, frame)

    def test_numbers_in_link_headers_take_the_order_of_the_file(self):
        wrappers = {
            c.NULL: lambda order: c.loopback(SYN, order),
            c.ENC: lambda order: c.enc(SYN, order),
            c.NFLOG: lambda order: c.nflog(SYN, False, order),
            c.PFLOG: lambda order: c.pflog(SYN, False, order=order),
        }
        for link, wrap in wrappers.items():
            for order in "<>":
                section = c.Pcapng(order).interface("em0", link).packet(wrap(order))
                for data in c.pcap([wrap(order)], link, order), section.data:
                    with self.subTest(link=link, order=order):
                        self.assertEqual(self.write_out(data)[1][0].data, wrap("="))
        loop = c.loopback(SYN, ">")
        self.assertEqual(self.write_out(c.pcap([loop], c.LOOP))[1][0].data, loop)

    def test_lengths_in_link_headers_follow_a_proxy(self):
        self.write("ipf.conf", "pass out all\n")
        self.write("ipnat.conf", "map em0 10.0.0.0/8 -> 203.0.113.200/32 proxy port 21 ftp/tcp\n")
        talk = [
            (True, "S", b""),
            (False, "SA", b""),
            (True, "A", b""),
            (False, "PA", b"220 hi\r\n"),
            (True, "PA", b"USER a\r\n"),
            (False, "PA", b"230 ok\r\n"),
            (True, "PA", b"PORT 10,0,0,5,19,137\r\n"),
        ]
        ends, sequence, packets = (
            {True: ("10.0.0.5", 5000), False: ("198.51.100.7", 21)},
            {True: 1, False: 1},
            [],
        )
        for out, flags, data in talk:
            far = ends[not out] if out else ("203.0.113.200", 5000)
            packets.append(c.tcp(*ends[out], *far, flags, sequence[out], sequence[not out], data))
            sequence[out] += len(data) + ("S" in flags)

        def ieee(packet, _):
            return c.ethernet(packet, struct.pack("!H", 8 + len(packet)) + b"\xaa\xaa\3\0\0\0")

        for link, wrap, size in (
            (c.ETHERNET, ieee, 22),
            (c.ETHERNET, lambda p, _: c.pppoe(p), 22),
            (c.IPNET, c.ipnet, 24),
            (c.NFLOG, c.nflog, 28),
        ):
            with self.subTest(link):
                data = c.pcap(
                    [wrap(packet, out) for packet, (out, _, _) in zip(packets, talk)], link
                )
                last = self.write_out(data, "ipnat.conf", "--route", "10.0.0.0/8=em1", "-I", "em0")[
                    1
                ][-1].data
                self.assertIn(b"PORT 203,0,113,200", last)
                self.assertEqual(last[:size], wrap(last[size:], True)[:size])

        # The proxy adds five bytes, which would take this length round to 0.
        frames = [c.nflog(packet, out) for packet, (out, _, _) in zip(packets, talk)]
        frames[-1] = frames[-1][:24] + struct.pack("=H", 65531) + frames[-1][26:]
        options = ("ipnat.conf", "--route", "10.0.0.0/8=em1", "-I", "em0")
        last = self.write_out(c.pcap(frames, c.NFLOG), *options)[1][-1].data
        self.assertEqual(struct.unpack_from("=H", last, 24), (65535,))
