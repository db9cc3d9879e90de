"""A gate that was asked for holds, fails or could not be judged, and only the first exits 0."""

import json

from harness import ProgramTest

BROKEN = "pass in all\nblock in form any to any"


class GateResultTest(ProgramTest):
    def setUp(self):
        super().setUp()
        self.write("old/ipf.conf", "block in all\n")
        self.write("new/ipf.conf", "pass in all\n")
        self.write("policy", "must block in all\n")
        self.gates = {"diff": ("--diff", "old", "new"), "policy": ("--policy", "policy", "new")}

    def assert_result(self, gate, result, *options):
        arguments = (*self.gates[gate], *options)
        report = self.lint_json(*arguments, "--fail-on", "error", status=int(result != "holds"))
        self.assertEqual(report["gates"], {gate: result})
        errors = [f for f in report["findings"] if f["severity"] == "error"]
        self.assertEqual(bool(errors), result != "holds")
        text = self.ipflint(*arguments, "--fail-on", "never", status=0).stdout
        self.assertEqual(f"the {gate} could not be judged\n" in text, result == "not-judged")
        return text

    def test_a_hidden_syntax_error_is_still_in_the_way(self):
        for gate in self.gates:
            with self.subTest(gate):
                self.write("new/ipf.conf", BROKEN + " # ipflint: ignore syntax\n")
                self.assertIn("new/ipf.conf:2", self.assert_result(gate, "not-judged"))
                self.write("new/ipf.conf", BROKEN + "\n")
                self.assert_result(gate, "not-judged", "--disable", "syntax,analysis-incomplete")
                self.ipflint("new", "--write-baseline", "known.json", status=0)
                self.assert_result(gate, "not-judged", "--baseline", "known.json")

    def test_a_policy_line_that_does_not_parse_is_not_proven(self):
        self.write("policy", "must pass in all\nmust blok in all # ipflint: ignore syntax\n")
        self.assert_result("policy", "not-judged")

    def test_settings_cannot_turn_a_gate_off(self):
        for settings in ("disable all", "disable opened,policy", "fail-on never"):
            self.write("new/.ipflint.conf", settings + "\n")
            for gate, arguments in self.gates.items():
                with self.subTest(settings, gate=gate):
                    self.assert_result(gate, "fails")
                    self.ipflint(*arguments, status=1)

    def test_the_command_line_chooses_among_checks(self):
        self.assert_result("diff", "holds", "--disable", "all", "--enable", "closed")
        self.assert_result("diff", "fails", "--disable", "all")
        self.write("new/.ipflint.conf", "policy ../policy\n")
        self.ipflint("new", status=1)
        self.ipflint("new", "--disable", "policy", status=0)

    def test_other_jobs_do_not_replace_a_gate(self):
        self.ipflint(*self.gates["policy"], "--print", status=1)
        self.ipflint(*self.gates["diff"], "--write-baseline", "known.json", status=1)

    def test_a_spent_budget_is_no_answer(self):
        ports = "".join(f"block in proto tcp from any to any port = {n}\n" for n in range(1, 1001))
        self.write("old/ipf.conf", "block in all\n" + ports)
        self.write("new/ipf.conf", "pass in all # ipflint: ignore analysis-incomplete\n" + ports)
        text = self.assert_result("diff", "not-judged", "--limit", "analysis-steps=1")
        self.assertNotIn("--allow", text)
        self.assertIn("--limit analysis-steps=N", text)

        self.write("policy", "must block in proto tcp from any to any port 1:1000\n")
        self.ipflint(*self.gates["policy"], "--limit", "analysis-steps=1", "--write-baseline", "b")
        self.assert_result("policy", "not-judged", "--limit", "analysis-steps=1", "--baseline", "b")

    def test_a_known_breach_stays_known(self):
        self.ipflint(*self.gates["policy"], "--write-baseline", "known.json", status=0)
        self.assert_result("policy", "holds", "--baseline", "known.json")


class CrowdedReportTest(ProgramTest):
    def write_rules(self, count):
        rules = "".join(f"pass in from 10.{n >> 8}.{n & 255}.1/24 to any\n" for n in range(count))
        self.write("ipf.conf", rules + "pass in form any to any\n")

    def test_github_gets_the_worst_first_and_the_total(self):
        self.write_rules(12)
        lines = self.ipflint("--format", "github").stdout.splitlines()
        self.assertRegex(lines[0], "^::error .*syntax")
        self.assertRegex(lines[13], "^::notice .*13 annotations in all: 1 error, 12 warnings")

    def test_sarif_keeps_to_what_github_takes(self):
        self.write_rules(25010)
        checks = ("--disable", "all", "--enable", "syntax,host-bits")
        (run,) = json.loads(self.ipflint("--format", "sarif", *checks).stdout)["runs"]
        self.assertEqual((len(run["results"]), run["results"][0]["ruleId"]), (25000, "syntax"))
        self.assertIn("25000 of 25011", json.dumps(run["invocations"]))
