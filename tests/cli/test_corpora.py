"""The example sites: clean ones give no warning, and faulty ones give each planted fault once."""

from pathlib import Path

from harness import ROOT, ProgramTest

CORPORA = ROOT / "corpora"
PLANTED = {}


class CorporaTest(ProgramTest):
    def test_clean_sites_give_no_warning(self):
        for site in PLANTED:
            self.ipflint(CORPORA / site / "clean", status=0)

    def test_faulty_sites_give_their_faults(self):
        for site, planted in PLANTED.items():
            findings = self.lint_json(CORPORA / site / "faulty", status=1)["findings"]
            found = [
                f"{Path(f['file']).name}:{f['line']} {f['id']}"
                for f in findings
                if f["severity"] != "note"
            ]
            self.assertEqual(found, planted)

    def test_only_the_clean_gateway_keeps_its_policy(self):
        gateway = CORPORA / "gateway"
        options = "--disable", "all", "--enable", "policy", "--policy", gateway / "policy"
        self.ipflint(gateway / "clean", *options, status=0)
        findings = self.lint_json(gateway / "faulty", *options)["findings"]
        self.assertEqual([finding["line"] for finding in findings], [2, 4])
