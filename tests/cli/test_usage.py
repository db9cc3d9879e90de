"""--unused and --tighten: what a trace shows of the rules, and what it cannot."""

import contextlib
import os
import random
import re
import sqlite3
import subprocess

import captures as c
from harness import ROOT, ProgramTest

SETTINGS = "dialect 5\nif em0=203.0.113.2/24\nif em1=10.0.0.1/16\nroute default=em0\n"
VISITOR, FIREWALL, DESK, SERVER = "198.51.100.7", "203.0.113.2", "10.0.3.7", "10.0.0.80"
CLOSED = "block in all\nblock out all\n"


def service(port, rest="keep state"):
    return f"pass in quick on em0 proto tcp from any to any port = {port} {rest}\n"


def inbound(interface, packets):
    """A connection to the firewall or through it, as one interface shows it."""
    return [("out" if n in (1, 4) else "in", interface, packet) for n, packet in enumerate(packets)]


def visit(port, client=VISITOR, server=FIREWALL, on="em0", sport=40000):
    return inbound(on, c.connection(client, sport, server, port))


class UsageTest(ProgramTest):
    def setUp(self):
        super().setUp()
        self.write(".ipflint.conf", SETTINGS)

    def replay(self, rules, rows, *options):
        self.write("ipf.conf", rules)
        self.write("a.pcapng", c.directed_pcapng(rows))
        self.ipfsim("--pcap", "a.pcapng", "--db", "t.db", *options, status=0)

    def change_trace(self, sql):
        with contextlib.closing(sqlite3.connect(self.folder / "t.db")) as database:
            database.executescript(sql)

    def findings(self, check, option="--unused"):
        report = self.lint_json(option, "--trace", "t.db", status=0)
        return [finding for finding in report["findings"] if finding["id"] == check]

    def lines(self, check="unused-rule"):
        return [finding["line"] for finding in self.findings(check)]

    def reasons(self, option="--unused"):
        return {f["line"]: f["message"] for f in self.findings("usage-unknown", option)}

    def proposals(self):
        found = self.findings("wider-than-used", "--tighten")
        return [re.match("`(.*)`", finding["message"])[1] for finding in found]


