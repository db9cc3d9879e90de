"""SARIF, GitHub annotations and GitLab Code Quality hold what those services ask for."""

import json
import os
import re
from urllib.parse import unquote, unquote_to_bytes

from harness import ProgramTest

RULES = (
    "block in quick from 10.0.0.0/8 to any\n"
    "pass in quick proto tcp from 10.1.0.0/16 to any port = 22\n"
    "pass in quick proto tcp from 10.1.0.0/16\n"
    "    to any port = 80\n"
)
ONLY_WARNINGS = ("--disable", "default-pass,fragments-dropped")
ODD_NAME = "a\"b\n::error::%0A,c=[x](y){0}\x1b[31m\udce9.conf"
CONTROLS = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f]")


class ReportTest(ProgramTest):
    def report(self, form, *arguments, **options):
        return self.ipflint("--format", form, *ONLY_WARNINGS, *arguments, **options).stdout

    def write_odd_names(self):
        """The rules' name shows in the path, and in the message about the policy."""
        self.write(ODD_NAME, RULES)
        self.write("policy", "must pass in all\n")
        return "--ipf", ODD_NAME, "--policy", "policy"


class SarifTest(ReportTest):
    def results(self, *arguments, **options):
        return json.loads(self.report("sarif", *arguments, **options))["runs"][0]["results"]

    def test_has_what_github_requires(self):
        self.write("ipf.conf", RULES)
        log = json.loads(self.report("sarif"))
        self.assertEqual(log["version"], "2.1.0")
        self.assertIn("sarif-schema-2.1.0", log["$schema"])
        (run,) = log["runs"]
        self.assertEqual(run["tool"]["driver"]["name"], "ipflint")
        rules = run["tool"]["driver"]["rules"]
        for rule in rules:
            self.assertTrue(0 < len(rule["shortDescription"]["text"]) <= 1024)
            self.assertTrue(0 < len(rule["fullDescription"]["text"]) <= 1024)
            self.assertTrue(rule["help"]["text"])

        regions = []
        for result in run["results"]:
            self.assertEqual(rules[result["ruleIndex"]]["id"], result["ruleId"])
            self.assertEqual(result["level"], "warning")
            self.assertIn("example: in on", result["message"]["text"])
            self.assertTrue(result["relatedLocations"][0]["physicalLocation"]["region"])
            region = result["locations"][0]["physicalLocation"]["region"]
            keys = ("startLine", "startColumn", "endLine", "endColumn")
            regions.append([region[key] for key in keys])
        self.assertEqual(regions, [[2, 1, 2, 58], [3, 1, 4, 21], [1, 1, 1, 38]])

    def test_line_hash_is_githubs(self):
        self.write("ipf.conf", "# caf\u00e9\r\n" + RULES)
        for result in self.results():
            line = result["locations"][0]["physicalLocation"]["region"]["startLine"]
            text = "".join(RULES.splitlines(True)[line - 2:]).replace(" ", "") + "\uffff"
            units = text.ljust(100, "\0")[:100]
            value = sum(ord(unit) * 37 ** (99 - place) for place, unit in enumerate(units)) % 2**64
            fingerprint = result["partialFingerprints"]["primaryLocationLineHash"]
            self.assertEqual(fingerprint, f"{value:x}:1")

    def test_paths_start_at_the_top_of_the_repository(self):
        (self.folder / ".git").mkdir()
        path = self.write("etc/ipf/ipf.conf", RULES)
        for argument in (path, "./ipf", "../etc/ipf/ipf.conf"):
            place = self.results(argument, cwd=self.folder / "etc")[0]["locations"][0]
            uri = place["physicalLocation"]["artifactLocation"]["uri"]
            self.assertEqual(uri, "etc/ipf/ipf.conf")

    def test_no_findings(self):
        self.write("ipf.conf", "block in quick all\n")
        self.assertEqual(self.results(), [])

    def test_names_stay_text(self):
        results = self.results(*self.write_odd_names())
        uri = results[1]["locations"][0]["physicalLocation"]["artifactLocation"]["uri"]
        self.assertRegex(uri, r"^[\w.%]+$")
        self.assertEqual(unquote_to_bytes(uri), os.fsencode(ODD_NAME))
        (message,) = [r["message"]["text"] for r in results[:1] if r["ruleId"] == "policy"]
        self.assertIn(r"\[x\](y){{0}}", message)
        self.assertNotRegex(message, CONTROLS)


class GithubTest(ReportTest):
    def test_dead_rules_and_the_rule_that_kills_them(self):
        self.write("ipf.conf", RULES)
        lines = self.report("github", status=1).splitlines()
        self.assertEqual(
            [line.split("::")[1] for line in lines],
            [
                f"warning file=ipf.conf,{place},title=ipflint shadowed"
                for place in (
                    "line=2,endLine=2,col=1,endColumn=58",
                    "line=3,endLine=4",
                    "line=1,endLine=1,col=1,endColumn=38",
                )
            ],
        )
        self.assertIn("%0Afix: ", lines[0])
        self.assertIn("2 findings, one of them on ipf.conf:2", lines[2])

    def test_names_stay_text(self):
        lines = self.report("github", *self.write_odd_names()).split("\n")[:-1]
        self.assertEqual(len(lines), 5)
        for line in lines:
            self.assertRegex(line, r"^::(warning|error) file=[^,:]+,line=\d[^:]*::.")
            self.assertNotRegex(line, CONTROLS)
        name = unquote(re.search("file=([^,]*)", lines[1])[1])
        self.assertEqual(name, ODD_NAME.replace("\x1b", r"\x1b").replace("\udce9", r"\xe9"))


class GitlabTest(ReportTest):
    def issues(self, *arguments):
        return json.loads(self.report("gitlab", *arguments))

    def test_fields(self):
        self.write("ipf.conf", RULES)
        issues = self.issues()
        self.assertEqual([issue["location"]["lines"]["begin"] for issue in issues], [2, 3, 1])
        for issue in issues:
            self.assertEqual((issue["check_name"], issue["severity"]), ("shadowed", "major"))
            self.assertEqual(issue["location"]["path"], "ipf.conf")
            self.assertIn("never takes effect", issue["description"])

    def test_fingerprints_are_unique_and_survive_moves(self):
        rules = RULES + RULES.splitlines(True)[1] * 2
        seen = []
        for text in (rules, "# A comment.\n\n" + rules):
            self.write("ipf.conf", text)
            seen.append([issue["fingerprint"] for issue in self.issues()])
        self.assertEqual(seen[0], seen[1])
        self.assertEqual(len(set(seen[0])), len(seen[0]))

    def test_names_stay_text(self):
        issues = self.issues(*self.write_odd_names())
        self.assertEqual(issues[1]["location"]["path"], ODD_NAME.replace("\udce9", "\xe9"))
        for issue in issues:
            self.assertNotRegex(issue["description"], CONTROLS)
