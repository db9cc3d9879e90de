"""The example sites: clean ones give no warning, and faulty ones give their planted faults."""

from pathlib import Path

from harness import ROOT, ProgramTest

CORPORA = ROOT / "corpora"
PLANTED = {
    "host": ["ipf.conf:14 shadowed", "ipf.conf:18 source-port-only", "ipf.conf:21 reply-blocked"],
    "gateway": [
        "ipf.conf:9 filter-on-nat-address",
        "ipf.conf:13 shadowed",
        "ipf.conf:15 unreachable-group",
        "ipnat.conf:1 rdr-blocked",
        "ipnat.conf:3 nat-order",
        "ipnat.conf:4 nat-order",
        "ipnat.conf:5 nat-order",
        "ipnat.conf:9 nat-same-address",
    ],
    "dmz": [
        "ipf.conf:10 shadowed",
        "ipf.conf:14 reply-blocked",
        "ipf.conf:18 shadowed",
        "ipf.conf:24 unreachable-group",
    ],
}


class CorporaTest(ProgramTest):
    def test_clean_sites_give_no_warning(self):
        for site in *PLANTED, "office":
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
        self.assertEqual([finding["line"] for finding in findings], [2, 6])
