"""The SQLite trace: its views, the queries in its page, and that no run can spoil it."""

import contextlib
import os
import re
import resource
import signal
import sqlite3
import subprocess
import threading
import time

import captures as c
from harness import BUILD, ROOT, ProgramTest

RULES = """\
count in on em0 all
block return-icmp(port-unr) in log first level auth.info all set-tag(log=9)
pass in quick on em0 dup-to em2:2001:db8::9 proto udp from any to any port = 53 keep state
pass in quick proto tcp from any to any
    port = { 22, 8080 } flags S keep state
pass in proto gre all
"""
NAT = "rdr em0 192.0.2.1/32 port 80 -> 10.0.0.80 port 8080 tcp\n"
CLIENT, HOST = "198.51.100.7", "192.0.2.1"
PACKETS = [c.udp("2001:db8::7", 5000, "2001:db8::1", 53), c.tcp(CLIENT, 40000, HOST, 80),
           c.tcp(HOST, 80, CLIENT, 40000, "SA", 500, 101), c.ping("255.1.2.3", HOST)]
SITE = ("--if", f"em0={HOST}/24", "--if", "em2")


class TraceTest(ProgramTest):
    def setUp(self):
        super().setUp()
        self.write(".ipflint.conf", "dialect 5\n")
        self.write("ipf.conf", RULES)
        self.write("ipnat.conf", NAT)
        self.write("a.pcap", c.ethernet_pcap(PACKETS))

    def replay(self, *arguments, **options):
        return self.ipfsim("--pcap", "em0=a.pcap", *SITE, *arguments, **options)

    def rows(self, sql):
        return self.query("a.db", sql)


