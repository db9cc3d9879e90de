"""--dot, read back as the text and the shapes that Graphviz draws."""

import itertools
import random
import re
import resource
import subprocess
import xml.etree.ElementTree as ElementTree
from collections import namedtuple

from harness import ROOT, ProgramTest

CORPORA = ROOT / "corpora"
SVG = "{http://www.w3.org/2000/svg}"
BAN = "block in quick from 203.0.%d.7 to any"

Box = namedtuple("Box", "title texts left top right bottom")


def points_of(outline):
    return [(float(x), float(y)) for x, y in re.findall(r"(-?[\d.]+),(-?[\d.]+)", outline)]


def texts_of(element):
    return [(text.text or "").strip() for text in element.iter(f"{SVG}text")]


def drawn(picture, kind):
    return [group for group in picture.iter(f"{SVG}g") if group.get("class") == kind]


def boxes_of(picture):
    """The tables, which leaves out the two round entries."""
    boxes = []
    for node in drawn(picture, "node"):
        outlines = " ".join(polygon.get("points") for polygon in node.iter(f"{SVG}polygon"))
        if outlines:
            xs, ys = zip(*points_of(outlines))
            texts = texts_of(node)
            boxes.append(Box(texts[0], texts, min(xs), min(ys), max(xs), max(ys)))
    return boxes


def arrows_of(picture):
    """Each as points along its curve."""
    arrows = []
    for edge in drawn(picture, "edge"):
        for path in edge.iter(f"{SVG}path"):
            controls = [complex(*point) for point in points_of(path.get("d"))]
            curves = zip(controls[::3], controls[1::3], controls[2::3], controls[3::3])
            arrows.append(
                [
                    a * (1 - t) ** 3 + 3 * t * (1 - t) * (b * (1 - t) + c * t) + d * t**3
                    for a, b, c, d in curves
                    for t in (step / 30 for step in range(31))
                ]
            )
    return arrows


def services(group, count):
    """Live rules, no two with the same destination. Group 0 is the main list."""
    tail = f" group g{group}" if group else ""
    return [
        f"pass in quick proto tcp from any to 10.{group % 256}.{host // 250}.{host % 250 + 1} "
        f"port = {(22, 443, 5432)[host % 3]} flags S keep state{tail}"
        for host in range(count)
    ]


def site(parents, seed=1, sizes=(3, 25)):
    """Group N + 1 is headed from group parents[N]. Each depth is told by a field of its own."""
    chance = random.Random(seed)
    rules = ["block in all", "pass out quick all keep state"]
    depths = {0: 0}
    for group, parent in enumerate(parents, 1):
        depths[group] = depths[parent] + 1
        tests = (f"on vlan{group} all", f"from 172.16.{group}.0/24 to any", f"ttl {group} all")
        tail = f" group g{parent}" if parent else ""
        rules.append(f"block in quick {tests[depths[parent]]} head g{group}{tail}")
    for group in range(1, len(parents) + 1):
        rules += services(group, chance.randint(*sizes))
    return rules


class PictureTest(ProgramTest):
    def render(self, *arguments):
        dot = self.ipflint(*arguments, "--dot", "-").stdout
        done = subprocess.run(
            ["dot", "-Tsvg"], input=dot, capture_output=True, encoding="utf-8", timeout=120
        )
        self.assertEqual((done.returncode, done.stderr), (0, ""))
        return ElementTree.fromstring(done.stdout)

    def texts(self, *arguments):
        return texts_of(self.render(*arguments))

    def write_rules(self, rules):
        self.write("ipf.conf", "\n".join(rules) + "\n")


