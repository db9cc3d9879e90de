"""A real FTP session, captured behind a NAT, replays with its data connections passed."""

import shutil

from harness import ROOT, ProgramTest

SITE = ROOT / "corpora" / "gateway"
CAPTURE = (SITE / "ftp.pcap").read_bytes()
# IPFilter knows neither this server's lower case nor the full stop after its extended reply.
USUAL_WORDING = (
    CAPTURE.replace(b"passive mode", b"Passive Mode")
    .replace(b"extended Passive Mode ", b"Extended Passive Mode  ")
    .replace(b"|).\r\n", b"|)\r\n")
)
CONTROL_ONLY = """\
block in all
block out all
pass in quick on em1 proto tcp from 10.0.0.0/16 to any port = 21 flags S keep state
"""
PLAIN_MAP = "map em0 10.0.0.0/16 -> 203.0.113.2/32\n"
PROXY = "map em0 10.0.0.0/16 -> 203.0.113.2/32 proxy port ftp ftp/tcp\n"


class FtpCapture(ProgramTest):
    def replay(self, nat, capture, dialect="freebsd"):
        shutil.copy(SITE / ".ipflint.conf", self.folder)
        self.write("ipf.conf", CONTROL_ONLY)
        self.write("ipnat.conf", nat)
        self.write("ftp.pcap", capture)
        rows = self.verdicts("--dialect", dialect, "--pcap", "em1=ftp.pcap", "--forward", "--no-db")
        return [row for row in rows if row["proto"] == "tcp"]

    @staticmethod
    def data_connections(rows, verdict):
        return {
            frozenset((row["sport"], row["dport"]))
            for row in rows
            if 21 not in (row["sport"], row["dport"]) and row["verdict"] == verdict
        }

    def test_illumos_misses_only_the_transfer_that_eprt_announces(self):
        rows = self.replay(PROXY + PLAIN_MAP, USUAL_WORDING, "illumos")
        self.assertNotIn("nat-failed", {row["reason"] for row in rows})
        self.assertEqual(len(self.data_connections(rows, "pass")), 3)
        self.assertEqual(len(self.data_connections(rows, "block")), 1)

    def test_freebsd_admits_all_four_but_blocks_control_segments_without_data(self):
        rows = self.replay(PROXY + PLAIN_MAP, USUAL_WORDING)
        blocked = {(row["reason"], row["flags"]) for row in rows if row["verdict"] != "pass"}
        self.assertEqual(blocked, {("nat-failed", "A"), ("nat-failed", "FA")})
        self.assertEqual(len(self.data_connections(rows, "pass")), 4)
        self.assertEqual(self.data_connections(rows, "block"), set())

    def test_as_captured_only_the_active_ones_pass(self):
        rows = self.replay(PROXY + PLAIN_MAP, CAPTURE)
        self.assertEqual(len(self.data_connections(rows, "pass")), 2)
        self.assertEqual(len(self.data_connections(rows, "block")), 2)

    def test_without_it_they_are_blocked(self):
        rows = self.replay(PLAIN_MAP, USUAL_WORDING)
        self.assertEqual(self.data_connections(rows, "pass"), set())
        self.assertEqual(len(self.data_connections(rows, "block")), 4)