class Views(TraceTest):
    def test_verdicts_has_the_columns_and_values_of_jsonl(self):
        printed = self.verdicts("--pcap", "em0=a.pcap", *SITE)
        columns = [row[1] for row in self.rows("PRAGMA table_info(verdicts)")]
        self.assertEqual(self.rows("SELECT * FROM verdicts"),
                         [tuple(row[column] for column in columns) for row in printed])
        self.assertEqual(self.rows("SELECT * FROM verdicts WHERE packet = 2"), [
            (1, 2, 1700000000.001, "em0", "in", "tcp", CLIENT, 40000, HOST, 80, "pass", "rule",
             "ipf.conf", 4, 1, 40, "S", None, None)])

    def test_runs(self):
        self.ipfsim("--pcap", "a.pcap", *SITE)
        (run, started, *rest), = self.rows(
            "SELECT run, started, command, capture, complete, assumed, frames FROM runs")
        self.assertRegex(started, r"^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\dZ$")
        self.assertEqual((run, *rest), (1, "ipfsim --pcap a.pcap " + " ".join(SITE), "a.pcap", 1,
                                        "--pcap em0=a.pcap", 4))
        self.assertIn("taken on em0", self.rows("SELECT text FROM notes")[0][0])

    def test_rewrites(self):
        self.replay()
        self.assertEqual(self.rows("SELECT * FROM rewrites"), [
            (1, 2, "em0", "in", "ipnat.conf", 1, CLIENT, 40000, HOST, 80,
             CLIENT, 40000, "10.0.0.80", 8080, "tcp", 1),
            (1, 3, "em0", "out", "ipnat.conf", 1, "10.0.0.80", 8080, CLIENT, 40000,
             HOST, 80, CLIENT, 40000, "tcp", 1)])

    def test_rule_hits(self):
        self.replay()
        self.assertEqual(self.rows("SELECT kind, line, decided, bytes, matched FROM rule_hits"), [
            ("filter", 1, 0, 0, 3), ("filter", 2, 1, 28, 3), ("filter", 3, 1, 52, 1),
            ("filter", 4, 2, 80, 1), ("filter", 6, 0, 0, 0), ("nat", 1, 2, 80, 0)])
        self.assertEqual(self.rows("SELECT text FROM rule_hits WHERE line = 4"), [
            ("pass in quick proto tcp from any to any port = { 22, 8080 } flags S keep state",)])

    def test_effects(self):
        self.replay()
        self.assertCountEqual(self.rows("SELECT packet, effect, level, tag, detail, line "
                                        "FROM effects WHERE packet IN (1, 4)"), [
            (1, "count", None, None, None, 1), (1, "dup-to", None, None, "em2:2001:db8::9", 3),
            (4, "count", None, None, None, 1), (4, "log", "auth.info", 9, "first", 2),
            (4, "return-icmp", None, None, "port-unr", 2)])

    def test_sessions(self):
        late = c.Frame(c.START + 200 * 10**9, c.ethernet(PACKETS[1]))
        self.write("a.pcap", c.pcap([c.ethernet(PACKETS[0]), late]))
        self.replay()
        self.assertCountEqual(self.rows("SELECT kind, proto, dport, new_dst, line, first_packet, "
                                        "round(ended - started), why, packets FROM sessions"), [
            ("state", "udp", 53, None, 3, 1, 120, "timeout", 1),
            ("state", "tcp", 8080, None, 4, 2, None, "open", 1),
            ("nat", "tcp", 80, "10.0.0.80", 1, 2, None, "open", 1)])

    def test_lookups(self):
        self.write("access.cidr", "2001:db8::/32 OK\n198.51.100.0/24 REJECT no # thanks\n")
        self.write("a.pcap", c.ethernet_pcap(PACKETS + PACKETS[1:2]))
        self.ipfsim("--cidr", "access.cidr", "--pcap", "a.pcap")
        self.assertCountEqual(self.rows("SELECT src, result, line, packets FROM lookups"), [
            ("2001:db8::7", "OK", 1, 1), (CLIENT, "REJECT no # thanks", 2, 2),
            (HOST, None, None, 1), ("255.1.2.3", None, None, 1)])

    def test_the_ten_queries_in_the_page_find_something(self):
        site = ROOT / "corpora" / "gateway"
        for rules in "clean", "faulty":
            self.ipfsim(site / rules, "--pcap", f"em1={site / 'inside.pcap'}", "--forward",
                        "--db", "a.db")
        queries = re.findall("```sql\n(.*?)```", (ROOT / "docs" / "trace.md").read_text(), re.S)
        self.assertEqual(len(queries), 10)
        for query in queries:
            with self.subTest(query):
                self.assertNotEqual(self.rows(query), [])

    def test_the_query_for_unused_rules_follows_a_rule_that_moves(self):
        used, unused = "pass in proto tcp all\n", "pass in proto gre all\n"
        for rules, protocol in (used + unused, "tcp"), ("# New.\n" + used + unused, "udp"):
            self.write("moved.conf", rules)
            self.ipfsim("--ipf", "moved.conf", "--db", "a.db",
                        "--packet", f"in on em0 {protocol} {CLIENT},40000 {HOST},53")
        page = (ROOT / "docs" / "trace.md").read_text()
        query = re.search("did nothing in any run.*?```sql\n(.*?)```", page, re.S)[1]
        self.assertEqual(self.rows(query), [("moved.conf", 3, unused.strip())])

    def test_the_man_page_names_every_view_and_column(self):
        self.replay()
        columns = self.rows("SELECT view.name, info.name FROM sqlite_master view, "
                            "pragma_table_info(view.name) info WHERE view.type = 'view'")
        words = set(re.findall(r"\w+", (ROOT / "man/ipfsim-trace.5").read_text()))
        self.assertEqual({name for pair in columns for name in pair} - words, set())