class GraphTest(PictureTest):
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
        for label in ("\N{RIGHTWARDS ARROW} line 3", " on em7 ", "group-map from 10.0.0.0/8"):
            self.assertIn(label, drawn.replace("block in on em7", ""))

    def test_a_group_for_icmp_errors_is_reached(self):
        self.write_rules(["pass in proto udp all keep state (icmp-head e)", "pass in all group e"])
        texts = self.texts("--dialect", "5")
        self.assertIn("group e", texts)
        self.assertIn("ICMP errors for its state", " ".join(texts))

    def test_a_dead_rule_does_not_strike_its_neighbour_on_the_line(self):
        self.write_rules(["pass in quick proto tcp all; block in proto tcp all"])
        texts = self.render().iter(f"{SVG}text")
        struck = [text.text for text in texts if text.get("text-decoration") == "line-through"]
        self.assertEqual(struck, ["never takes effect", "block in proto tcp all"])

    def test_a_pass_rule_with_a_long_list_is_whole(self):
        hosts = [f"10.1.{host // 250}.{host % 250 + 1}" for host in range(2000)]
        self.write_rules(["block in all", f"pass in from ({','.join(hosts)}) to any"])
        self.assertEqual(re.findall(r"10\.1\.\d+\.\d+", " ".join(self.texts())), hosts)

    def test_a_comment_within_a_rule_ends_its_line(self):
        self.write_rules(["pass in from (10.0.0.1, # the old one", "10.0.0.2) to any"])
        self.assertIn("10.0.0.2) to any", self.texts("--dialect", "5"))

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


class FoldTest(PictureTest):
    def folds(self, rules, *arguments):
        self.write_rules(rules)
        self.shown = self.texts(*arguments)
        return [text for text in self.shown if text.startswith("...")]

    def test_a_long_list_folds_around_its_dead_rule(self):
        rule = "block in quick proto tcp from any to any port = %d"
        rules = [rule % port for port in range(1, 2001)]
        rules[999] = "pass in quick proto tcp from any to any port = 7"
        fold = "... %d more, the same but for the destination port"
        self.assertEqual(self.folds(rules), [fold % 997, fold % 998])
        self.assertLess(len(self.shown), 60)
        self.assertIn(rules[999], self.shown)

    def test_bans_fold_around_a_live_pass_rule(self):
        rules = [f'{BAN % net} comment "ticket {net}"' for net in range(60)]
        rules[20] = "pass in quick from 203.0.20.7 to any"
        fold = "... %d more, the same but for the source address"
        self.assertEqual(self.folds(rules, "--dialect", "5"), [fold % 18, fold % 37])
        self.assertEqual([n for n in range(60) if rules[n] in self.shown], [0, 19, 20, 21, 59])

    def test_rules_that_differ_in_two_ways_stay(self):
        rules = [f"block in quick from 203.0.{n}.7 to 10.0.0.{n}" for n in range(1, 51)]
        self.assertEqual(self.folds(rules), [])

    def test_a_negated_address_is_not_like_the_others(self):
        rules = [BAN % net for net in range(60)]
        rules[30] = "block in quick from !203.0.0.0/16 to any"
        self.assertEqual(len(self.folds(rules)), 2)
        self.assertIn(rules[30], self.shown)

    def test_live_pass_and_nat_rules_stay_however_alike(self):
        redirects = [f"rdr em0 192.0.2.1/32 port {n} -> 10.0.0.1 port 80 tcp" for n in range(1, 51)]
        self.write("ipnat.conf", "\n".join(redirects) + "\n")
        rules = [f"pass in quick from 203.0.{net}.7 to any" for net in range(50)]
        self.assertEqual(self.folds(["block in all", *rules]), [])
        shown = [text.replace("\N{NO-BREAK SPACE}", " ") for text in self.shown]
        self.assertLessEqual({*rules, *redirects}, set(shown))

    def test_dead_rules_fold_with_their_finding(self):
        folds = self.folds(["block in quick all", *services(0, 50)])
        self.assertEqual(folds, ["... 48 more rules that never take effect"])
        self.assertIn("48 shadowed", self.shown)

    def test_a_small_graph_is_not_folded(self):
        self.assertEqual(self.folds([BAN % net for net in range(30)]), [])

    def test_the_rule_that_a_skip_lands_on_stays(self):
        self.folds(["skip 30 in on em1 all", *(BAN % net for net in range(60))])
        self.assertIn(BAN % 30, self.shown)

    def test_a_busy_ban_stays_and_a_fold_sums_the_rest(self):
        rules = [BAN % net for net in range(60)]
        self.write_rules(rules)
        sources = [30] * 9 + [10, 11, 12, 13] * 2 + [40, 41, 42]
        packets = [f"--packet=in on em0 udp 203.0.{net}.7,1 10.0.0.2,2" for net in sources]
        self.ipfsim("ipf.conf", *packets, "--db", "t.db")
        folds = self.folds(rules, "--trace", "t.db")
        self.assertEqual(self.shown[self.shown.index(BAN % 30) + 1], "9")
        self.assertEqual(self.shown[self.shown.index(folds[-1]) + 1], "3")


