"""--matrix in each format, and with --diff. The expectations are model-labelled."""

import csv
import io
import subprocess

from harness import ROOT, ProgramTest

SITE = (
    "--dialect 5 --family inet --if em0=203.0.113.2/24 --if em1=10.0.0.1/16 --if em2=192.0.2.1/24 "
    "--route default=em0"
).split()
RULES = """\
block in all
block out all
pass in quick on em0 proto tcp from any to 192.0.2.80 port = 8080 flags S keep state
pass in quick on em1 proto tcp from pool/admins to 192.0.2.0/25 port = 22 flags S keep state
pass in quick on em1 proto udp from 10.0.0.0/16 to 10.0.0.1 port = 53 keep state
"""
NAT = "rdr em0 203.0.113.2/32 port 80 -> 192.0.2.80 port 8080 tcp\n"
POOLS = "pool ipf/tree (name admins;) { 10.0.1.0/28; 10.0.2.7/32; };\n"


class MatrixTest(ProgramTest):
    def setUp(self):
        super().setUp()
        for side in "old", "new":
            self.write(f"{side}/ipf.conf", RULES)
            self.write(f"{side}/ipnat.conf", NAT)
            self.write(f"{side}/ippool.conf", POOLS)

    def cells(self, *options):
        matrix = self.lint_json("new", *SITE, "--matrix", *options, status=0)["matrix"]
        return {(cell["from"], cell["to"]): cell["text"] for cell in matrix["cells"]}

    def written(self, form, *options):
        return self.ipflint("new", "--matrix", "--format", form, *options).stdout

    def changes(self, *options, status=1):
        return self.ipflint(
            "--diff", "old", "new", *SITE, "--matrix", *options, status=status
        ).stdout

    def test_zones_are_split_until_each_is_treated_alike(self):
        cells = self.cells()
        self.assertEqual(cells["em0", "em2 192.0.2.80"], "tcp http-alt; tcp http to port 8080")
        self.assertEqual(cells["em1 pool/admins", "firewall"], "tcp ssh; udp domain")
        self.assertEqual(cells["em1 pool/admins", "em2 192.0.2.80"], "tcp ssh")
        self.assertEqual(cells["rest of em1", "firewall"], "udp domain")
        self.assertEqual([text for text in cells.values() if "*" in text or "[" in text], [])

    def test_a_coarse_matrix_marks_what_is_not_so_for_all(self):
        cells = self.cells("--zones", "1")
        self.assertEqual(cells["em0", "em2"], "tcp http-alt*; tcp http* to port 8080")
        self.assertEqual(cells["em1", "firewall"], "udp domain; [tcp ssh]")

    def test_rules_that_cover_a_zone_between_them_leave_no_mark(self):
        rule = "pass in quick on em1 proto udp from {} to {} port = 123 keep state\n"
        pairs = [
            ("10.0.0.0/17", "192.0.2.0/25"),
            ("10.0.0.0/18", "192.0.2.128/25"),
            ("10.0.128.0/17", "192.0.2.0/24"),
        ]
        rules = "block in all\nblock out all\n" + "".join(rule.format(*pair) for pair in pairs)
        self.write("new/ipf.conf", rules)
        self.assertEqual(self.cells("--zones", "1")["em1", "em2"], "udp ntp*")
        self.write("new/ipf.conf", rules + rule.format("10.0.64.0/18", "192.0.2.0/24"))
        self.assertEqual(self.cells("--zones", "1")["em1", "em2"], "udp ntp")

    def test_a_service_of_one_family_says_so(self):
        self.write(
            "new/ipf.conf",
            "block in all\nblock out all\n"
            "pass in quick proto tcp from any to any port = 443 keep state\n"
            "pass in quick proto tcp from 0.0.0.0/0 to any port = 22 keep state\n",
        )
        site = "--if", "em0=192.0.2.1/24", "--if", "em0=2001:db8::1/64", "--route", "default=em0"
        cells = self.lint_json("new", *site, "--nat", "/dev/null", "--matrix")["matrix"]["cells"]
        texts = [cell["text"] for cell in cells if cell["to"] == "firewall"]
        self.assertEqual(sorted(texts[0].split("; ")), ["tcp https", "tcp ssh over IPv4"])

    def test_an_office_of_200_rules_fits_one_screen(self):
        office = ROOT / "corpora/office/clean"
        self.assertGreaterEqual(len(self.lint_json(office)["rules"]), 190)
        lines = self.ipflint(office, "--matrix", status=0).stdout.splitlines()
        self.assertLessEqual(len(lines), 48)
        self.assertLessEqual(max(map(len, lines)), 120)
        self.assertIn("em1 pool/admins", "\n".join(lines))

    def test_csv_is_a_grid_of_the_same_cells(self):
        records = list(csv.reader(io.StringIO(self.written("csv", *SITE))))
        self.assertEqual(len({len(record) for record in records}), 1)
        row = next(record for record in records if record[0] == "em1 pool/admins")
        self.assertEqual(row[records[0].index("firewall")], "tcp ssh; udp domain")

    def test_a_name_stays_text_in_every_format(self):
        for name in "=cmd|x", "+1", "@me", '-a"<b>*x*\x1b':
            site = "--if", "em0=10.9.0.1/24", "--route", f"10.8.0.0/16={name}"
            fields = sum(csv.reader(io.StringIO(self.written("csv", *site))), [])
            self.assertEqual([field for field in fields if field[:1] in tuple("=+-@")], [])
            self.assertTrue(any(field.startswith("'" + name[:2]) for field in fields), fields)
            markdown = self.written("markdown", *site)
            self.assertNotRegex(markdown, r"(?<!\\)[<\x1b]|cmd\|x|@me")
            self.assertNotIn("\x1b", self.written("text", *site))
            graph = self.written("dot", *site)
            drawn = subprocess.run(["dot", "-Tsvg"], input=graph, capture_output=True, text=True)
            self.assertEqual((drawn.returncode, drawn.stderr), (0, ""))

    def test_markdown_has_a_row_for_each_zone(self):
        lines = self.written("markdown", *SITE).splitlines()
        table = [line for line in lines if line.startswith("|")]
        self.assertEqual(len({line.count("|") for line in table}), 1)
        self.assertTrue(any(line.startswith("| **em1 pool/admins** | tcp ssh;") for line in table))

    def test_dot_has_an_arrow_for_each_cell(self):
        self.assertEqual(self.written("dot", *SITE).count(" -> "), len(self.cells()))

    def test_a_match_narrows_it(self):
        cells = self.cells("--reach", "proto udp all")
        self.assertEqual(cells, {("em1", "firewall"): "udp domain"})

    def test_a_diff_is_markdown_of_the_cells_that_change(self):
        self.write("new/ipf.conf", RULES.replace("port = 53", "port = 123"))
        self.assertIn(
            "**1 cell of the service matrix changes.**\n\n"
            "| From | To | Opened | Closed |\n|---|---|---|---|\n"
            "| em1 | firewall | udp ntp | udp domain |\n",
            self.changes(),
        )

    def test_a_host_that_joins_a_pool_is_named(self):
        self.write("new/ippool.conf", POOLS.replace("10.0.2.7/32;", "10.0.2.7/32; 10.0.9.9/32;"))
        self.assertIn("| em1 10.0.9.9 | em2 192.0.2.0/25 | tcp ssh |  |", self.changes())

    def test_a_redirect_to_another_server_shows(self):
        self.write("new/ipnat.conf", NAT.replace("192.0.2.80", "192.0.2.81"))
        cells = self.lint_json("--diff", "old", "new", *SITE, "--matrix")["matrix"]["cells"]
        self.assertEqual(
            [(c["to"], c["opened"], c["closed"][0]["dport"]) for c in cells],
            [("em2 192.0.2.80", [], [[80, 80]])],
        )

    def test_no_change_is_said(self):
        self.assertEqual(self.changes(status=0), "No cell of the matrix changes.\n")

    def test_a_change_that_no_cell_shows_is_not_hidden(self):
        self.write("new/ipf.conf", RULES + "pass in quick proto gre all\n")
        self.assertIn("but the diff does not pass", self.changes(status=1))

    def test_its_formats_need_it(self):
        for form in "csv", "dot":
            self.assertIn("--matrix", self.ipflint("new", "--format", form, status=2).stderr)
        self.ipflint("new", "--matrix", "--zones", "0", status=2)