class Files(TraceTest):
    def test_the_usual_name_is_the_captures_in_the_current_folder(self):
        self.write("old/monday.1.pcap.gz", c.ethernet_pcap(PACKETS))
        self.ipfsim("--pcap", "em0=old/monday.1.pcap.gz", *SITE)
        self.replay("--no-db")
        self.replay("--explain", 1)
        self.assertEqual([path.name for path in self.folder.rglob("*.db*")], ["monday.1.db"])

    def test_names_that_sqlite_would_read_otherwise_are_files(self):
        for name in ":memory:", "file:b.db?mode=memory":
            self.replay("--db", name)
            self.assertEqual(self.query(name, "SELECT count(*) FROM verdicts"), [(4,)])

    def test_a_run_is_added(self):
        self.write("a.db", b"")
        self.replay()
        self.assertIn("run 2 of a.db", self.replay().stdout)
        self.assertEqual(self.rows("SELECT run, count(*) FROM verdicts GROUP BY run"),
                         [(1, 4), (2, 4)])

    def restore(self, version):
        with contextlib.closing(sqlite3.connect(self.folder / "a.db")) as database:
            database.executescript((ROOT / f"tests/data/trace-{version}.sql").read_text())

    def first_run(self):
        views = self.rows("SELECT name FROM sqlite_master WHERE type = 'view'")
        return {view: self.rows(f"SELECT * FROM {view} WHERE run = 1") for view, in views}

    def assert_opens_and_takes_a_run(self, version, *later_views):
        self.restore(version)
        released, before = (self.folder / "a.db").read_bytes(), self.first_run()
        self.assertIn("digraph", self.ipflint("--dot", "-", "--trace", "a.db").stdout)
        self.assertEqual((self.folder / "a.db").read_bytes(), released)
        self.replay()
        if version < 3:
            before["runs"] = [(*row, "packets") for row in before["runs"]]
        self.assertEqual(self.first_run(), {"sent": [], "logged": [], **before})
        for view in "verdicts", "rewrites", "rule_hits", "effects", "sessions", *later_views:
            old, new = ([row[1:] for row in self.rows(f"SELECT * FROM {view} WHERE run = {run}")]
                        for run in (1, 2))
            self.assertCountEqual(old, new)
            self.assertNotEqual(old, [])

        self.replay("--db", "fresh.db")
        for sql in "PRAGMA user_version", "SELECT name, sql FROM sqlite_master ORDER BY name":
            self.assertEqual(self.rows(sql), self.query("fresh.db", sql))
        self.assertEqual(self.rows("SELECT effect FROM sent WHERE run = 2 ORDER BY packet"),
                         [("dup-to",), ("return-icmp",)])

    def test_a_trace_of_format_1_always_opens(self):
        self.assert_opens_and_takes_a_run(1)

    def test_a_trace_of_format_2_always_opens(self):
        self.assert_opens_and_takes_a_run(2, "sent")

    def test_a_trace_of_format_3_always_opens(self):
        self.assert_opens_and_takes_a_run(3, "sent")

    def test_an_upgrade_that_fails_leaves_the_old_format_whole(self):
        self.restore(1)
        self.rows("CREATE VIEW sent AS SELECT 'my own'")
        self.assert_refused_untouched("sent already exists")

    def assert_refused_untouched(self, message):
        before = {path: path.read_bytes() for path in self.folder.iterdir()}
        self.assertIn(message, self.replay(status=2).stderr)
        self.assertEqual({path: path.read_bytes() for path in self.folder.iterdir()}, before)

    def test_a_file_that_is_no_database_is_refused(self):
        self.write("a.db", "my notes\n")
        self.assert_refused_untouched("a.db is not an ipfsim trace")

    def test_another_programs_database_is_refused(self):
        with contextlib.closing(sqlite3.connect(self.folder / "a.db")) as database:
            database.executescript("PRAGMA journal_mode = WAL; CREATE TABLE runs (run)")
        self.assert_refused_untouched("a.db is not an ipfsim trace")

    def test_a_newer_format_is_refused(self):
        self.replay()
        self.rows("PRAGMA user_version = 4")
        self.assert_refused_untouched("format 4, newer than")

    def test_a_folder_that_is_not_there(self):
        said = self.replay("--db", "no/a.db", status=2).stderr
        self.assertRegex(said, "no/a.db: cannot write in .*/no: No such file")