class UnusedRules(UsageTest):
    def test_the_finding_gives_the_runs_the_packets_and_the_time(self):
        self.replay(service(22) + service(25) + service(80), visit(22))
        self.replay(service(22) + service(25) + service(80), visit(80))
        (found,) = self.findings("unused-rule")
        self.assertEqual((found["line"], found["severity"], found["safe"]), (2, "note", False))
        self.assertIn("(2 runs, 10 packets, 2023-11-14 22:13:20 to 22:13:20 UTC)", found["message"])
        text = self.ipflint("--unused", "--trace", "t.db").stdout
        self.assertIn("2 rules used, 1 unused, 0 that it cannot judge\n", text)
        self.assertNotIn("--fix\n", text)

    def test_a_rule_is_followed_by_its_text_and_group(self):
        heads = "block in on em0 from any to {} head {}\n".format
        start = heads(FIREWALL, 1) + heads(SERVER, 2)
        first, second = service(22, "keep state group 1"), service(22, "keep state group 2")
        self.replay(start + first + second, visit(22) + visit(80, server=SERVER))
        self.write("ipf.conf", "# Moved.\n" + start + second + first.replace(" on", " \\\n on"))
        self.assertEqual((self.lines(), self.reasons()), ([4], {}))

    def test_a_new_rule_is_not_judged_and_then_only_by_its_own_runs(self):
        self.replay(service(22), visit(22))
        self.write("ipf.conf", service(22) + service(25))
        self.assertEqual(self.lines(), [])
        self.assertIn("no complete run had it", self.reasons()[2])
        self.replay(service(22) + service(25), visit(22)[:1])
        self.assertIn("(1 run, 1 packet,", self.findings("unused-rule")[0]["message"])

    def test_a_rule_that_gets_the_packets_of_a_deleted_one_is_used(self):
        self.replay(service(22) + service("{ 22, 23 }"), visit(22))
        self.assertEqual(self.lines(), [2])
        self.write("ipf.conf", service("{ 22, 23 }"))
        self.assertEqual(self.lines(), [])

    def test_replies_need_their_rule_once_state_has_gone(self):
        replies = "pass out quick on em0 proto tcp from any port = 22 to any\n"
        self.replay(service(22) + replies, visit(22))
        self.assertEqual(self.lines(), [2])
        self.write("ipf.conf", service(22, "") + replies)
        self.assertEqual(self.lines(), [])

    def test_what_no_capture_covers(self):
        rules = (service(22) + "pass in on em1 all\npass out on em0 all\npass in proto gre all\n"
                 "pass in on em0 from ::/0 to any\npass in on em0 from gate.example to any\n")
        self.replay(rules, visit(22)[:1])
        self.assertEqual(self.lines(), [])
        expected = {2: "comes in on em1", 3: "goes out on em0", 4: "comes in on em1",
                    5: "any IPv6", 6: "gate.example"}
        reasons = self.reasons()
        self.assertEqual(reasons.keys(), expected.keys())
        for line, words in expected.items():
            self.assertIn(words, reasons[line])
        self.replay(rules, visit(22, DESK, on="em1")[:1])
        self.assertEqual(self.lines(), [4])

    def test_forwarding_does_not_cover_the_far_interface(self):
        self.write("ipf.conf", service(22) + "pass in on em1 proto udp all\n")
        self.write("a.pcap", c.ethernet_pcap(c.connection(DESK, 40000, VISITOR, 80)))
        self.ipfsim("--pcap", "em1=a.pcap", "--forward", "--db", "t.db")
        self.assertEqual(self.lines(), [2])
        self.assertIn("comes in on em0", self.reasons()[1])

    def test_heads_helpers_and_overruled_rules(self):
        self.replay("block in all\ncount in on em0 all\npass in on em0 proto tcp all\n"
                    "block in on em0 all head 1\n" + service(22, "keep state group 1") +
                    "block in on em0 proto udp all head 2\npass in all group 2\n", visit(22))
        found = self.findings("unused-rule")
        self.assertEqual([finding["line"] for finding in found], [3, 6, 7])
        self.assertIn("overruled", found[0]["message"])
        self.assertNotIn("fix", found[1])
        text = self.ipflint("--unused", "--trace", "t.db").stdout
        self.assertEqual(text.count("[unused-rule]"), 2)

    def test_nat_rules(self):
        rdr = f"rdr em0 {FIREWALL}/32 port {{0}} -> {SERVER} port {{0}} tcp\n".format
        self.write("ipnat.conf", rdr(80) + rdr(25) + "map em0 10.0.0.0/16 -> 203.0.113.2/32\n")
        left_mapped = [("out", "em0", c.udp(FIREWALL, 40000, VISITOR, 53))]
        self.replay("", visit(80)[:1] + left_mapped)
        self.assertEqual(self.lines(), [2])
        self.assertIn("goes out on em0", self.reasons()[3])

    def test_a_rule_to_which_an_rdr_now_leads_is_used(self):
        rdr = f"rdr em0 {FIREWALL}/32 port 80 -> {SERVER} port {{}} tcp\n".format
        self.write("ipnat.conf", rdr(8080))
        self.replay(service(8080) + service(8081), visit(80)[:1])
        self.assertEqual(self.lines(), [2])
        self.write("ipnat.conf", rdr(8081))
        self.assertEqual(self.lines(), [])

    def test_runs_that_can_show_use_but_not_its_absence(self):
        for damage, words in (
            ("UPDATE run_rows SET complete = 0, finished = NULL, inbound = NULL WHERE run = 2;"
             "DELETE FROM hit_rows WHERE run = 2", "run 2 is incomplete"),
            ("DELETE FROM verdict_rows WHERE run = 2", "run 2 has lost its rows"),
        ):
            (self.folder / "t.db").unlink(missing_ok=True)
            self.replay(service(22) + service(25) + service(80), visit(22))
            self.replay(service(22) + service(25) + service(80) + service(443), visit(80))
            self.change_trace(damage)
            self.assertEqual(self.lines(), [2])
            self.assertIn(words, self.reasons()[1])
            self.assertIn(4, self.reasons())
        self.assertIn("no rule is narrowed", str(self.findings("usage-unknown", "--tighten")))

    def test_a_comment_silences_it_and_is_no_fault_in_a_plain_lint(self):
        rules = service(22) + "# ipflint: ignore unused-rule monthly\n" + service(873)
        self.replay(rules, visit(22))
        self.assertEqual(self.lines(), [])
        self.assertNotIn("unused", self.ipflint().stdout)

    def test_released_formats(self):
        for version in 1, 2:
            (self.folder / "t.db").unlink(missing_ok=True)
            self.change_trace((ROOT / "tests" / "data" / f"trace-{version}.sql").read_text())
            used = self.query("t.db",
                              "SELECT text FROM rule_hits WHERE kind = 'filter' AND decided")
            self.write("ipf.conf", "".join(f"{text}\n" for text, in used))
            before = (self.folder / "t.db").read_bytes()
            text = self.ipflint("--unused", "--tighten", "--trace", "t.db").stdout
            self.assertRegex(text, rf"\n{len(used)} rules? used, 0 unused, 0 that")
            self.assertEqual((self.folder / "t.db").read_bytes(), before)

    def test_refusals(self):
        self.replay(service(22), visit(22))
        trace = "--trace", "t.db"
        for arguments, words in (
            (["--unused"], "needs --trace DB"),
            (["--tighten", *trace, "--fix"], "does not go with --tighten"),
            (["--unused", *trace, "--diff", ".", "."], "does not go with --diff"),
            (["--unused", "--trace", "ipf.conf"], "ipf.conf"),
            (["--unused", "--trace", "absent.db"], "absent.db"),
        ):
            self.assertIn(words, self.ipflint(*arguments, status=2).stderr)
        self.change_trace("UPDATE run_rows SET complete = 0")
        self.assertIn("no complete run", self.ipflint("--unused", *trace, status=2).stderr)
        self.change_trace("UPDATE rule_rows SET rule = 7")
        self.assertIn("damaged", self.ipflint("--unused", *trace, status=2).stderr)
        self.write("ipf.conf", "pass in quik all\n")
        self.assertIn("ipf.conf:1: ", self.ipflint("--unused", *trace, status=2).stderr)


