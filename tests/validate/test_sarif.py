"""Every kind of SARIF that ipflint writes keeps to the 2.1.0 schema. Run by `make validate`."""

import copy
import json
import os
from pathlib import Path

import jsonschema

from fleet_case import ADMINS, TELNET, FleetTest, pool
from harness import ROOT, GitTest

SCHEMA = json.loads(Path(os.environ["SARIF_SCHEMA"]).read_text(encoding="utf-8"))
# The standard's errata ask this of a region, and the SDK's copy does not.
SCHEMA["definitions"]["region"]["anyOf"] = [
    {"required": [start]} for start in ("startLine", "charOffset", "byteOffset")
]
VALIDATOR = jsonschema.validators.validator_for(SCHEMA)(
    SCHEMA, format_checker=jsonschema.FormatChecker()
)
DEAD_RULE = "block in quick all\n" + TELNET


def faults(log):
    return [
        f"{'/'.join(map(str, error.absolute_path))}: {error.message[:200]}"
        for error in VALIDATOR.iter_errors(log)
    ]


class SarifTest(GitTest):
    def log(self, *arguments, **options):
        return json.loads(self.ipflint("--format", "sarif", *arguments, **options).stdout)

    def valid_results(self, *arguments, **options):
        log = self.log(*arguments, **options)
        self.assertEqual(faults(log), [])
        return [result for run in log["runs"] for result in run["results"]]

    def valid_ids(self, *arguments, **options):
        return {result["ruleId"] for result in self.valid_results(*arguments, **options)}


class ValidatorTest(SarifTest):
    def test_a_damaged_log_is_refused(self):
        self.write("ipf.conf", DEAD_RULE)
        log = self.log()
        self.assertEqual(faults(log), [])
        result = ("runs", 0, "results", 0)
        place = (*result, "locations", 0, "physicalLocation")
        for *way, key, value in (
            ("version", "2.0.0"),
            ("runs", 0, "tool", {}),
            (*result, "level", "fatal"),
            (*result, "message", {}),
            (*result, "severity", "error"),
            (*place, "region", "startLine", 0),
            (*place, "region", {"endLine": 1}),
            # Formats are skipped in silence where rfc3987 is missing.
            (*place, "artifactLocation", "uri", "site b/ipf.conf"),
        ):
            with self.subTest(key):
                damaged = member = copy.deepcopy(log)
                for step in way:
                    member = member[step]
                member[key] = value
                self.assertNotEqual(faults(damaged), [])


class SiteTest(SarifTest):
    def test_golden_folders(self):
        results = []
        for folder in sorted((ROOT / "tests/golden").iterdir()):
            with self.subTest(folder.name):
                words = self.golden_arguments(folder)
                results += self.valid_results(*words, cwd=self.work_tree(folder))
        for member in ("fixes", "relatedLocations"):
            self.assertTrue(any(result.get(member) for result in results), member)

    def test_corpora(self):
        sites = [*ROOT.glob("corpora/*/clean"), *ROOT.glob("corpora/*/faulty")]
        self.assertGreater(len(sites), 5)
        for site in sites:
            with self.subTest(site):
                self.valid_results(*sorted(site.glob("*.cidr")) or [site])

    def test_diff_with_a_revision(self):
        self.write("etc/ipf.conf", "block in all\n")
        self.commit_all()
        self.assertEqual(self.valid_ids("--diff", "HEAD:etc", "etc"), set())
        self.write("etc/ipf.conf", "block in all\n" + TELNET)
        self.assertIn("opened", self.valid_ids("--diff", "HEAD:etc", "etc"))
        self.assertIn("closed", self.valid_ids("--diff", "etc", "HEAD:etc"))

    def test_finding_with_no_file(self):
        arguments = ("--limit", "analysis-steps=1", ROOT / "corpora/dmz/faulty")
        self.assertIn("", [finding["file"] for finding in self.lint_json(*arguments)["findings"]])
        self.assertIn("analysis-incomplete", self.valid_ids(*arguments))

    def test_awkward_names_and_text(self):
        self.write("site ü #1 [50%]/ipf.conf", DEAD_RULE.encode() + b"pass {in} [\xff\x01\n")
        self.assertNotEqual(self.valid_results("site ü #1 [50%]"), [])


class GateTest(SarifTest, FleetTest):
    def test_each(self):
        self.valid_results("--each")
        for host in ("a", "b"):
            self.write(f"hosts/{host}/ipf.conf", DEAD_RULE)
        self.assertIn("shadowed", self.valid_ids("--each", status=1))

    def test_since_and_staged(self):
        self.assertEqual(self.valid_ids("--since", "HEAD", status=0), set())
        self.write("shared/pool.conf", pool("10.0.0.0/8"))
        self.write("hosts/a/.ipflint.conf", "fail-on never\n")
        self.write("hosts/new/ipf.conf", DEAD_RULE)
        self.write("hosts/a/ipf.conf", ADMINS + TELNET)
        self.git("rm", "-q", "-r", "hosts/c")
        self.git("add", "-A")
        for mode in (("--since", "HEAD"), ("--staged",)):
            with self.subTest(mode):
                self.assertLessEqual({"opened", "gate-changed"}, self.valid_ids(*mode, status=1))
                fingerprint = self.lint_json(*mode)["fingerprint"]
                self.valid_results(*mode, "--accept", fingerprint, status=0)
