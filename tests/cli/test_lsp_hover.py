"""ipflint --lsp: hover tells of a packet's whole way, and of what the system loads."""

import re

from harness import ROOT
from lsp_case import EditorTest

EXAMPLE = re.compile(r"^((?:in|out) on [^(\n]*?)(?: \((.*)\))?$", re.MULTILINE)
NAMED_LINE = re.compile(
    r"(passed|blocked|)(?: to [^,]*?| on the way out[^(]*?)? by line (\d+)(?: of ([\w.]+\w))?"
)
RDR = "rdr em0 203.0.113.1/32 port 25 -> 10.0.0.6 port 25 tcp\n"
MAP = "map em0 10.0.0.0/8 -> 203.0.113.1/32\n"
NARROW = "map em0 10.1.0.0/16 -> 203.0.113.2/32\n"


class HoverCase(EditorTest):
    def hover(self, editor, name, line):
        if name not in editor.texts:
            editor.open(name)
        found = editor.ask("hover", name, position={"line": line - 1, "character": 0})
        return found["contents"]["value"] if found else ""

    def replay(self, site, packet):
        """What each line did to it, as (file, line): "pass", "block" or "nat"."""
        if " via " in packet:
            steps = self.verdicts(site, "--connect", packet)[0]["steps"]
            steps = [step for step in steps if step["packet"] == 1]
        else:
            steps = self.verdicts(site, "--packet", packet)
        deeds = {}
        for step in steps:
            for part, deed in ((step, step["verdict"]), (step.get("rewrite") or {}, "nat")):
                if part.get("file"):
                    deeds[part["file"].rpartition("/")[2], part["line"]] = deed
        return deeds

    def check_examples(self, site, name, line, text):
        """Returns how many were replayed. One that assumes something cannot be."""
        count = 0
        for paragraph in text.split("\n\n"):
            for packet, fate in EXAMPLE.findall(paragraph):
                if re.search(r", if |its turn", fate):
                    continue
                count += 1
                deeds = self.replay(site, packet)
                said = {
                    (file or name, int(number)): verb[:-2] or "nat"
                    for verb, number, file in NAMED_LINE.findall(fate)
                }
                if own := re.match(r"It (pass|block|translates)", paragraph):
                    said[name, line] = own[1].replace("translates", "nat")
                if fate:
                    self.assertEqual(said, deeds, paragraph)
                else:
                    self.assertLessEqual(said.items(), deeds.items(), paragraph)
        return count

    def told(self, files, name, line):
        text = self.hover(self.editing(files), name, line)
        self.assertGreater(self.check_examples(".", name, line, text), 0)
        return text


