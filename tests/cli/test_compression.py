"""ipfsim unpacks five compressions as the bytes come, and keeps what it can of a bad stream."""

import bz2
import gzip
import lzma
import os
import random
import select
import subprocess
import time
import zlib

import captures as c
from harness import BUILD
from test_capture_forms import FORMS, FRAMES, PLAIN, SITE, FormTest


def program(*command):
    return lambda data: subprocess.check_output(command, input=data)


PACKERS = {
    "gzip": gzip.compress,
    "zstd": program("zstd", "-q"),
    "xz": lzma.compress,
    "bzip2": lambda data: bz2.compress(data, 1),
    "lz4": program("lz4", "-q", "-B4"),
}
CHANCE = random.Random(1)
LONG_FRAMES = [
    c.ethernet(c.udp("198.51.100.7", n + 1, "192.0.2.1", 9, CHANCE.randbytes(142)))
    for n in range(3000)
]
LONG = c.pcap(LONG_FRAMES)


class CompressionTest(FormTest):
    def each_packer(self, check):
        for name, pack in PACKERS.items():
            with self.subTest(name):
                check(name, pack)

    def lines_and_warnings(self, data):
        self.write("capture", data)
        result = self.ipfsim(*SITE, "--pcap", "em0=capture", "--format", "text", status=0)
        return len(result.stdout.splitlines()), result.stderr

    def test_each_container_from_a_file_and_a_pipe(self):
        rows, text = self.replay(PLAIN), self.replay_piped(PLAIN)

        def check(_, pack):
            for form in "pcap", "pcapng", "snoop":
                self.assertEqual(self.replay(pack(FORMS[form])), rows)
                self.assertEqual(self.replay_piped(pack(FORMS[form])), text)

        self.each_packer(check)

    def test_members_joined_with_empty_ones_and_padding(self):
        def check(_, pack):
            parts = [
                pack(b""),
                pack(LONG[:65536]),
                pack(b""),
                bytes(4),
                pack(LONG[65536:]),
                bytes(8),
            ]
            self.assertEqual(self.lines_and_warnings(b"".join(parts)), (3000, ""))

        self.each_packer(check)

    def test_a_skippable_zstd_frame_may_come_first(self):
        packed = b"\x50\x2a\x4d\x18\4\0\0\0size" + PACKERS["zstd"](PLAIN)
        self.assertEqual(self.lines_and_warnings(packed), (8, ""))

    def test_text_input(self):
        def check(_, pack):
            self.write("text", pack(b"in on em0 tcp 198.51.100.7,40000 192.0.2.1,22 S\n" * 2))
            self.assertEqual(self.ipfsim("-r", "ipf.conf", "-i", "text", "-b").stdout, "pass\n" * 2)

        self.each_packer(check)

    def test_a_cut_keeps_every_whole_member(self):
        def check(_, pack):
            count, warnings = self.lines_and_warnings(pack(PLAIN) + pack(LONG[24:])[:9])
            self.assertEqual(count, 8)
            self.assertIn("capture is cut off (truncated) after 8 whole packets", warnings)

        self.each_packer(check)

    def test_a_cut_keeps_all_that_can_be_unpacked(self):
        unpackers = {
            "gzip": zlib.decompressobj(31),
            "xz": lzma.LZMADecompressor(),
            "bzip2": bz2.BZ2Decompressor(),
        }

        def check(name, pack):
            cut = pack(LONG)[:-3000]
            if name in unpackers:
                size = len(unpackers[name].decompress(cut))
            else:
                size = len(subprocess.run([name, "-d"], input=cut, capture_output=True).stdout)
            count, warnings = self.lines_and_warnings(cut)
            self.assertGreaterEqual(count, max((size - 24) // 200, 2000))
            self.assertIn(f"cut off (truncated) after {count} whole packets", warnings)

        self.each_packer(check)

    def test_a_cut_before_any_data_is_not_called_empty(self):
        self.each_packer(lambda _, pack: self.assertIn("cut off", self.refusal(pack(PLAIN)[:9])))

    def test_damage_keeps_what_came_before(self):
        def check(name, pack):
            count, warnings = self.lines_and_warnings(pack(PLAIN) + b"rubbish" * 9)
            self.assertEqual(count, 8)
            self.assertIn(f"damage to its {name} data; the 8 packets", warnings)

            packed = bytearray(pack(LONG))
            packed[-9000:-8000] = b"\xee" * 1000
            count, warnings = self.lines_and_warnings(bytes(packed))
            self.assertGreater(count, 2000)
            self.assertIn(f"damage to its {name} data", warnings)

        self.each_packer(check)

    def test_damage_at_the_start_is_an_error(self):
        def check(name, pack):
            self.assertIn(
                f"its {name} data is damaged", self.refusal(pack(PLAIN)[:6] + b"\xff" * 99)
            )

        self.each_packer(check)

    def test_a_window_too_large_is_not_called_damage(self):
        self.assertIn("over 1 GB", self.refusal(program("zstd", "-q", "--long=31")(PLAIN)))

    def test_a_live_pipe_is_not_kept_waiting(self):
        def check(_, pack):
            terminal, its_other_end = os.openpty()
            command = [BUILD / "ipfsim", *SITE, "--pcap", "em0=-", "--format", "text"]
            with subprocess.Popen(
                command,
                cwd=self.folder,
                stdin=subprocess.PIPE,
                stdout=its_other_end,
                stderr=subprocess.DEVNULL,
            ) as process:
                for piece, verdict in (c.pcap(FRAMES[:1]), b"1 in"), (
                    c.pcap(FRAMES[1:2])[24:],
                    b"2 out",
                ):
                    process.stdin.write(pack(piece))
                    process.stdin.flush()
                    shown, deadline = b"", time.monotonic() + 60
                    while verdict not in shown and time.monotonic() < deadline:
                        if select.select([terminal], [], [], 1)[0]:
                            shown += os.read(terminal, 4096)
                    self.assertIn(verdict, shown)
            os.close(terminal)
            os.close(its_other_end)

        self.each_packer(check)

    def test_the_ending_tells_a_capture_and_is_not_in_the_name_of_the_trace(self):
        for ending, pack in zip(("gz", "zst", "xz", "bz2", "lz4"), PACKERS.values()):
            self.ipfsim("ipf.conf", self.write(f"monday.pcap.{ending}", pack(PLAIN)))
        self.assertEqual(self.query("monday.db", "SELECT frames FROM runs"), [(8,)] * 5)