class UnusedEntries(UsageTest):
    def pool(self, *entries):
        lines = "".join(f"{entry};\n" for entry in entries)
        self.write("ippool.conf", f"table role = ipf type = tree number = 1 {{\n{lines}}};\n")

    def test_the_narrowest_entry_is_the_one_used(self):
        self.pool("198.51.0.0/16", "198.51.100.0/24", "!198.51.100.9/32", "!198.51.100.10/32",
                  "192.0.2.0/24")
        rule = "pass in on em0 proto tcp from pool/1 to any port = 22\n"
        self.replay(rule, visit(22) + visit(22, "198.51.100.9") + visit(80, "192.0.2.5"))
        self.assertEqual(self.lines("unused-pool-entry"), [2, 5, 6])

    def test_a_pool_is_judged_only_where_all_its_rules_are(self):
        self.pool("198.51.100.0/24", "10.0.3.0/24")
        self.replay("pass in from pool/1 to any\n", visit(22))
        self.assertEqual(self.lines("unused-pool-entry"), [])
        self.assertIn("all of pool/1", self.reasons()[1])

    def test_a_list_in_a_rule_a_negated_pool_and_a_group_map(self):
        entries = f"{VISITOR}/32", "192.0.2.1/32"
        self.write("ippool.conf", f"group-map in role = ipf number = 2 group = 5 "
                                  f"{{ {entries[0]}; {entries[1]}; }};\n"
                                  f"table role = ipf type = tree number = 1 "
                                  f"{{ {entries[0]}; {entries[1]}; }};\n")
        for rules in (
            f"pass in on em0 proto tcp from pool=({', '.join(entries)}) to any port = {{ 22, 80 }}",
            "block in on em0 from ! pool/1 to any",
            "call now srcgrpmap/2 in on em0 all\npass in all group 5",
        ):
            (self.folder / "t.db").unlink(missing_ok=True)
            self.replay(rules + "\n", visit(22) + visit(22, "192.0.2.77"))
            (found,) = self.findings("unused-pool-entry")
            self.assertIn("the entry 192.0.2.1/32 of", found["message"], rules)

    def test_a_long_list_is_folded_in_text(self):
        self.pool(VISITOR, *(f"192.0.2.{host}" for host in range(40)))
        self.replay("block in on em0 from pool/1 to any\n", visit(22))
        self.assertEqual(len(self.lines("unused-pool-entry")), 40)
        text = self.ipflint("--unused", "--trace", "t.db").stdout
        self.assertEqual(text.count("40 of the 41 entries"), 1)


