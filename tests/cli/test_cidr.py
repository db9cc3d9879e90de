"""Postfix CIDR tables. The answers to awkward lines are those of postmap 3.7."""

import ipaddress
import random

from harness import ProgramTest

AWKWARD = """\
  10.9.0.0/16 indented first line
1.0.0.1 a b
  # a comment inside a rule

   more text \r
1.0.0.2
! ! 1.0.0.3 twice negated
IF 2.0.0.0/8 junk
2.0.0.1 in a skipped if
ENDIF
if 5.0.0.1/8
6.0.0.1 six # not a comment
endif
[7.0.0.0]/8 seven
[8.0.0.0/8] eight
[9.0.0.0]x nine
11.0.0.0/08 eleven
014.0.0.0/8 leading zero
15.0.0.0/33 too long
::ffff:16.0.0.0/104 mapped
if 20.0.0.0/8
0.0.0.0/0 twenty
"""
ANSWERS = {
    "10.9.0.1": None,
    "1.0.0.1": "a b   more text",
    "1.0.0.2": None,
    "1.0.0.3": "twice negated",
    "2.0.0.1": "in a skipped if",
    "6.0.0.1": "six # not a comment",
    "7.0.0.1": "seven",
    "8.0.0.1": "eight",
    "9.0.0.0": None,
    "11.0.0.1": "eleven",
    "14.0.0.1": None,
    "16.0.0.1": None,
    "::FFFF:16.0.0.1": "mapped",
    "[7.0.0.1]": None,
    "07.0.0.1": None,
    "20.1.1.1": "twenty",
    "21.1.1.1": None,
}
PATTERNS = ["10.0.0.0/8", "10.0.0.0/9", "10.128.0.0/9", "10.0.0.1", "0.0.0.0/0", "::/0", "::/1"]
KEYS = ["10.0.0.1", "10.0.0.2", "10.128.0.1", "11.0.0.1", "2001:db8::1", "fe80::1"]


def random_table(rng):
    lines, depth = [], 0
    for _ in range(rng.randrange(1, 9)):
        pattern = "!" * (rng.random() < 0.25) + rng.choice(PATTERNS)
        choice = rng.random()
        if choice < 0.2:
            lines.append(f"if {pattern}")
            depth += 1
        elif choice < 0.4 and depth:
            lines.append("endif")
            depth -= 1
        else:
            lines.append(f"{pattern} {rng.choice(['OK', 'REJECT'])}")
    return lines + ["endif"] * depth


def matches(pattern, key):
    network, address = ipaddress.ip_network(pattern.lstrip("!")), ipaddress.ip_address(key)
    return network.version == address.version and (address in network) != (pattern[0] == "!")


def look_up(lines, key):
    """The deciding line and its result."""
    conditions = []
    for number, line in enumerate(lines, 1):
        first, _, rest = line.partition(" ")
        if first == "if":
            conditions.append(matches(rest, key))
        elif first == "endif":
            conditions.pop()
        elif all(conditions) and matches(first, key):
            return number, rest
    return None, None


class QueryTest(ProgramTest):
    def test_awkward_lines_are_read_as_postfix_reads_them(self):
        self.write("t.cidr", AWKWARD)
        keys = "".join(f"{key}\n" for key in ANSWERS)
        output = self.ipfsim("--cidr", "t.cidr", "--query", "-", input=keys, status=0).stdout
        self.assertEqual(output, "".join(f"{k}\t{v}\n" for k, v in ANSWERS.items() if v))

    def test_a_continued_line_keeps_its_carriage_return(self):
        self.write("t.cidr", "10.0.0.1 a\r\n b\r\n")
        with open(self.folder / "answer", "wb") as answer:
            self.ipfsim("t.cidr", "--query", "10.0.0.1", stdout=answer)
        self.assertEqual((self.folder / "answer").read_bytes(), b"a\r b\n")

    def test_each_skipped_line_is_reported_once(self):
        findings = self.lint_json("--cidr", self.write("t.cidr", AWKWARD))["findings"]
        self.assertEqual(
            [(f["line"], f["id"]) for f in findings],
            [(1, "syntax"), (6, "syntax"), (8, "syntax"), (11, "host-bits")]
            + [(line, "syntax") for line in (16, 18, 19, 21)],
        )

    def test_one_key_gives_the_bare_result_or_status_1(self):
        table = "cidr:{ {if 10.0.0.0/8} { 10.1.1.1 a {x} b },{endif}}"
        self.assertEqual(self.ipfsim(table, "--query", "10.1.1.1", status=0).stdout, "a {x} b\n")
        self.assertEqual(self.ipfsim(table, "--query", "10.1.1.2", status=1).stdout, "")

    def test_a_broken_inline_table_is_refused(self):
        for table in ("cidr:{ 10.0.0.1 OK }", "cidr:{ {10.0.0.1 OK}{::1 OK} }", "cidr:{ {::1 OK}"):
            self.assertIn("inline table", self.ipflint(table, status=2).stderr)

    def test_other_encodings_get_one_finding_that_names_the_cause(self):
        table = "10.0.0.1 OK\n10.0.0.2 REJECT\n"
        forms = {
            "UTF-16": table.encode("utf-16"),
            "carriage return": table.replace("\n", "\r"),
            "byte-order mark": table.encode("utf-8-sig"),
            "non-breaking space": table.replace(" ", "\u00a0", 1),
        }
        for cause, content in forms.items():
            (finding,) = self.lint_json("--cidr", self.write("t", content))["findings"]
            self.assertIn(cause, finding["message"])

    def test_nesting_has_a_limit(self):
        self.write("t.cidr", "if 10.0.0.0/8\n" * 100)
        self.assertIn("--limit nesting=", self.ipflint("t.cidr", status=2).stderr)


class RandomTableTest(ProgramTest):
    """KEYS holds one key of each class that PATTERNS can tell apart."""

    def test_lint_finds_exactly_the_dead_patterns(self):
        rng = random.Random(5)
        for _ in range(40):
            lines = random_table(rng)
            report = self.lint_json("--cidr", self.write("t", "\n".join(lines)))
            live = {rule["line"]: rule for rule in report["rules"] if rule["decides"] != "no"}
            self.assertEqual(set(live), {look_up(lines, key)[0] for key in KEYS} - {None}, lines)
            for line, rule in live.items():
                self.assertEqual(look_up(lines, rule["witness"])[0], line, lines)

    def test_diff_finds_exactly_the_kinds_of_change(self):
        rng = random.Random(6)
        welcome = {"REJECT": 0, None: 1, "OK": 2}

        def kind(old, new, key):
            step = welcome[look_up(new, key)[1]] - welcome[look_up(old, key)[1]]
            return None if step == 0 else "opened" if step > 0 else "closed"

        for _ in range(40):
            old, new = random_table(rng), random_table(rng)
            self.write("old.cidr", "\n".join(old))
            self.write("new.cidr", "\n".join(new))
            findings = self.lint_json("--diff", "old.cidr", "new.cidr")["findings"]
            expected = {kind(old, new, key) for key in KEYS} - {None}
            self.assertEqual({f["id"] for f in findings}, expected, (old, new))
            for finding in findings:
                self.assertEqual(kind(old, new, finding["witness"]), finding["id"], (old, new))

    def test_print_keeps_the_meaning(self):
        printed = self.ipflint("--print", "--cidr", self.write("t", AWKWARD)).stdout
        self.assertIn("7.0.0.0/8 seven\n", printed)
        self.assertEqual(self.ipflint("--print", "--cidr", "-", input=printed).stdout, printed)
