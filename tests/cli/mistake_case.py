"""Asks where one check fires, and replays each witness that it gives."""

import shlex

from harness import ProgramTest

FILES = {
    "ipf": ("--ipf", "ipf.conf"),
    "ipf6": ("--ipf6", "ipf6.conf"),
    "nat": ("--nat", "ipnat.conf"),
    "pool": ("--pool", "ippool.conf"),
}


class MistakeTest(ProgramTest):
    """Rules are given by kind (ipf, ipf6, nat, pool), with ` | ` between their lines."""

    check = ""
    witness_verdict = ""

    def load(self, options="", **files):
        self.arguments = shlex.split(options)
        for kind, text in files.items():
            flag, name = FILES[kind]
            self.write(name, text.replace(" | ", "\n") + "\n")
            self.arguments += [flag, name]
        report = self.lint_json(*self.arguments)
        unread = [f["message"] for f in report["findings"] if f["id"] == "syntax"]
        self.assertEqual(unread, [])
        return report

    def fires(self, *lines, **rules):
        found = [f for f in self.load(**rules)["findings"] if f["id"] == self.check]
        self.assertEqual([f["line"] for f in found], list(lines), found)
        for finding in found if self.witness_verdict else []:
            seen = self.verdicts(*self.arguments, "--packet", finding["witness"])[0]
            self.assertEqual(seen["verdict"], self.witness_verdict, finding)
        return found

    def silent(self, **rules):
        self.fires(**rules)
