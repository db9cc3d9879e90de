"""--ipmon. The lines are model-labelled, after the sources of ipmon and of the kernel's scan."""

import calendar
import gzip
import json
import os
import select
import signal
import subprocess

from harness import BUILD, ProgramTest

SSH = "198.51.100.7,4000 -> 192.0.2.1,22 PR tcp len 20 60 -S"
WEB = "198.51.100.7,4000 -> 192.0.2.1,80 PR tcp len 20 60 -S"
BLOCKED = f"em0 @0:1 b {SSH} IN"
RULES = "block in log all\npass in log quick proto tcp from any to any port = 80\n"
FREEBSD = "--dialect", "freebsd"
STAMP = "03:01:07.250000"


class IpmonTest(ProgramTest):
    def arguments(self, rules, lines):
        self.write("ipf.conf", rules)
        self.write("ipf.log", "".join(f"{line}\n" for line in lines))
        return "--ipf", "ipf.conf", "--ipmon", "ipf.log", "--no-db"

    def run_log(self, rules, lines, *options, **how):
        return self.ipfsim(*self.arguments(rules, lines), *options, **how)

    def entries(self, rules, lines, *options):
        return self.verdicts(*self.arguments(rules, lines), *options, status=0)

    def check(self, rules, expected, *options):
        """`expected` maps each line to its `why`, or "agrees", and the line of its replay."""
        entries = self.entries(rules, expected, *options)
        found = [(e["why"] or e["agreement"], e["line"]) for e in entries]
        self.assertEqual(dict(zip(expected, found)), expected)


