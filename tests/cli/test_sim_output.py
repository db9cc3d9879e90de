"""What ipfsim prints: the formats, --explain, and its refusals."""

import json
import os
import pty
import subprocess
import time
import unittest

import captures as c
from harness import BUILD, ProgramTest

RULES = """\
block in log level local0.warn all set-tag(log=7)
block in on em0 proto tcp all head services
pass in quick proto tcp from any to any port = { 22, 8080 } flags S keep state group services
block return-rst in quick proto tcp from any to any port = 113 group services
pass in on em0 proto udp from any to any port = 500
pass out all
"""
NAT = "rdr em0 192.0.2.1/32 port 80 -> 10.0.0.80 port 8080 tcp\n"
CLIENT, HOST = "198.51.100.7", "192.0.2.1"
PACKETS = [*c.connection(CLIENT, 40000, HOST, 22), c.tcp(CLIENT, 40001, HOST, 80),
           *(c.tcp(CLIENT, port, HOST, 113) for port in (40002, 40003)), c.ping(CLIENT, HOST)]
CAPTURE = ("--pcap", "em0=a.pcap", "--if", f"em0={HOST}/24", "--no-db")
SSH = f"in on em0 tcp {CLIENT},40000 {HOST},22 S"


class OutputTest(ProgramTest):
    def setUp(self):
        super().setUp()
        self.write(".ipflint.conf", "dialect 5\n")
        self.write("ipf.conf", RULES)
        self.write("ipnat.conf", NAT)
        self.write("a.pcap", c.ethernet_pcap(PACKETS))


class Formats(OutputTest):
    def test_summary(self):
        self.assertEqual(self.ipfsim(*CAPTURE, status=0).stdout, """\
a.pcap: 9 packets
Verdicts: 6 passed, 3 blocked (7 in, 2 out)
Reasons: 5 rule, 4 state
Top blocked flows
        2  in on em0 tcp 198.51.100.7 192.0.2.1,113 by ipf.conf:4
        1  in on em0 icmp 198.51.100.7 192.0.2.1 by ipf.conf:1
Busiest rules
        6  ipf.conf:3  pass in quick proto tcp from any to any port = { 22, 8080 } flags S keep s...
        2  ipf.conf:4  block return-rst in quick proto tcp from any to any port = 113 group services
        1  ipf.conf:1  block in log level local0.warn all set-tag(log=7)
Rules never hit
           ipf.conf:5  pass in on em0 proto udp from any to any port = 500
           ipf.conf:6  pass out all
Translations
        1  ipnat.conf:1  rdr em0 192.0.2.1/32 port 80 -> 10.0.0.80 port 8080 tcp
""")

    def test_summary_of_many_flows_fits_a_screen_and_finds_a_late_busy_one(self):
        self.write("ipf.conf", "".join(f"block in proto udp from any to any port = {port}\n"
                                       for port in range(1, 100)))
        scan = [c.udp(f"10.1.{n // 250}.{n % 250}", 999, HOST, n % 50 + 1) for n in range(9000)]
        scan[6000::10] = [c.udp(CLIENT, 999, HOST, 7)] * 300
        self.write("a.pcap", c.ethernet_pcap(scan))
        lines = self.ipfsim(*CAPTURE).stdout.splitlines()
        self.assertLess(len(lines), 24)
        self.assertIn("approximate", lines[3])
        self.assertRegex("\n".join(lines), r"\nRules never hit \(50 in all, \d+ shown\)\n")
        self.assertEqual(lines[4].split()[:6], ["300", "in", "on", "em0", "udp", CLIENT])

    def test_text_is_the_default_for_packets_in_words(self):
        result = self.ipfsim("--packet", f"in on em0 tcp {CLIENT},40000 {HOST},http S",
                             "--packet", f"in on em0 icmp {CLIENT} {HOST} echo", status=0)
        self.assertEqual(result.stdout, """\
1 in on em0 tcp 198.51.100.7,40000 192.0.2.1,80 S: passed by ipf.conf:3; \
translated to 198.51.100.7,40000 10.0.0.80,8080 by ipnat.conf:1
2 in on em0 icmp 198.51.100.7 192.0.2.1 echo: blocked by ipf.conf:1; \
log level local0.warn tag 7 at ipf.conf:1
""")
        self.assertEqual((result.stderr, list(self.folder.glob("*.db"))), ("", []))

    def test_jsonl_tells_translations_and_effects(self):
        rows = self.verdicts(*CAPTURE)
        self.assertEqual(rows[5]["rewrite"], {"src": CLIENT, "sport": 40001, "dst": "10.0.0.80",
                                              "dport": 8080, "file": "ipnat.conf", "line": 1})
        self.assertEqual(rows[8]["effects"], [{"effect": "log", "level": "local0.warn", "tag": 7,
                                               "detail": None, "file": "ipf.conf", "line": 1}])

    def test_a_cidr_table_is_summed_up_by_source(self):
        self.write("access.cidr", "198.51.100.0/24 REJECT go away\n10.0.0.0/8 OK\n")
        result = self.ipfsim("--cidr", "access.cidr", "a.pcap", "--no-db")
        self.assertIn("CIDR look-ups: 7 matched a pattern, 2 none", result.stdout)
        self.assertIn(f"7  {CLIENT}  REJECT go away  by access.cidr:1", result.stdout)
        self.assertEqual(result.stderr, "")

    def test_a_terminal_gets_progress_once_a_run_is_long(self):
        reader, terminal = pty.openpty()
        self.addCleanup(os.close, reader)
        capture = c.ethernet_pcap(PACKETS[-1:] * 3000)
        with subprocess.Popen([BUILD / "ipfsim", *CAPTURE[2:], "--pcap", "em0=-"], cwd=self.folder,
                              stdin=subprocess.PIPE, stdout=subprocess.DEVNULL,
                              stderr=terminal) as process:
            os.close(terminal)
            process.stdin.write(capture + capture[24:] * 10)
            process.stdin.flush()
            time.sleep(0.7)
            process.stdin.write(capture[24:])
        self.assertRegex(os.read(reader, 4096), rb"^\r\d+ packets")


