"""--dot, read back as the text that Graphviz draws."""

import resource
import subprocess
import xml.etree.ElementTree as ElementTree

from harness import ROOT, ProgramTest

CORPORA = ROOT / "corpora"
SVG = "{http://www.w3.org/2000/svg}"


class GraphTest(ProgramTest):
    def render(self, *arguments):
        dot = self.ipflint(*arguments, "--dot", "-").stdout
        done = subprocess.run(["dot", "-Tsvg"], input=dot, capture_output=True, encoding="utf-8")
        self.assertEqual(done.returncode, 0, done.stderr)
        self.assertNotIn("Error", done.stderr)
        return ElementTree.fromstring(done.stdout)

    def texts(self, *arguments):
        return [(text.text or "").strip() for text in self.render(*arguments).iter(f"{SVG}text")]

    def test_dead_rules_and_unreachable_groups_are_marked(self):
        texts = list(self.render(CORPORA / "dmz/faulty").iter(f"{SVG}text"))
        struck = " ".join(t.text for t in texts if t.get("text-decoration") == "line-through")
        self.assertIn("pool/admins", struck)
        self.assertNotIn("hash/web", struck)
        self.assertIn("group mail: unreachable", [text.text for text in texts])

    def test_nat_rules_stand_in_the_order_tried(self):
        maps = [text for text in self.texts(CORPORA / "gateway/faulty") if text.startswith("map")]
        self.assertIn("10.0.1.0/24", maps[0])
        self.assertIn("10.0.0.0/24", maps[-1])

    def test_the_footer_follows_default_pass(self):
        for setting, verdict in (("", "pass"), ("set default_pass 1;\n", "block")):
            self.write("ipf.conf", setting + "pass in proto tcp all\n")
            footers = {text for text in self.texts("--dialect", "5") if "no match" in text}
            self.assertEqual(footers, {f"no match: {verdict}"})

    def test_arrows_carry_their_condition(self):
        self.write("ippool.conf", "group-map in role=ipf number=7 { 10.0.0.0/8, group=a; };\n")
        rules = [
            "skip 1 in proto udp all",
            "block in on em7 all head a",
            "call now srcgrpmap/7 in all",
            "pass in proto tcp all group a",
        ]
        self.write("ipf.conf", "\n".join(rules))
        drawn = " ".join(self.texts())
        for label in ("skip 1 if proto udp", " on em7 ", "group-map from 10.0.0.0/8"):
            self.assertIn(label, drawn.replace("block in on em7", ""))

    def test_a_long_list_folds_around_its_dead_rule(self):
        rule = "block in quick proto tcp from any to any port = %d\n"
        rules = [rule % port for port in range(1, 2001)]
        rules[999] = "pass in quick proto tcp from any to any port = 7\n"
        texts = self.texts(self.write("ipf.conf", "".join(rules)))
        self.assertLess(len(texts), 60)
        self.assertIn("... 996 more rules", texts)
        self.assertIn(rules[999].strip(), texts)

    def test_a_trace_adds_its_counts(self):
        self.write("ipf.conf", "block in on em0 all head a\npass in proto udp all group a\n")
        packets = ["--packet", "in on em0 udp 10.0.0.1,1 10.0.0.2,2"] * 7
        self.ipfsim("ipf.conf", *packets, "--db", "t.db")
        texts = self.texts("ipf.conf", "--trace", "t.db")
        self.assertIn("7 packets", texts)
        self.assertIn("7", texts)

    def test_names_stay_text(self):
        name = 'a"<b>&\\N\033\n.conf'
        texts = self.texts(self.write(name, 'block in all comment "</td>\\G]]>"\n').name)
        self.assertIn('a"<b>&\\N\\x1b .conf', texts)
        self.assertIn('block in all comment "</td>\\G]]>"', texts)

    def test_a_failed_write_keeps_the_old_graph(self):
        def fill_the_disk():
            resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))

        old = self.write("flow.dot", "old")
        site = CORPORA / "dmz/clean"
        result = self.ipflint(site, "--dot", old, preexec_fn=fill_the_disk, status=2)
        self.assertIn("cannot write", result.stderr)
        self.assertEqual([path.read_text() for path in self.folder.iterdir()], ["old"])