class Safety(TraceTest):
    """Each starts with one whole run, which must stay whole."""

    COPIES = 60_000
    HEADER = c.pcap([])
    TRAFFIC = c.ethernet_pcap(PACKETS[1:2])[len(HEADER):] * COPIES

    def setUp(self):
        super().setUp()
        self.replay()
        self.first_run = self.rows("SELECT * FROM verdicts")

    def start(self, *arguments):
        process = subprocess.Popen(
            [BUILD / "ipfsim", "--pcap", "em0=-", *SITE, "--db", "a.db", *arguments],
            cwd=self.folder, stdin=subprocess.PIPE, stdout=subprocess.DEVNULL,
            stderr=subprocess.PIPE, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL))
        self.addCleanup(process.__exit__, None, None, None)
        self.addCleanup(process.kill)
        self.feed(process, self.HEADER + self.TRAFFIC)
        return process

    def feed(self, process, data):
        process.stdin.write(data)
        process.stdin.flush()

    def assert_sound(self, completeness):
        self.assertEqual(self.rows("PRAGMA integrity_check"), [("ok",)])
        self.assertEqual(self.rows("SELECT * FROM verdicts WHERE run = 1"), self.first_run)
        self.replay()
        self.assertEqual([row[0] for row in self.rows("SELECT complete FROM runs")],
                         [1, *completeness, 1])

    def test_ctrl_c(self):
        process = self.start("--write", "passed.pcap")
        time.sleep(0.3)
        process.send_signal(signal.SIGINT)
        self.assertEqual(process.wait(60), -signal.SIGINT)
        self.assertIn(b"the run is marked incomplete", process.stderr.read())
        (frames,), = self.rows("SELECT frames FROM runs WHERE run = 2")
        self.assertEqual(self.rows("SELECT count(*) FROM verdicts WHERE run = 2"), [(frames,)])
        self.assertEqual(list(self.folder.glob("passed*")), [])
        self.assert_sound([0])

    def start_behind_a_reader(self, *arguments):
        """The reader takes its lock once the run is entered, and keeps it."""
        process = self.start(*arguments)
        reader = sqlite3.connect(self.folder / "a.db", timeout=60, isolation_level=None)
        self.addCleanup(reader.close)
        reader.execute("BEGIN")
        self.assertEqual(reader.execute("SELECT count(*) FROM runs").fetchall(), [(2,)])
        feeder = threading.Thread(target=self.feed_until_closed, args=(process,))
        feeder.start()
        self.addCleanup(feeder.join)
        return process, reader

    def feed_until_closed(self, process):
        with contextlib.suppress(BrokenPipeError):
            while True:
                os.write(process.stdin.fileno(), self.TRAFFIC)

    def test_a_reader_that_keeps_its_lock(self):
        process, reader = self.start_behind_a_reader("--limit", "lock-wait=1")
        self.assertEqual(process.wait(120), 2)
        self.assertIn(b"another program keeps it locked", process.stderr.read())
        reader.close()
        self.assert_sound([0])

    def test_a_signal_ends_the_wait_for_a_lock(self):
        process, reader = self.start_behind_a_reader("--limit", "lock-wait=100000")
        time.sleep(2)
        process.terminate()
        self.assertEqual(process.wait(120), -signal.SIGTERM)
        reader.close()
        self.assert_sound([0])

    def test_kill_9_in_the_middle_of_a_batch(self):
        process = self.start()
        journal = self.folder / "a.db-journal"
        for _ in range(5000):
            self.feed(process, self.TRAFFIC[:len(self.TRAFFIC) // 100])
            if journal.exists():
                break
        process.kill()
        process.wait()
        self.assertIn("digraph", self.ipflint("--dot", "-", "--trace", "a.db").stdout)
        self.assertEqual(self.rows("SELECT count(decided) FROM rule_hits WHERE run = 2"), [(0,)])
        self.assert_sound([0])

    def test_a_full_disk(self):
        self.write("big.pcap", self.HEADER + self.TRAFFIC * 2)
        size = (self.folder / "a.db").stat().st_size
        for room in 100_000, 3_000_000:
            def cap_files():
                resource.setrlimit(resource.RLIMIT_FSIZE, (size + room, size + room))
            result = self.ipfsim("--pcap", "em0=big.pcap", *SITE, "--db", "a.db", status=2,
                                 preexec_fn=cap_files)
            self.assertIn("cannot use the trace a.db", result.stderr)
            self.assertFalse((self.folder / "a.db-journal").exists())
        self.assert_sound([0, 0])

    def test_a_damaged_capture(self):
        self.write("bad.pcap", c.ethernet_pcap(PACKETS) + b"\xff" * 100)
        self.ipfsim("--pcap", "em0=bad.pcap", *SITE, "--db", "a.db", status=2)
        self.assertEqual(self.rows("SELECT count(*) FROM verdicts WHERE run = 2"), [(4,)])
        self.assert_sound([0])

    def test_two_runs_at_once(self):
        processes = [self.start(), self.start()]
        for process in processes:
            self.feed(process, self.TRAFFIC)
        for process in processes:
            process.stdin.close()
        self.assertEqual([process.wait(120) for process in processes], [0, 0])
        self.assertEqual(self.rows("SELECT count(DISTINCT packet) FROM verdicts WHERE run > 1 "
                                   "GROUP BY run"), [(2 * self.COPIES,)] * 2)
        self.assert_sound([1, 1])

    def test_a_run_that_waits_for_input_does_not_keep_the_lock(self):
        process = self.start()
        self.replay()
        self.assertIsNone(process.poll())
        self.assertEqual(self.rows("SELECT complete FROM runs"), [(1,), (0,), (1,)])

    def test_runs_that_race_to_make_the_file(self):
        command = [BUILD / "ipfsim", "--pcap", "em0=a.pcap", *SITE, "--db", "new.db"]
        processes = [subprocess.Popen(command, cwd=self.folder, stdout=subprocess.DEVNULL)
                     for _ in range(6)]
        self.assertEqual([process.wait(120) for process in processes], [0] * 6)
        self.assertEqual(self.query("new.db", "SELECT sum(complete) FROM runs"), [(6,)])
