"""A refused line says what is in force after a boot and after a reload."""

from harness import ProgramTest

GOOD = "block in all\n"
TYPO = "pass in quik all\n"
MAP = "map net0 10.0.0.0/8 -> 203.0.113.1/32\n"
OTHER_MAP = MAP.replace("net0", "net1")
POOL = "table role = ipf type = tree number = 1 { 10.0.0.0/8; };\n"


class ConsequenceTest(ProgramTest):
    def told(self, dialect, *options, **files):
        """(file, line, after a boot, after a reload) of each finding that has any."""
        for name, text in files.items():
            self.write(f"{name}.conf", text)
        findings = self.lint_json("--dialect", dialect, *options)["findings"]
        return [
            (f["file"], f["line"], f.get("after_boot"), f["after_reload"])
            for f in findings
            if "after_reload" in f
        ]

    def test_the_bsds_boot_with_the_rules_above_a_parse_error(self):
        ((file, line, boot, reload),) = self.told("freebsd", ipf=GOOD + TYPO + TYPO)
        self.assertEqual((file, line), ("ipf.conf", 2))
        self.assertEqual(boot, "FreeBSD loads only the rules above this")
        self.assertIn("`service ipfilter reload` fails and keeps the old rules", reload)
        self.assertIn("nothing of this file", self.told("netbsd", ipf=TYPO + GOOD)[0][2])

    def test_illumos_boots_with_nothing(self):
        ((_, _, boot, reload),) = self.told("illumos", ipf=GOOD + TYPO, ipnat=MAP + "mop\n")
        self.assertEqual(
            boot, "illumos loads no filter or NAT rules at all, and passes every packet"
        )
        self.assertIn("`svcadm refresh ipfilter` fails and keeps the old rules", reload)
        self.assertIn("`ipf -Fa -f` loads only the rules above this", reload)
        self.assertIn("zone", self.told("smartos")[0][2])

    def test_a_bad_pool_file_keeps_illumos_from_loading_the_rest(self):
        ((file, _, boot, _),) = self.told("illumos", ipf=GOOD + TYPO, ippool=POOL + "tabel\n")
        self.assertEqual(file, "ippool.conf")
        self.assertIn("no filter rules at all", boot)

    def test_a_refused_rule_stops_a_reload_on_the_bsds_only(self):
        rules = GOOD + "pass in proto udp all\n" + GOOD
        ((_, line, boot, reload),) = self.told("freebsd", ipf=rules)
        self.assertEqual((line, boot), (3, "FreeBSD loads the rest of this file"))
        self.assertIn("keeps the old rules", reload)
        self.assertIn("drops the old rules, and loads the rest", self.told("illumos")[0][3])

    def test_nat_has_no_old_set_to_keep(self):
        for dialect in ("freebsd", "illumos"):
            ((_, _, boot, reload),) = self.told(dialect, ipnat=MAP + "mop\n")
            self.assertIn("only the rules above this", boot)
            self.assertIn("drops the old rules", reload)
        self.assertIn("less the rule after", self.told("freebsd", ipnat=MAP * 2 + OTHER_MAP)[0][2])
        self.assertEqual("illumos loads the rest of this file", self.told("illumos")[0][2])

    def test_upstream_has_no_scripts(self):
        ((_, _, boot, reload),) = self.told("5", ipf=GOOD + TYPO)
        self.assertEqual((boot, reload), (None, "`ipf -Fa -f` loads only the rules above this"))

    def test_annotations_carry_it(self):
        self.write("ipf.conf", GOOD + TYPO)
        self.assertIn("at boot", self.ipflint("--format", "github").stdout)

    def test_files_that_a_system_never_loads(self):
        def quirks(*arguments):
            findings = self.lint_json(*arguments)["findings"]
            return [(f["file"], f["severity"]) for f in findings if f["id"] == "platform-quirk"]

        self.write("ipf.rules", "block in from pool/1 to any\n")
        self.write("ipf6.rules", "# none yet\n")
        self.write("ippool.tables", POOL)
        self.assertEqual(quirks("."), [])
        self.write("ipf6.rules", "block in proto udp all\n")
        self.assertEqual(quirks("."), [("ipf6.rules", "warning")])
        self.assertEqual(quirks("ipf.rules", "--ipf6", "ipf6.rules"), [])
        self.assertEqual(quirks(".", "--dialect", "netbsd"), [("ippool.tables", "note")])

    def test_the_rules_of_such_a_file_prove_nothing_and_excuse_nothing(self):
        self.write("ipf.rules", "block in proto tcp all\n")
        self.write("ipf6.rules", "block in from any to any\n")
        self.write("policy", "must block in inet6 proto udp all\n")
        ids = {f["id"] for f in self.lint_json("--policy", "policy", ".")["findings"]}
        self.assertEqual(ids & {"policy", "redundant"}, {"policy"})
        stated = self.lint_json("--policy", "policy", "ipf.rules", "--ipf6", "ipf6.rules")
        self.assertEqual(stated["gates"], {"policy": "holds"})

    def test_nothing_is_proven_through_a_lost_nat_rule(self):
        self.write("ipnat.conf", MAP * 2 + OTHER_MAP)
        self.write("policy", "must pass out proto udp all\n")
        for dialect, result in (("freebsd", "not-judged"), ("illumos", "holds")):
            report = self.lint_json("--dialect", dialect, "--policy", "policy")
            self.assertEqual(report["gates"], {"policy": result})


class DiffTest(ProgramTest):
    SSH = "pass in proto tcp from any to any port = 22\n"

    def diff(self, old, new, *options, status):
        self.write("old/ipf.conf", old)
        self.write("new/ipf.conf", new)
        return self.ipflint("--diff", "old", "new", *options, status=status).stdout

    def test_a_change_that_will_not_load_is_not_no_change(self):
        respelt = self.SSH.replace("= 22", "22")
        output = self.diff(GOOD + self.SSH, GOOD + respelt, "--fail-on", "error", status=1)
        self.assertIn("at boot: FreeBSD loads only the rules above this", output)
        self.assertNotIn("no change", output)

    def test_a_slip_does_not_choose_the_parser(self):
        output = self.diff(GOOD + self.SSH, GOOD + self.SSH.replace("22", "(22)"), status=1)
        self.assertIn("ipf on FreeBSD refuses", output)

    def test_a_new_duplicate_stops_the_reload(self):
        self.assertIn("[duplicate-rule]", self.diff(GOOD, GOOD + GOOD, status=1))

    def test_an_old_refusal_is_only_mentioned(self):
        rules = GOOD + self.SSH.replace("= 22", "22")
        output = self.diff(rules, "# a remark\n" + rules, status=0)
        self.assertIn("no change", output)
        self.assertIn("the real parser refuses some", output)