class Tightening(UsageTest):
    def test_an_interface_a_protocol_networks_and_ports(self):
        rows = visit(22, DESK, SERVER, "em1") + visit(443, "10.0.9.1", SERVER, "em1") + visit(25)
        self.replay(CLOSED + service(25) + "pass in quick all keep state # staff\n", rows)
        self.assertEqual(self.proposals()[1], "pass in quick on em1 proto tcp from 10.0.0.0/16 to "
                                              "10.0.0.80/32 port = { 22, 443 } keep state")
        found = self.findings("wider-than-used", "--tighten")[1]
        self.assertIn("which closes: ", found["fix"])
        self.assertFalse(found["safe"])

    def test_the_internet_stays_any(self):
        rules = CLOSED + f"pass in on em0 proto tcp from any to {FIREWALL} port = 80 keep state\n"
        for client in VISITOR, "203.0.113.9":
            (self.folder / "t.db").unlink(missing_ok=True)
            self.replay(rules, visit(80, client))
            self.assertEqual(self.proposals(), [])

    def test_a_port_that_a_client_picked_is_never_named(self):
        for packet in (c.udp(VISITOR, 53, FIREWALL, 3306), c.udp(VISITOR, 40000, FIREWALL, 50000),
                       c.tcp(VISITOR, 80, FIREWALL, 1433, "SA"), c.tcp(VISITOR, 20, FIREWALL, 3306),
                       c.tcp(VISITOR, 40000, FIREWALL, 30123)):
            (self.folder / "t.db").unlink(missing_ok=True)
            self.replay(CLOSED + "pass in on em0 all\n", [("in", "em0", packet)])
            (proposal,) = self.proposals()
            self.assertNotIn("port", proposal)

    def test_lists_variables_and_dialect_4(self):
        self.write(".ipflint.conf", SETTINGS.replace("dialect 5", "dialect 4"))
        rule = "pass in on em0 proto tcp from {} to $me port = {} keep state".format
        written = rule(f"({VISITOR}, 192.0.2.1)", "(22, 25, 80)")
        self.replay(f'me = "{FIREWALL}";\n{written}\n', visit(22) + visit(80, sport=40001))
        self.assertEqual(self.proposals(), [rule(f"{VISITOR}/32", "(22, 80)")])

    def test_the_server_behind_an_rdr_and_a_changed_rdr(self):
        rdr = f"rdr em0 {FIREWALL}/32 port 80 -> {{}} port 8080 tcp\n".format
        self.write("ipnat.conf", rdr(SERVER))
        self.replay(CLOSED + "pass in on em0 proto tcp all keep state\n", visit(80)[:1])
        self.assertIn("to 10.0.0.80/32 port = 8080 ", self.proposals()[0])
        self.write("ipnat.conf", rdr("10.0.0.81"))
        self.assertEqual(self.proposals(), [])
        self.assertIn("NAT rules have changed", self.reasons("--tighten")[1])

    def test_a_rule_that_acts_where_nothing_was_captured_is_left(self):
        self.replay(CLOSED + "pass in all keep state\n", visit(22))
        self.assertEqual(self.proposals(), [])
        self.assertIn("comes in on em1", self.reasons("--tighten")[3])

    def test_rules_on_several_lines(self):
        rule = f"pass in on em0 proto tcp from any to {FIREWALL} {{}}\n  port > 21\n".format
        self.replay(CLOSED + rule("\\"), visit(22))
        self.assertEqual(self.proposals(),
                         [f"pass in on em0 proto tcp from any to {FIREWALL} port = 22"])
        self.write("ipf.conf", CLOSED + rule("# ssh and up"))
        self.assertEqual(self.proposals(), [])

    def test_a_skip_keeps_its_count(self):
        rules = CLOSED + "skip 1 in proto udp all\npass in on em0 proto tcp all keep state\n"
        self.replay(rules, visit(22) + visit(80))
        self.assertNotIn("{", self.proposals()[0])

    def test_a_proposal_that_the_kernel_would_refuse_is_dropped(self):
        rule = f"pass in quick on em0 proto tcp from any to {FIREWALL}/32 port = {{}}\n".format
        self.replay(CLOSED + rule("22:25").replace("= ", "") + rule(22), visit(22))
        self.assertEqual(self.proposals(), [])