class Explain(OutputTest):
    def test_the_whole_path_in_order(self):
        story = self.ipfsim(*CAPTURE, "--explain", 6, status=0).stdout
        self.assertRegex(story, "(?s)^Packet 6, captured 2023-11-14 22:13:20.005000 UTC\n"
                                ".*NAT +ipnat.conf:1.*state .*ipf.conf:1 matches"
                                ".*ipf.conf:2 matches.*enters group services.*ipf.conf:3 matches"
                                ".*verdict +passed by ipf.conf:3")
        self.assertNotIn("Busiest", story)

    def test_earlier_packets_have_made_their_state(self):
        story = self.ipfsim(*CAPTURE, "--explain", 2).stdout
        self.assertIn("passed by state from ipf.conf:3", story)

    def test_a_frame_that_is_not_ip(self):
        self.write("a.pcap", c.pcap([c.ARP]))
        self.assertIn("not IP", self.ipfsim(*CAPTURE, "--explain", 1).stdout)

    def test_a_number_past_the_end(self):
        self.assertIn("only 9 packets", self.ipfsim(*CAPTURE, "--explain", 10, status=2).stderr)


class Refusals(OutputTest):
    def test_rules_that_do_not_parse(self):
        self.write("ipf.conf", "pass in all\npass sideways all\n")
        result = self.ipfsim("--packet", SSH, status=2)
        self.assertIn("ipf.conf:2:", result.stderr)
        self.assertEqual(result.stdout, "")

    def test_a_rule_that_the_kernel_refuses_is_reported_and_left_out(self):
        self.write("ipf.conf", "block in all\npass in all\nblock in all\n")
        result = self.ipfsim("--packet", SSH, status=0)
        self.assertIn("[duplicate-rule]", result.stderr)
        self.assertIn("passed by ipf.conf:2", result.stdout)

    def test_what_the_engine_does_not_model_is_said(self):
        self.write("ipnat.conf", "map em0 10.0.0.0/8 -> 192.0.2.1/32 proxy port 6667 irc/tcp\n")
        result = self.ipfsim("--packet", f"out on em0 tcp 10.0.0.1,40000 {CLIENT},6667 S")
        self.assertRegex(result.stderr, "ipnat.conf:1.*irc")

    def test_usage(self):
        mistakes = {
            "no packets to replay": (),
            "only one of": ("--packet", SSH, "--pcap", "a.pcap"),
            "only one input": ("-", "--pcap", "-"),
            "not both": ("a.pcap", "--db", "a.db", "--no-db"),
            "INTERFACE=FILE": ("--pcap", "em0="),
            "count from 1": ("a.pcap", "--explain", "0"),
            "summary, text or jsonl": ("a.pcap", "--format", "xml"),
            "--packet 'sideways'": ("--packet", SSH, "--packet", "sideways"),
            "--cidr FILE": ("--query", HOST),
        }
        for message, arguments in mistakes.items():
            with self.subTest(message):
                result = self.ipfsim(*arguments, status=2, input="")
                self.assertIn(message, result.stderr)
                self.assertEqual(result.stdout, "")

    def test_a_closed_pipe(self):
        reader, writer = os.pipe()
        os.close(reader)
        self.addCleanup(os.close, writer)
        for form in "summary", "text", "jsonl":
            result = self.ipfsim(*CAPTURE, "--format", form, stdout=writer, status=2)
            self.assertIn("cannot write standard output", result.stderr)

    @unittest.skipUnless(os.path.exists("/dev/full"), "needs /dev/full")
    def test_a_full_disk(self):
        result = self.ipfsim(*CAPTURE, "--write", "/dev/full", status=2)
        self.assertIn("cannot write /dev/full: No space", result.stderr)


class OddNames(ProgramTest):
    NAME = "e'\"%s%n\n\x1b[2J\\;--"

    def setUp(self):
        super().setUp()
        self.write(self.NAME + ".conf", "block in on em0 all\nblock in all\n")
        self.write("other.conf", "pass in all\n")
        section = c.Pcapng().interface(self.NAME.encode() + b"\xff")
        self.write(self.NAME, section.packet(c.ethernet(PACKETS[0])).data)
        self.input = ("--ipf", self.NAME + ".conf", "--pcap", self.NAME)

    def test_they_cannot_steer_a_terminal(self):
        for arguments in ((), ("--format", "text"), ("--explain", 1), ("--compare", "other.conf"),
                          ("-x",), ("-bN", "/dev/null"), ("--format", "jsonl")):
            with self.subTest(arguments):
                result = self.ipfsim(*self.input, *arguments)
                self.assertNotIn("\x1b", result.stdout + result.stderr)
                self.assertNotIn("%n\n", result.stdout + result.stderr)

    def test_they_come_back_whole_from_json_and_the_trace(self):
        row = json.loads(self.ipfsim(*self.input, "--format=jsonl", "--db", "a.db").stdout)
        names = (self.NAME + "\xff", self.NAME + ".conf")
        self.assertEqual((row["iface"], row["file"]), names)
        self.assertEqual(self.query("a.db", "SELECT iface, file FROM verdicts"), [names])
        self.assertEqual(self.query("a.db", "SELECT capture FROM runs"), [(self.NAME,)])
