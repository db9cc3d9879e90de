"""Rule files as people save them, files that are something else, and the limits on input."""

import resource

from harness import BUILD, ProgramTest

RULES = """\
# Zugang
wan = "em0";
block in quick on $wan proto tcp all
pass in on $wan proto tcp from any to any port = ssh flags S/SA keep state
pass out all keep state
"""
SHADOWED = [("shadowed", 4)]

MEMORY_CAP = 512 * 1024 * 1024
CPU_SECONDS_CAP = 10


class SavedFormTest(ProgramTest):
    def findings(self, content, name="ipf.conf", dialect=()):
        self.write(name, content)
        return self.lint_json(name, *dialect)["findings"]

    def faults(self, content):
        found = self.findings(content)
        return [(f["id"], f["line"]) for f in found if f["severity"] != "note"]

    def test_harmless_forms_give_the_same_findings(self):
        def words(content):
            """Edits keep the file's own spacing and line ends, and so differ."""
            return [{**found, "other_fixes": None} for found in self.findings(content)]

        clean = words(RULES)
        self.assertEqual(self.faults(RULES), SHADOWED)
        for form in (
            RULES.replace("\n", "\r\n"),
            RULES.replace("Zugang", "B\xfcro\xa0\x93").encode("latin-1"),
            RULES.replace(" ", "\t"),
            RULES.replace("block in quick", "BLOCK In Quick"),
        ):
            with self.subTest(form):
                self.assertEqual(words(form), clean)

    def test_forms_that_ipf_would_not_take_add_one_finding(self):
        for form, words, upstream_severity in (
            ("\ufeff" + RULES, "byte-order mark", "note"),
            (RULES.rstrip("\n"), "no newline", "warning"),
            (RULES.upper(), "letter case", "note"),
            (RULES.replace("S/SA", "s/sa"), "letter case", "note"),
        ):
            for name, severity in ("5", upstream_severity), ("freebsd", "warning"):
                with self.subTest(form, dialect=name):
                    dialect = "--dialect", name
                    clean = self.findings(RULES, dialect=dialect)
                    found = self.findings(form, dialect=dialect)
                    self.assertEqual(len(found), len(clean) + 1)
                    added = [f["severity"] for f in found if words in f["message"]]
                    self.assertEqual(added, [severity])

    def test_one_cause_gives_one_error_that_names_it(self):
        for form, line, words in (
            (RULES.encode("utf-16"), 1, "UTF-16"),
            (RULES.encode("utf-16-be"), 1, "UTF-16"),
            (RULES.replace("\n", "\r"), 1, "carriage return"),
            (bytes(range(256)), 1, "binary"),
            (RULES.replace("in ", "in\xa0"), 3, "non-breaking space"),
            (RULES.replace("in ", "in\xa0").encode("latin-1"), 3, "non-breaking space"),
            (RULES.replace('"em0"', "\u201cem0\u201d"), 2, "curly quote"),
            (RULES + "block return\u2013rst in all\n", 6, "dash"),
            (RULES + "\0\0\0\0\n", 6, "NUL"),
            (RULES.replace("$wan", "{{ wan }}"), 3, "template"),
            (RULES.replace("$wan", "<%= @wan %>"), 3, "template"),
            (f"#!/bin/sh\nipf -Fa -f - <<END\n{RULES}END\n", 1, "shell script"),
            ('ext = "em0"\nset skip on lo\nblock all\npass in on $ext\n', 2, "pf.conf"),
            ("block drop in all\nblock all\n", 1, "pf.conf"),
            ("*filter\n-A INPUT -j DROP\nCOMMIT\n", 1, "iptables"),
            (f"<<<<<<< ours\n{RULES}=======\n>>>>>>> theirs\n", 1, "merge conflict"),
        ):
            with self.subTest(form):
                errors = [f for f in self.findings(form) if f["id"] == "syntax"]
                self.assertEqual([f["line"] for f in errors], [line])
                self.assertIn(words, errors[0]["message"])

    def test_a_template_in_a_comment_hides_no_error(self):
        found = self.findings("# {{ managed }}\npass in quik all\n")
        self.assertIn("did you mean `quick`?", found[0]["message"])

    def test_define_gives_a_value_until_the_file_sets_one(self):
        self.write("ipf.conf", 'pass in on $wan all\nwan = "em1";\npass out on $wan all\n')
        printed = self.ipflint("--print", "--define", "wan=em0", "ipf.conf").stdout
        self.assertEqual(printed, "pass in on em0 all\npass out on em1 all\n")


def cap_resources():
    resource.setrlimit(resource.RLIMIT_CPU, (CPU_SECONDS_CAP, CPU_SECONDS_CAP))
    # AddressSanitizer reserves terabytes of address space.
    if b"__asan_init" not in (BUILD / "ipflint").read_bytes():
        resource.setrlimit(resource.RLIMIT_AS, (MEMORY_CAP, MEMORY_CAP))


def doubling_variables(first, count):
    lines = [f'v0 = "{first}";'] + [f'v{i + 1} = "$v{i}$v{i}";' for i in range(count)]
    return "\n".join(lines) + f"\npass in all comment $v{count}\n"


class LimitTest(ProgramTest):
    def assert_refused(self, limit, place, *arguments):
        result = self.ipflint(*arguments, status=2, preexec_fn=cap_resources)
        self.assertIn(f"{place}: more than", result.stderr)
        self.assertIn(f"--limit {limit}=", result.stderr)

    def test_a_product_of_lists_is_refused_before_it_is_built(self):
        ports = "port = {" + ",".join(map(str, range(5000))) + "}"
        self.write("ipf.conf", f"pass in all\npass in from any {ports} to any {ports}\n")
        self.assert_refused("rules", "ipf.conf:2", "ipf.conf")
        self.write("ipf.conf", "pass in all\n")
        self.write("promises", f"must pass in from any {ports} to any {ports}\n")
        self.assert_refused("rules", "promises:1", "ipf.conf", "--policy", "promises")

    def test_variables_that_double_are_refused(self):
        for first in ("x" * 100, ""):
            self.write("ipf.conf", doubling_variables(first, 60))
            self.assert_refused("expansion", "ipf.conf:62", "ipf.conf")

    def test_deep_nesting_is_refused(self):
        self.write("ipf.conf", doubling_variables("x", 5000))
        self.assert_refused("nesting", "ipf.conf:5002", "ipf.conf")
        self.write("ipf.conf", "pass in all {\n" * 100000)
        self.assert_refused("nesting", "ipf.conf:65", "ipf.conf")

    def test_includes_and_their_entries_are_counted(self):
        self.write("list", "10.0.0.1\n10.0.0.2\n")
        self.write("ippool.conf", 'pool (name a;) { "file://list"; "file://list"; };\n')
        self.assert_refused("includes", "ippool.conf:1", "--limit", "includes=1")
        self.assert_refused("pool-entries", "ippool.conf:1", "--limit", "pool-entries=3")
        self.ipflint("--limit", "includes=2", "--limit", "pool-entries=4")

    def test_rules_are_counted_over_all_files(self):
        self.write("ipf.conf", "pass in ttl {1, 2} all\n")
        self.write("ipnat.conf", "map em0 10.0.0.0/8 -> 0/32\n")
        self.assert_refused("rules", "ipnat.conf:1", "--limit", "rules=2")
        self.ipflint("--limit", "rules=3")

    def test_endless_errors_end(self):
        self.write("ipf.conf", "nonsense\n" * 1000000)
        found = self.lint_json("ipf.conf", preexec_fn=cap_resources)["findings"]
        self.assertIn("too many errors", found[-1]["message"])