class WholeWayTest(HoverCase):
    def test_the_examples_of_whole_sites_replay(self):
        sites = [ROOT / "examples/site/live", *sorted(ROOT.glob("corpora/*/clean"))]
        sites += [ROOT / "corpora/gateway/faulty", ROOT / "tests/golden/policy"]
        editor = self.start()
        editor.name = str
        count = 0
        for site in sites:
            for path in (site / "ipf.conf", site / "ipnat.conf"):
                lines = path.read_text().split("\n") if path.exists() else []
                for number, line in enumerate(lines, 1):
                    if re.match(r"pass|block|map|rdr|bimap", line):
                        with self.subTest(f"{path}:{number}"):
                            text = self.hover(editor, str(path), number)
                            count += self.check_examples(site, path.name, number, text)
                if lines:
                    editor.close(str(path))
        self.assertGreater(count, 100)

    def test_nat_takes_all_the_packets_of_a_rule(self):
        rules = (
            "block in all\n"
            "block in quick on em0 proto tcp from 198.51.100.0/24 to 203.0.113.1 port = 25\n"
            "pass in quick on em0 proto tcp from any to 10.0.0.6 port = 25 flags S keep state\n"
        )
        files = {"ipf.conf": rules, "ipnat.conf": RDR}
        text = self.told(files, "ipf.conf", 2)
        self.assertRegex(
            text,
            r"NAT takes all its (ordinary )?packets before the filter sees them, by line 1 of "
            r"ipnat.conf:\n.* 203.0.113.1,25 S \(redirected .*, then passed by line 3\)",
        )
        self.assertNotRegex(text, "It blocks this packet|No other rule")
        self.assertRegex(
            self.told(files, "ipf.conf", 3),
            r"It passes this packet, for example:\n.* 203.0.113.1,25 S \(redirected to 10.0.0.6",
        )

    def test_nat_takes_some(self):
        rules = "block in quick on em0 from any to 203.0.113.1\nblock in on em0 all\n"
        files = {"ipf.conf": rules, "ipnat.conf": RDR}
        text = self.told(files, "ipf.conf", 1)
        self.assertRegex(text, "(?s)It blocks this packet.*NAT takes some of its packets")
        self.assertNotIn("No other rule", text)
        self.assertNotIn("NAT takes", self.told(files, "ipf.conf", 2))

    def test_the_filter_takes_the_packets_of_a_nat_rule(self):
        closed = "block in all\nblock out all\n"
        for rules, nat, said in (
            (closed, RDR, "The filter blocks all the ordinary packets that it translates"),
            (closed, MAP, "The outbound rules block all the ordinary packets that it would get, "),
            (closed + "pass in on em1 all keep state\n", MAP, "such as this forwarded one"),
            (closed + "pass out from 10.1.0.0/16 to any\n", MAP + NARROW, "would get, such as"),
            (closed + "pass out proto udp all\n", MAP, "It translates this packet"),
            (closed + "pass in from 192.0.2.77 to any\n", RDR, "It translates this packet"),
        ):
            with self.subTest(said):
                files = {"ipf.conf": rules, "ipnat.conf": nat}
                self.assertIn(said, self.told(files, "ipnat.conf", 1))

    def test_an_exception_is_shown_with_a_packet_that_it_exempts(self):
        nat = "no rdr em0 from 192.0.2.9/32 to 203.0.113.1/32 port = 25\n" + RDR
        text = self.told({"ipf.conf": "pass in all\n", "ipnat.conf": nat}, "ipnat.conf", 1)
        self.assertRegex(text, r"It exempts this packet.*\n.* 192.0.2.9,.*\(passed by line 1 of")

    def test_an_example_that_needs_its_turn_says_so(self):
        nat = RDR.replace("\n", " round-robin\n")
        files = {"ipf.conf": "pass in all\n", "ipnat.conf": nat + nat.replace(".6", ".7")}
        self.assertIn("has its turn", self.hover(self.editing(files), "ipnat.conf", 2))


class WordingTest(HoverCase):
    def test_a_silenced_rule_is_told_as_any_other(self):
        rules = "block in quick all\npass in all # ipflint: ignore shadowed\npass in on em0 all\n"
        editor = self.editing({"ipf.conf": rules})
        for line in (2, 3):
            self.assertIn("\n\nIt decides no packet.\n\n", self.hover(editor, "ipf.conf", line))

    def test_what_does_not_load_comes_first(self):
        pools = "table role = ipf type = tree number = 1 {\n 10.0.0.0/8; # ten\n 11.0.0.0/8; };\n"
        rules = 'a = "1";\nset state_max 5000;\nblock in from pool/1 to any\npass in oops\n'
        editor = self.editing({"ipf.conf": rules, "ippool.conf": pools, "ipnat.conf": MAP})
        self.assertEqual(
            self.hover(editor, "ipf.conf", 3).split("\n\n")[:3],
            [
                "Because of line 2, at boot FreeBSD loads nothing of this file.",
                "1 line of the site does not parse: line 4. What follows leaves it out.",
                "2 lines of the site do not load: line 2 of ippool.conf and line 2. "
                "What follows holds once they are mended.",
            ],
        )
        self.assertRegex(
            self.hover(editor, "ipnat.conf", 1),
            r"^Because of line 2 of ipf.conf, at boot FreeBSD loads nothing of that file",
        )
