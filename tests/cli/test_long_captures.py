"""A file is walked and looked up in batches, and a pipe is not. Both give the same answers."""

import random

import captures as c
from harness import ProgramTest

SITE = (".", "--no-db", "--if", "em0=192.0.2.1/24", "--format", "text")
RULES = "block in all\npass in quick proto tcp from any to 10.0.0.5 port = 80\n" + "".join(
    f"{'pass' if n % 3 else 'block'} in from 198.51.100.0/{24 + n % 5} to any port > {n}\n"
    for n in range(40)
)
NAT = "rdr em0 192.0.2.1/32 port 8 -> 10.0.0.5 port 80 tcp\n"
COUNT = 12000


def traffic():
    """Small frames, frames that are not IP, and large ones that end a batch early."""
    chance = random.Random(1)
    large = c.ethernet(c.udp("198.51.100.9", 5, "192.0.2.1", 9, bytes(60000)))
    for n in range(COUNT):
        if n % 97 == 1:
            yield c.ARP
        elif n % 1000 > 994:
            yield large
        else:
            source = f"198.51.100.{chance.randrange(1, 64)}"
            yield c.ethernet(c.tcp(source, 1024 + n, "192.0.2.1", chance.randrange(1, 50)))


CAPTURE = c.pcap(traffic())


class LongCaptureTest(ProgramTest):
    def setUp(self):
        super().setUp()
        self.write("ipf.conf", RULES)
        self.write("ipnat.conf", NAT)

    def test_a_file_and_a_pipe_agree(self):
        self.write("long.pcap", CAPTURE)
        walked = self.ipfsim(*SITE, "--pcap", "em0=long.pcap", "--write", "walked.pcap")
        piped = self.ipfsim(*SITE, "--pcap", "em0=-", "--write", "piped.pcap",
                            input=CAPTURE, encoding=None)
        self.assertEqual(walked.stdout.splitlines(), piped.stdout.decode().splitlines())
        self.assertEqual(len(walked.stdout.splitlines()), COUNT - len(range(1, COUNT, 97)))
        self.assertIn("passed by ipf.conf:2", walked.stdout)
        written = [(self.folder / name).read_bytes() for name in ("walked.pcap", "piped.pcap")]
        self.assertTrue(written[0] == written[1])

    def test_a_late_cut_keeps_all_before_it(self):
        self.write("long.pcap", CAPTURE[:-10])
        result = self.ipfsim(*SITE, "--pcap", "em0=long.pcap")
        self.assertEqual(result.stdout.splitlines()[-1].split()[0], str(COUNT - 1))
        self.assertIn("cut off", result.stderr)

    def test_a_limit_ends_the_run_within_a_batch(self):
        self.write("long.pcap", CAPTURE)
        result = self.ipfsim(*SITE, "--pcap", "em0=long.pcap", "--limit", "sessions=20", status=2)
        self.assertIn("--limit sessions=", result.stderr)