class PageTest(PictureTest):
    def page(self, rules, *arguments):
        """Draws the rules, of which every `pass` is live, and checks what each picture owes."""
        self.write_rules(rules)
        picture = self.render(*arguments)
        self.boxes = boxes_of(picture)
        self.arrows = arrows_of(picture)
        self.shown = texts_of(picture)
        self.assert_page_shaped(picture)
        self.assert_boxes_are_clear()
        rows = set(zip(self.shown, self.shown[1:]))
        for line, rule in enumerate(rules, 1):
            if rule.startswith("pass"):
                self.assertIn((str(line), rule.partition(" group ")[0]), rows)

    def assert_page_shaped(self, picture):
        width, height = (int(picture.get(side).rstrip("pt")) for side in ("width", "height"))
        self.assertTrue(0.5 <= width / height <= 2, f"{width} x {height}")

    def assert_boxes_are_clear(self):
        for a, b in itertools.combinations(self.boxes, 2):
            apart = a.right < b.left or b.right < a.left or a.bottom < b.top or b.bottom < a.top
            self.assertTrue(apart, f"{a.title} overlaps {b.title}")
        points = list(itertools.chain(*self.arrows))
        for title, _, left, top, right, bottom in self.boxes:
            inside = [
                point
                for point in points
                if left + 4 < point.real < right - 4 and top + 4 < point.imag < bottom - 4
            ]
            self.assertEqual(inside, [], f"an arrow runs through {title}")

    def groups_as_read(self):
        def place(box):
            shelf = min(other.top for other in self.boxes if abs(other.top - box.top) < 5)
            return shelf, box.left

        groups = [box for box in self.boxes if box.title.startswith("group")]
        return [box.title for box in sorted(groups, key=place)]

    def box(self, title):
        (box,) = [box for box in self.boxes if box.title == title]
        return box

    def test_thirty_groups_read_in_the_order_of_their_heads(self):
        self.page(site([0] * 30))
        self.assertEqual(self.groups_as_read(), [f"group g{group}" for group in range(1, 31)])
        self.assertEqual(len(self.arrows), 2 + 30)
        self.assertIn("from filter in, line 9: on vlan7", self.box("group g7").texts)

    def test_nested_groups_stand_right_of_their_heads(self):
        for parents in (
            [0] * 4 + [1, 2, 3, 4] * 4 + list(range(5, 15)),
            [0] * 15 + list(range(1, 16)),
            [0] + [1] * 29,
        ):
            with self.subTest(parents):
                self.page(site(parents))
                self.assertEqual(len(self.arrows), 2 + 30)
                for group, parent in enumerate(parents, 1):
                    head = self.box(f"group g{parent}" if parent else "filter in")
                    self.assertLess(head.right, self.box(f"group g{group}").left)

    def test_a_deep_chain_starts_from_the_left_again(self):
        rules = ["block in all head g1"]
        for group in range(1, 16):
            rules += [f"block in all head g{group + 1} group g{group}", *services(group, 20)]
        self.page(rules)
        self.assertIn("\N{RIGHTWARDS ARROW} group g6", self.box("group g5").texts)
        self.assertLess(self.box("group g6").left, self.box("group g5").left)

    def test_the_loop_of_a_skip_clears_the_box_before_it(self):
        redirects = [f"rdr em0 192.0.2.1/32 port {n} -> 10.0.0.1 port 80 tcp" for n in range(1, 9)]
        self.write("ipnat.conf", "\n".join(redirects) + "\n")
        self.write_rules(["skip 2 in on em1 all", "skip 3 in on em2 all", *services(0, 5)])
        picture = self.render()
        self.boxes, self.arrows = boxes_of(picture), arrows_of(picture)
        self.assertEqual(len(self.arrows), 3 + 2)
        self.assert_boxes_are_clear()

    def test_a_hundred_groups(self):
        self.page(site([0] * 100))
        self.assertEqual(len(self.arrows), 2 + 100)

    def test_a_shared_group_has_one_arrow_and_its_other_heads_name_it(self):
        heads = [f"block in quick proto icmp all head ping group g{n}" for n in range(1, 31)]
        self.page([*site([0] * 30), *heads, "pass in quick proto icmp all group ping"])
        self.assertEqual(self.shown.count("\N{RIGHTWARDS ARROW} group ping"), 29)
        self.assertIn("and 27 more ways in", self.box("group ping").texts)
        self.assertTrue(any("(29 in all)" in text for text in self.shown))

    def test_nat_skips_group_maps_and_lost_groups(self):
        self.write("ipnat.conf", "map em0 10.0.0.0/8 -> 0/32\nrdr em0 0/0 port 80 -> 10.1.0.1\n")
        self.write("ippool.conf", "group-map in role=ipf number=7 { 10.0.0.0/8, group=g40; };\n")
        rules = ["skip 1 in on em9 all", "call now srcgrpmap/7 in on em8 all"]
        rules += site([0] * 20 + list(range(1, 11))) + services(40, 5)
        rules += ["block in all group lost", "block in all head b group a"]
        self.page([*rules, "block in all head a group b"])
        self.assertIn("\N{RIGHTWARDS ARROW} line 3", self.box("filter in").texts)
        self.assertIn("from filter in, line 2: group-map from 10.0.0.0/8", self.shown)
        self.assertGreater(self.box("group lost: unreachable").top, self.box("group g1").top)

    def test_a_long_list_is_cut_into_parts(self):
        self.page(["block in all", *services(0, 300)])
        parts = sorted((b for b in self.boxes if "filter in" in b.title), key=lambda b: b.left)
        self.assertGreater(len(parts), 1)
        for number, part in enumerate(parts, 1):
            self.assertEqual(part.title, f"filter in, part {number} of {len(parts)}")
            is_last = number == len(parts)
            footer = "no match: pass" if is_last else f"continues in part {number + 1}"
            self.assertEqual(part.texts[-1], footer)
        lines = [int(text) for part in parts for text in part.texts if text.isdigit()]
        self.assertEqual(lines, list(range(1, 302)))

    def test_ten_thousand_live_pass_rules(self):
        self.page(["block in all", *services(0, 10000)])

    def test_a_crowd_of_groups_says_which_arrows_it_lacks(self):
        self.page(site([0] * 250, sizes=(2, 4)))
        named = [text for text in self.shown if text.startswith("\N{RIGHTWARDS ARROW} group")]
        flows = 2 + sum("continues in" in text for text in self.shown)
        self.assertEqual(len(named) + len(self.arrows) - flows, 250)
        self.assertTrue(any(f"({len(named)} in all)" in text for text in self.shown))

    def test_a_group_says_how_many_packets_entered_it(self):
        rules = site([0] * 30)
        self.write_rules(rules)
        packets = ["--packet", "in on vlan7 udp 10.0.0.1,1 10.0.0.2,2"] * 3
        self.ipfsim("ipf.conf", *packets, "--db", "t.db")
        self.page(rules, "--trace", "t.db")
        self.assertIn("from filter in, line 9: on vlan7 (3 packets)", self.box("group g7").texts)

    def test_withheld_rules_stay_withheld_on_shelves(self):
        rules = site([0] * 30) + ["pass in all keep state (icmp-head g99)"]
        rules += [f"{BAN % net} group g1" for net in range(60)]
        outside = self.write("outside/rules", "\n".join(rules) + "\n")
        (self.folder / "site").mkdir()
        (self.folder / "site/ipf.conf").symlink_to(outside)
        shown = " ".join(self.texts("site", "--dialect", "5"))
        self.assertIn("from filter in, line 9", shown)
        self.assertNotRegex(shown, r"vlan|\bg\d|203\.0|10\.\d|source address")