class Replays(UsageTest):
    """Whatever is proposed, the capture must fare as before. SEEDS=1-500 searches further."""

    clients = {"em0": [VISITOR, "192.0.2.33"], "em1": [DESK, "10.0.3.8", "10.0.9.1"]}
    ports = [22, 53, 80, 5000, 40001]

    def random_rule(self, pick):
        proto = pick(["", "", "proto tcp", "proto udp", "proto tcp/udp"])
        hosts = ["any", "any", "any", "10.0.0.0/8", "10.0.3.0/24", f"{{ {VISITOR}, {DESK} }}"]
        port = pick(["", "", "port = 53", "port > 21", "port = { 22, 80 }"]) if proto else ""
        words = [pick(["pass", "pass", "pass", "block"]), pick(["in", "in", "out"]),
                 pick(["", "quick"]), pick(["", "on em0", "on em1"]), proto, "from", pick(hosts),
                 "to", pick(hosts[:4]), port]
        words += [pick(["", "keep state"])] if words[0] == "pass" else []
        words += [pick(["", "", "group 1"])] if words[1] == "in" else []
        return " ".join(filter(None, words)) + "\n"

    def random_traffic(self, pick):
        rows = []
        for sport in range(40000, 40012):
            interface = "em0" if sport % 2 else "em1"
            client, port = pick(self.clients[interface]), pick(self.ports)
            far, beyond = ("em1", SERVER) if interface == "em0" else ("em0", "192.0.2.80")
            server = pick([FIREWALL, "10.0.0.1", beyond])
            near_rows = inbound(interface, pick([
                c.connection(client, sport, server, port),
                [c.udp(client, sport, server, port), c.udp(server, port, client, sport)],
                [c.ping(client, server), c.ping(server, client, 0)],
            ]))
            for row in near_rows:
                direction, _, packet = row
                is_call = direction == "in"
                legs = [row, ("out", far, packet)] if is_call else [("in", far, packet), row]
                rows += legs if server == beyond else [row]
        return rows

    def fates(self):
        return [row["verdict"] for row in self.verdicts("--pcap", "a.pcapng", "--no-db")]

    def test_tightened_and_weeded_rules_treat_the_capture_alike(self):
        first, _, last = os.environ.get("SEEDS", "1-25").partition("-")
        narrowed = deleted = 0
        for seed in range(int(first), int(last or first) + 1):
            pick = random.Random(seed).choice
            start = CLOSED + f"block in {pick(['', 'quick'])} on em1 all head 1\n"
            rules = list(dict.fromkeys(self.random_rule(pick) for _ in range(9)))
            dialect = pick(["5", "freebsd", "illumos"])
            self.write(".ipflint.conf", SETTINGS.replace("dialect 5", f"dialect {dialect}"))
            if dialect == "illumos":
                rules = [rule.replace("{", "(").replace("}", ")") for rule in rules]
            (self.folder / "t.db").unlink(missing_ok=True)
            self.replay(start + "".join(rules), self.random_traffic(pick))
            if seed % 2:
                rules.remove(pick(rules))
            today = start + "".join(rules)
            self.write("ipf.conf", today)
            with self.subTest(seed=seed, rules=today):
                before = self.fates()
                untried = "--limit", "fix-steps=1"
                patch = self.ipflint("--tighten", "--dry-run", "--trace", "t.db", *untried).stdout
                narrowed += patch.count("\n+pass")
                unused = set(self.lines())
                deleted += len(unused)
                subprocess.run(["patch", "-s", "-p0"], input=patch, cwd=self.folder, text=True,
                               check=True)
                self.assertEqual(self.fates(), before, patch)
                self.write("old/ipf.conf", today)
                changes = self.lint_json("--diff", "old", ".")["findings"]
                # A pass rule blocks what it cannot keep state for, which another may then pass.
                for opened in (change for change in changes if change["id"] == "opened"):
                    was = self.verdicts("old", "--packet", opened["witness"])[0]
                    self.assertEqual(was["reason"], "state-failed", patch)
                kept = [line for n, line in enumerate(today.splitlines(True), 1) if n not in unused]
                self.write("ipf.conf", "".join(kept))
                self.assertEqual(self.fates(), before, unused)
        self.assertGreater(min(narrowed, deleted), 0)