class ReadingTest(IpmonTest):
    def test_each_prefix_gives_the_same_packet_and_time(self):
        lines = [
            f"\ufeff02/03/2021 {STAMP} {BLOCKED}",
            f"02/03/2021 {STAMP} {BLOCKED}",
            f"Mar  2 03:01:08 gw ipmon[412]: {STAMP} {BLOCKED}",
            f"Mar  2 03:01:08 gw ipmon[412]: [ID 702911 local0.warning] {STAMP} {BLOCKED}",
            f"Mar  2 03:01:08 <local0.warn> gw ipmon[412]: {STAMP}      {BLOCKED} \r",
            f"<132>Mar  2 03:01:08 ipmon: {STAMP} {BLOCKED}#012",
            f"2021-03-02T03:01:08.5+01:00 gw /sbin/ipmon[412]: {STAMP} {BLOCKED}",
            f"<132>1 2021-03-02T03:01:08Z gw ipmon 412 - - \ufeff{STAMP} {BLOCKED}",
            f'<132>1 2021-03-02T03:01:08Z gw ipmon 412 - [a b="\\] c"][d] {STAMP} {BLOCKED}',
            f"/var/log/ipf.log.0:Mar  2 03:01:08 gw ipmon[412]: {STAMP} {BLOCKED}",
            f"Mar  2 03:01:08 gw firewall: 02/03/2021 {STAMP} {BLOCKED}",
        ]
        arguments = self.arguments(RULES, lines)
        written = calendar.timegm((2022, 1, 15, 0, 0, 0))
        os.utime(self.folder / "ipf.log", (written, written))
        entries = self.verdicts(*arguments)
        self.assertEqual([e["log_line"] for e in entries], list(range(1, len(lines) + 1)))
        time = calendar.timegm((2021, 3, 2, 3, 1, 7)) + 0.25
        found = {(e["time"], e["src"], e["dport"], e["flags"], e["agreement"]) for e in entries}
        self.assertEqual(found, {(time, "198.51.100.7", 22, "S", "agrees")})

    def test_a_packet_from_before_midnight_keeps_its_day(self):
        line = f"2021-03-01T00:00:01Z gw ipmon[1]: 23:59:59.000000 {BLOCKED}"
        time = calendar.timegm((2021, 2, 28, 23, 59, 59))
        self.assertEqual(self.entries(RULES, [line])[0]["time"], time)

    def test_repeats_are_counted(self):
        lines = [
            f"Mar  2 03:01:08 gw ipmon[412]: {STAMP} 2x {BLOCKED}",
            "Mar  2 03:01:09 gw last message repeated 3 times",
            "Mar  2 03:01:10 gw syslogd: last message repeated 1 times",
            "Mar  2 03:01:11 gw sshd[9]: Connection closed",
            "Mar  2 03:01:12 gw last message repeated 7 times",
            f"Mar  2 03:01:13 gw ipmon[412]: message repeated 5 times: [ {STAMP} {BLOCKED}]",
        ]
        found = [(e["log_line"], e["packet"], e["count"]) for e in self.entries(RULES, lines)]
        self.assertEqual(found, [(1, 1, 2), (2, 2, 6), (3, 3, 2), (6, 4, 5)])
        self.assertIn("15  blocked in on em0 tcp to port 22", self.run_log(RULES, lines).stdout)

    def test_every_form_of_packet_meets_its_own_rule(self):
        rules = (
            "block in all\n"
            "block in proto icmp all icmp-type unreach code port-unr\n"
            "block in proto icmp all icmp-type 42\n"
            "block in proto ipv6-icmp all icmp-type 135\n"
            "block in all with frag-body\n"
            "block in all with short\n"
            "block in all with ipopts\n"
            "block in all with bcast\n"
            "block in all with oow\n"
            "block in proto gre all\n"
            "block in proto udp from any to any port = 53\n"
            "block in proto tcp all flags FA/FSRA\n"
        )
        hosts = "10.0.0.1 -> 10.0.0.2 PR"
        ports = "10.0.0.1,4000 -> 10.0.0.2,domain PR"
        quote = "for 10.0.0.2,53 - 10.0.0.1,9 PR udp len 20 32"
        lines = {
            f"em0 @0:2 b {hosts} icmp len 20 56 icmp unreach/port {quote} IN": 2,
            f"em0 @0:2 b {hosts} icmp len 20 56 icmp 3/3 {quote} IN": 2,
            f"em0 @0:3 b {hosts} icmp len 20 56 icmp icmptype(42)/0 IN": 3,
            "em0 @0:4 b fe80::1 -> ff02::1 PR icmpv6 len 40 72 icmpv6 neighborsolicit/0 IN": 4,
            f"em0 @0:5 b {hosts} udp len 20 (52) (frag 7:32@1480+) IN": 5,
            f"em0 @0:6 Sb {hosts} tcp len 20 28 IN": 6,
            f"em0 @0:7 b {hosts} igmp len 24 (32) IN low-ttl multicast": 7,
            "em0 @0:8 b 10.0.0.1,68 -> 10.0.0.255,67 PR udp len 20 328 IN broadcast": 8,
            f"em0 @0:9 b {ports} tcp len 20 40 -A IN NEG_OOW": 9,
            f"em0 @0:10 b {hosts} 47 len 20 (60) IN log-tag 7 nat-tag web": 10,
            f"em0 @0:11 B {ports} udp len 20 60 IN": 11,
            f"em0 @0:12 b {ports} tcp len 20 40 -AF 4000000000 17 512 IN": 12,
        }
        self.check(rules, {line: ("agrees", number) for line, number in lines.items()}, *FREEBSD)

    def test_other_lines_are_counted_and_only_the_unreadable_shown(self):
        tag = "Mar  2 03:01:08 gw ipmon[412]:"
        lines = [
            f"{tag} {STAMP} {BLOCKED}",
            f"{tag} 45 00 00 3c 1c 46 40 00                        E..<.F@.",
            f"{tag} {STAMP} @2 NAT:MAP 10.0.0.5,4000 <- -> 192.0.2.1,1024 [198.51.100.7,80]",
            f"{tag} {STAMP} STATE:NEW 10.0.0.5,4000 -> 198.51.100.7,80 PR tcp",
            f"{tag} missed 900 ipf log entries: 0 900",
            f"{tag} missed 4 ipf log entries: 907 911",
            f"Mar  2 03:01:08 gw sshd[9]: Invalid user ipmon[412]: {STAMP} {BLOCKED}",
            "",
            f"{tag} {STAMP} em0 @0:1 b {SSH}",
            "x" * 10000,
            f"{tag} {STAMP} {BLOCKED.replace('4000', '70000')}",
        ]
        result = self.run_log(RULES, lines, status=0)
        self.assertIn(
            "Other lines: 3 unreadable, 1 NAT, 1 state, 1 of hex dumps, 2 about ipmon itself, "
            "1 of other programs\n",
            result.stdout,
        )
        self.assertIn("ipf.log:9: cannot read this line, as it does not say IN or", result.stderr)
        self.assertIn("ipf.log:10: cannot read this line, as it is too long", result.stderr)
        self.assertIn("ipf.log:11: cannot read this line, as an address or a port", result.stderr)
        self.assertIn("missed 4 packets", result.stderr)

    def test_a_file_that_is_no_log_is_refused_briefly(self):
        result = self.run_log(RULES, ["what is this"] * 500, status=2)
        self.assertIn("500 lines could not be read; the first 10 are shown", result.stderr)
        self.assertIn("no line of ipf.log reads as ipmon's", result.stderr)
        self.assertEqual(result.stderr.count("\n"), 12)

    def test_two_firewalls_in_one_log_are_pointed_out(self):
        lines = [f"Mar  2 03:01:08 {host} ipmon[1]: {STAMP} {BLOCKED}" for host in ("gw", "gw2")]
        self.assertIn("from both gw and gw2", self.run_log(RULES, lines).stderr)

    def test_logs_are_read_in_turn_and_a_cut_one_keeps_its_start(self):
        arguments = self.arguments(RULES, [BLOCKED])
        lines = "".join(f"{BLOCKED.replace('4000', str(port))}\n" for port in range(1, 5000))
        packed = gzip.compress(lines.encode())
        self.write("old.gz", packed[: len(packed) // 2])
        result = self.ipfsim("--ipmon", "old.gz", *arguments, "--format", "jsonl", status=0)
        entries = [json.loads(line) for line in result.stdout.splitlines()]
        self.assertGreater(len(entries), 1000)
        self.assertEqual([e["log_file"] for e in entries[-2:]], ["old.gz", "ipf.log"])
        self.assertRegex(result.stderr, rf"\A.* old.gz is cut off after line {len(entries) - 1};")

    def test_a_live_log_is_answered_line_by_line(self):
        self.write("ipf.conf", RULES)
        command = [BUILD / "ipfsim", "--ipf", "ipf.conf", "--ipmon", "-"]
        pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
        with subprocess.Popen(command, cwd=self.folder, bufsize=0, **pipes) as process:
            for number in (1, 2):
                process.stdin.write(f"{BLOCKED}\n".encode())
                self.assertTrue(select.select([process.stdout], [], [], 60)[0])
                self.assertRegex(process.stdout.readline().decode(), f"^{number} .*by ipf.conf:1")
            process.stdin.close()
        self.assertEqual(process.returncode, 0)
        self.assertEqual(list(self.folder.glob("*.db")), [])

    def test_an_interrupted_summary_is_still_written(self):
        self.write("ipf.conf", RULES)
        command = [BUILD / "ipfsim", "--dialect", "5", "--ipmon", "-", "--format", "summary"]
        pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
        with subprocess.Popen(command, cwd=self.folder, bufsize=0, **pipes) as process:
            process.stdin.write(f"{BLOCKED}\nnonsense\n".encode())
            self.assertIn(b"cannot read this line", process.stderr.readline())
            process.send_signal(signal.SIGINT)
            output = process.communicate()[0]
        self.assertIn(b"standard input: 1 logged packet, 1 blocked", output)

    def test_the_text_of_a_log_stays_text(self):
        lines = ["e\x1b[2J' @\"\x07:1 b a\x1b,1 -> b,2 PR udp len 20 28 IN reason:\x1b", "\x1b[2J"]
        for options in ((), ("--format", "text"), ("--explain", "1")):
            result = self.run_log(RULES, lines, *options)
            self.assertNotRegex(result.stdout + result.stderr, "[\x1b\x07]")
        entry = self.entries(RULES, lines)[0]
        self.assertEqual((entry["iface"], entry["logged_rule"]), ("e\x1b[2J'", '@"\x07:1'))


class JudgingTest(IpmonTest):
    def test_other_rules_are_found_out(self):
        self.check(
            RULES,
            {
                f"em0 @0:2 p {WEB} IN": ("agrees", 2),
                f"em0 @0:3 p {WEB} IN": ("no-such-rule", 2),
                f"em0 @7:1 p {WEB} IN": ("no-such-rule", 2),
                f"em0 @0:2 p {SSH} IN": ("no-match", 1),
                f"em0 @0:1 b {WEB} IN": ("other-outcome", 2),
                f"em0 @0:2 b {WEB} IN": ("other-outcome", 2),
                f"em0 @0:2 p {WEB} K-S IN": ("other-outcome", 2),
                f"em0 @-1:-1 p {SSH} IN": ("other-outcome", 1),
            },
        )

    def test_the_summary_says_until_when(self):
        lines = [f"02/03/2021 {STAMP} em0 @0:2 p {SSH} IN", BLOCKED, BLOCKED]
        output = self.run_log(RULES, lines, status=0).stdout
        self.assertIn("1 DISAGREES with these rules", output)
        self.assertIn("The last is at ipf.log:1, 2021-03-02 03:01:07; 2 after it agree.", output)
        self.assertIn(
            "logged as passed by @0:2, but that is ipf.conf:2, which does not match; "
            "here it is blocked by ipf.conf:1 (@0:1)\n",
            output,
        )

    def test_what_ipmon_does_not_log_is_never_held_against_the_rules(self):
        for test in ("ttl 7 all", "tos 16 all", "all with frag", "from gone.example to any"):
            with self.subTest(test):
                self.check(
                    f"block in all\npass in quick {test}\npass in quick proto udp all\n",
                    {
                        f"em0 @0:1 b {SSH} IN": ("agrees", 1),
                        f"em0 @0:2 p {SSH} IN": ("open-test", 2),
                        f"em0 @0:3 p {SSH} IN": ("no-match", 1),
                    },
                )

    def test_a_doubt_that_cannot_help_is_no_excuse(self):
        rules = "block in quick ttl 7 all\npass in quick all\nblock in all\n"
        self.check(rules, {f"em0 @0:3 b {SSH} IN": ("other-outcome", 2)})

    def test_options_and_extension_headers_are_open_only_where_there_are_some(self):
        ipv6 = "2001:db8::1 -> 2001:db8::2 PR"
        self.check(
            "block in all\nblock in all with opt lsrr\npass in proto udp all\n",
            {
                f"em0 @0:2 b {SSH.replace('len 20', 'len 28')} IN": ("open-test", 2),
                f"em0 @0:2 b {SSH} IN": ("no-match", 1),
                f"em0 @0:3 p {ipv6} ipv6-frag len 48 (96) IN": ("open-test", 3),
                f"em0 @0:3 p {ipv6} gre len 40 (96) IN": ("no-match", 1),
            },
        )

    def test_names_are_open_until_they_are_given(self):
        rules = "block in all\npass in proto tcp from 10.0.0.0/8 to any port = 22\n"
        line = "em0 @0:2 p pc.example,odd-name -> 192.0.2.1,ssh PR tcp len 20 60 -S IN"
        self.check(rules, {line: ("open-test", 2)})
        self.assertIsNone(self.entries(rules, [line])[0]["src"])
        self.assertIn("as a name; give it with --hosts", self.run_log(rules, [line]).stdout)
        self.check(rules, {line.replace("pc.example", "pc.example[10.0.0.5]"): ("agrees", 2)})
        self.write("hosts", "10.0.0.5 pc.example\n")
        self.check(rules, {line: ("agrees", 2)}, "--hosts", "hosts")
        self.write("hosts", "172.16.0.5 pc.example\n")
        self.check(rules, {line: ("no-match", 1)}, "--hosts", "hosts")

    def test_an_outbound_packet_is_logged_after_nat(self):
        self.write("ipnat.conf", "map em0 10.0.0.0/8 -> 198.51.100.7/32\n")
        self.check(
            "block out all\npass out proto tcp from 10.0.0.0/8 to any port = 22\n",
            {
                f"em0 @0:2 p {SSH} OUT NAT": ("open-test", 2),
                f"em0 @0:2 p {SSH} OUT": ("no-match", 1),
                f"em0 @0:2 p {WEB} OUT NAT": ("no-match", 1),
            },
            *("--nat", "ipnat.conf"),
        )

    def test_state_bears_the_number_of_its_maker(self):
        reply = "192.0.2.1,22 -> 198.51.100.7,4000 PR tcp len 20 60"
        error = "10.9.9.9 -> 192.0.2.1 PR icmp len 20 56 icmp timxceed/transit"
        rules = (
            "block in all\nblock out all\n"
            "pass in log on em0 proto tcp from any to any port = 22 flags S keep state\n"
        )
        lines = {
            f"em0 @0:2 p {SSH} K-S IN": ("agrees", 3),
            f"em0 @0:2 p {reply} -AS K-S OUT": ("agrees", 3),
            f"em1 @0:2 p {SSH} K-S OUT": ("agrees", 3),
            f"em1 @0:2 p {reply} -AP K-S IN": ("agrees", 3),
            f"em0 @0:2 p {error} K-S OUT": ("agrees", 3),
            f"em0 @0:9 p {reply} -A K-S OUT": ("old-state", 2),
            f"em0 @0:2 p {WEB} K-S IN": ("no-match", 1),
            f"em0 @0:2 p {SSH} IN": ("other-outcome", 3),
        }
        self.check(rules, lines)
        reasons = [entry["reason"] for entry in self.entries(rules, lines)]
        self.assertEqual(reasons[:5], ["rule"] + ["state"] * 4)

    def test_a_full_state_table_looks_like_other_rules(self):
        rules = "pass in quick proto tcp all flags S keep state\nblock in log all\n"
        line = f"em0 @0:2 b {SSH} IN"
        self.check(rules, {line: ("state-failed", 1)})
        self.assertIn("either OTHER RULES were loaded or keep", self.run_log(rules, [line]).stdout)
        self.run_log(rules, [line], "--expect", "agrees", status=1)

    def test_the_number_is_of_the_last_match_and_a_log_rule_has_the_one_before(self):
        rules = "log in all\nblock in log all\nlog in proto tcp all\n"
        lines = [f"em0 @-1:-1 L {SSH} IN", f"em0 @0:2 L {SSH} IN", f"em0 @0:3 b {SSH} IN"]
        self.check(rules, dict.fromkeys(lines, ("agrees", 2)))
        found = [(e["logged_verdict"], e["logged_line"]) for e in self.entries(rules, lines)]
        self.assertEqual(found, [("log", None), ("log", 2), ("block", 3)])
        self.assertIn("logged by ipf.conf:3", self.run_log(rules, lines, "--format", "text").stdout)

    def test_version_5_garbles_a_group_after_a_longer_one(self):
        rules = "block in all head 100\nblock in all head 20 group 100\npass in all group 20\n"
        lines = {
            f"em0 @200:1 p {SSH} IN": ("agrees", 3),
            f"em0 @207:1 p {SSH} IN": ("no-such-rule", 3),
        }
        self.check(rules, lines, "--dialect", "5")

    def test_causes_outside_the_rules(self):
        fragment = "10.0.0.1 -> 10.0.0.2 PR udp len 20 (52) (frag 7:32@1480)"
        self.check(
            "pass in proto tcp all pps 10\nblock in proto udp all\n",
            {
                f"em0 @0:1 b {SSH} IN": ("rate", 1),
                f"em0 @-1:-1 p {fragment} K-F IN": ("fragment", 2),
                f"em0 @-1:-1 b {SSH} IN bad-NAT reason:natv4_in-fail": ("kernel", 1),
                f"em0 @-1:-1 b {SSH} OUT": ("default", None),
            },
        )
        self.check(RULES, {f"lo0 @0:1 b {SSH} IN": ("loopback", None)}, "--dialect", "illumos")
        self.check("auth in all\n", {f"em0 @0:7 p {SSH} IN": ("not-modelled", 1)})

    def test_the_kernel_may_miss_in_a_pool_whose_entries_nest(self):
        rules = "block in all\npass in from pool/1 to any\n"
        for entries, why in (("", "other-outcome"), ("!198.1.0.0/16; 198.1.2.3;", "pool")):
            pool = f"table role = ipf type = tree number = 1 {{ 198.0.0.0/8; {entries} }};\n"
            self.write("ippool.conf", pool)
            self.check(rules, {BLOCKED: (why, 2)}, "--pool", "ippool.conf")

    def test_divert_logs_another_packet_than_the_rules_saw(self):
        divert = "divert in on em0 from any to any -> src 10.0.0.1,9 dst 10.0.0.2,9 udp;\n"
        self.write("ipnat.conf", divert)
        lines = {f"em0 @-1:-1 p {SSH} OUT NAT": ("diverted", 1)}
        self.check("pass out all\n", lines, "--nat", "ipnat.conf")

    def test_version_5_may_load_a_duplicate(self):
        rules = "pass in all\npass in all\nblock in all\n"
        self.check(rules, {f"em0 @0:3 b {SSH} IN": ("duplicate", 3)}, "--dialect", "5")
        self.check(rules, {f"em0 @0:3 b {SSH} IN": ("no-such-rule", 3)}, "--dialect", "4")

    def test_a_search_that_is_given_up_accuses_nobody(self):
        rules = "".join(f"block in ttl {ttl} all\n" for ttl in range(1, 30)) + "pass in all\n"
        self.check(rules, {f"em0 @0:1 b {SSH} IN": ("too-open", 30)})


class TraceTest(IpmonTest):
    def trace_log(self, lines):
        return self.ipfsim(*self.arguments(RULES, lines)[:-1], status=0)

    def test_the_trace_has_what_jsonl_has(self):
        lines = [
            f"02/03/2021 {STAMP} 3x {BLOCKED}",
            f"em0 @it's:9 p {WEB} IN",
            "em1 @-1:-1 n pc.example -> 192.0.2.1 PR gre len 20 (60) OUT",
        ]
        self.assertIn("Every logged packet is in run 1 of ipf.db", self.trace_log(lines).stdout)
        entries = self.entries(RULES, lines)
        columns = [column for column in entries[0] if column != "run"]
        rows = self.query(
            "ipf.db", f"SELECT {', '.join(columns)} FROM verdicts JOIN logged USING (run, packet)"
        )
        self.assertEqual(rows, [tuple(entry[column] for column in columns) for entry in entries])
        self.assertEqual(self.query("ipf.db", "SELECT input, complete FROM runs"), [("ipmon", 1)])
        hits = self.query("ipf.db", "SELECT decided, bytes, matched FROM rule_hits ORDER BY line")
        self.assertEqual(hits, [(3, 180, 4), (1, 60, 1)])

    def test_the_default_name_leaves_out_the_compression(self):
        self.write("ipf.conf", RULES)
        for ending in "gz", "zst", "xz", "bz2", "lz4":
            self.write(f"{ending}day.log.{ending}", f"{BLOCKED}\n")
            output = self.ipfsim("--ipmon", f"{ending}day.log.{ending}").stdout
            self.assertIn(f"run 1 of {ending}day.db\n", output)

    def test_ipflint_never_takes_a_log_for_all_the_traffic(self):
        self.trace_log([BLOCKED])
        refusal = self.ipflint("ipf.conf", "--dot", "-", "--trace", "ipf.db", status=2).stderr
        self.assertIn("only the packets that were logged", refusal)
        unused = "ipf.conf", "--unused", "--trace", "ipf.db"
        self.assertIn("run 1 is of an ipmon log", self.ipflint(*unused, status=2).stderr)

        self.ipfsim("--packet", "in on em0 udp 10.0.0.1,9 10.0.0.2,9", "--db", "ipf.db")
        self.trace_log([f"em0 @0:2 p {WEB} IN"])
        messages = [finding["message"] for finding in self.lint_json(*unused)["findings"]]
        self.assertEqual(sum("is of an ipmon log" in message for message in messages), 2)
        self.assertIn("run 2", self.ipflint("ipf.conf", "--dot", "-", "--trace", "ipf.db").stdout)


class OptionTest(IpmonTest):
    def test_explain_walks_from_the_line_to_the_rule(self):
        lines = ["Mar  2 03:01:08 gw sshd[9]: hello", BLOCKED, f"em0 @0:1 b {WEB} IN"]
        output = self.run_log(RULES, lines, "--explain", "2", status=0).stdout
        self.assertIn(f"Packet 2\nipf.log:3: {lines[2]}\n", output)
        self.assertIn("number     @0:1 is ipf.conf:1: block in log all\n", output)
        self.assertIn("rules      ipf.conf:2 matches", output)
        self.assertIn("log        DISAGREES", output)
        self.assertIn("only 2 packets", self.run_log(RULES, lines, "--explain", 3, status=2).stderr)

    def test_expect(self):
        lines = [f"3x {BLOCKED}", f"em0 @0:2 p {WEB} IN"]
        self.run_log(RULES, lines[:1], "--expect", "block", status=0)
        self.run_log(RULES, lines, "--expect", "agrees", status=0)
        self.run_log("pass in all\n", lines, "--expect", "agrees", status=1)
        result = self.run_log(RULES, lines, "--expect", "pass", status=1)
        self.assertIn("does not hold for 3 of 4 packets", result.stderr)
        result = self.run_log(RULES, [], "--expect", "pass", status=2)
        self.assertIn("has no logged packet", result.stderr)

    def test_compare_lists_what_would_change(self):
        self.write("new.conf", RULES.replace("80", "22"))
        lines = [f"3x {BLOCKED}", f"em0 @0:2 p {WEB} IN"]
        changes = self.verdicts(*self.arguments(RULES, lines), "--compare", "new.conf", status=1)
        found = [(change["change"], change["port"], change["packets"]) for change in changes]
        self.assertEqual(found, [("admitted", 22, 3), ("broken", 80, 1)])
        output = self.run_log(RULES, lines, "--compare", "ipf.conf", status=0).stdout
        self.assertIn("Both rulesets treat the 4 logged packets judged alike.", output)

    def test_compare_leaves_out_what_state_or_nat_may_decide(self):
        rules = "block in all\npass in proto tcp from any port = 22 to any\npass out all\n"
        stateful = "block in all\nblock out all\npass out from 10.0.0.0/8 to any keep state\n"
        self.write("new.conf", stateful)
        lines = [
            "em0 @0:2 p 192.0.2.1,22 -> 10.0.0.5,4000 PR tcp len 20 60 -AS IN",
            f"em0 @0:1 p {SSH} OUT NAT",
            BLOCKED,
        ]
        output = self.run_log(rules, lines, "--compare", "new.conf", status=0).stdout
        self.assertIn("Not judged: 1 that went, or may go, by state", output)
        self.assertIn("Not judged: 1 whose fate turns on what the log does not show", output)

    def test_options_that_would_do_nothing_are_refused(self):
        for option in (["--forward"], ["--states"], ["--write", "x.pcap"], ["-I", "em0"]):
            result = self.run_log(RULES, [BLOCKED], *option, status=2)
            self.assertIn(f"{option[0]} does not go with --ipmon", result.stderr)
        packet = "in on em0 udp 10.0.0.1,1 10.0.0.2,2"
        result = self.ipfsim("--packet", packet, "--expect", "agrees", status=2)
        self.assertIn("is for --ipmon", result.stderr)
