"""ipflint --lsp: fixes, hover, names, completion, outline and formatting."""

import re

from harness import ROOT
from lsp_case import RESOLVING, EditorTest, edited, position_of, text_in

RULES = """\
wan = "em0";
ports = "22";
block in log all
block in quick on $wan all head outside
block in quick from pool/ban to any group outside
pass in quick proto udp from 10.1.0.0/16 to any port = 5000 keep state group outside
pass in quick proto tcp from any to hash/web port = $ports flags S keep state group outside
pass out all
"""
POOLS = """\
table role = ipf type = tree name = ban {
    10.0.0.0/8;
    10.2.0.0/16;
};
table role = ipf type = hash name = web { 192.0.2.80/32; };
"""
NAT = "map em0 10.0.0.0/8 -> 0/32\nmap em0 10.1.0.0/16 -> 192.0.2.9/32\n"
SITE = {"ipf.conf": RULES, "ippool.conf": POOLS}
BROKEN = {**SITE, "ipf.conf": RULES.replace("pass out", "pass in proto tcp from\npass out")}
WITHOUT_DEAD = RULES.replace(RULES.splitlines(True)[5], "")


def titled(actions, start):
    (action,) = [action for action in actions if action["title"].startswith(start)]
    return action


class ActionsTest(EditorTest):
    def test_a_safe_fix_is_preferred_and_changes_nothing(self):
        editor = self.editing(SITE)
        action = editor.actions("ipf.conf", 6)[0]
        self.assertEqual(action["title"], "Delete it (safe: no packet changes fate) [shadowed]")
        self.assertEqual((action["kind"], action["isPreferred"]), ("quickfix", True))
        self.assertEqual(action["diagnostics"][0]["code"], "shadowed")
        self.assertEqual(action["edit"]["documentChanges"][0]["textDocument"]["version"], 1)
        self.assertEqual(editor.result_of(action), {"ipf.conf": WITHOUT_DEAD})
        self.assertEqual(editor.actions("ipf.conf", 3), [])

    def test_an_unsafe_fix_says_what_it_opens(self):
        rules = "block in all\r\nblock out all\r\npass in proto udp from any to any port = 5000\r\n"
        editor = self.editing({"ipf.conf": rules}, capabilities={})
        action = titled(editor.actions("ipf.conf", 3), "Unsafe: add `keep state`, which opens: ")
        self.assertFalse(action["isPreferred"])
        self.assertEqual(
            editor.result_of(action), {"ipf.conf": rules.replace("5000", "5000 keep state")}
        )

    def test_nothing_is_safe_beside_a_broken_line(self):
        actions = self.editing(BROKEN).actions("ipf.conf", 6)
        self.assertIn("not known until every line parses", titled(actions, "Unsafe: del")["title"])
        self.assertFalse([action for action in actions if action.get("isPreferred")])

    def test_fixes_that_are_safe_only_together_are_not_safe_alone(self):
        rules = "block in proto udp to any port 1\npass in proto udp to any port 2\n"
        rules = rules.replace("to any", "from any to any")
        editor = self.editing({"ipf.conf": rules})
        self.assertIn("only once every line", titled(editor.actions("ipf.conf", 1), "Uns")["title"])
        (together,) = editor.actions("ipf.conf", 1, only=["source.fixAll"])
        self.assertEqual(editor.result_of(together)["ipf.conf"], rules.replace("port", "port ="))

    def test_fix_all_does_what_fix_does(self):
        editor = self.editing(SITE)
        (action,) = editor.actions("ipf.conf", 1, only=["source"])
        result = editor.result_of(action)
        self.ipflint("--fix")
        self.assertEqual(result, {name: (self.folder / name).read_text() for name in SITE})

    def test_to_ignore_a_finding_silences_just_that(self):
        editor = self.editing({**SITE, "access.cidr": "10.0.0.0/8 OK\n10.1.0.0/16 REJECT\n"})
        for name, line, check in (
            ("ipf.conf", 6, "shadowed"),
            ("ippool.conf", 3, "redundant-pool-entry"),
            ("access.cidr", 2, "shadowed"),
        ):
            with self.subTest(name):
                editor.open(name)
                checks = [found[1] for found in editor.findings(name)]
                action = titled(editor.actions(name, line), "Ignore this finding")
                editor.open(name, editor.result_of(action)[name])
                checks.remove(check)
                self.assertEqual([found[1] for found in editor.findings(name)], checks)

    def test_a_fix_is_refused_once_any_file_of_the_site_has_changed(self):
        editor = self.editing(SITE, capabilities=RESOLVING)
        action = editor.actions("ipf.conf", 6)[0]
        self.assertNotIn("edit", action)
        resolved = editor.call("codeAction/resolve", action)["result"]
        self.assertEqual(editor.result_of(resolved), {"ipf.conf": WITHOUT_DEAD})

        self.write("ippool.conf", POOLS.replace("10.0.0.0/8", "11.0.0.0/8"))
        self.assertIn("have changed", editor.call("codeAction/resolve", action)["error"]["message"])
        self.assertNotIn("Delete", str(editor.actions("ipf.conf", 6)))

    def test_a_fix_rests_on_every_file_that_the_site_reads(self):
        lists = '"file://near.txt"; "file:///etc/ipf/guessed.txt"; "file://late.txt";'
        others = {
            ".ipflint.conf": "dialect freebsd\nhosts hosts\npolicy policy\nbaseline known\n",
            "hosts": "192.0.2.7 gate\n",
            "policy": "must block in on em0 from 10.0.0.0/8 to any\n",
            "ippool.conf": POOLS + f"table role = ipf type = tree name = more {{ {lists} }};\n",
            "near.txt": "10.3.0.0/16\n",
            "guessed.txt": "10.4.0.0/16\n",
        }
        self.write("empty/ipf.conf", "block in all\n")
        self.ipflint("--write-baseline", "known", "empty")
        for name, text in others.items():
            self.write(name, text)
        editor = self.start("--keep", "10.9.9.9 40000 192.0.2.1 22", capabilities=RESOLVING)
        editor.open("lone.conf", RULES)
        for name in (*others, "known", "late.txt"):
            with self.subTest(name):
                action = editor.actions("lone.conf", 6)[0]
                self.assertIn("result", editor.call("codeAction/resolve", action))
                with open(self.folder / name, "a") as file:
                    file.write("\n")
                self.assertIn("error", editor.call("codeAction/resolve", action))

    def test_fix_all_is_worked_out_on_the_text_as_it_is_when_chosen(self):
        editor = self.editing(SITE, capabilities=RESOLVING)
        action = titled(editor.actions("ipf.conf", 6), "Make all safe fixes")
        editor.replace("ipf.conf", "10.1.0.0/16", "11.1.0.0/16")
        resolved = editor.call("codeAction/resolve", action)["result"]
        self.assertEqual(list(editor.result_of(resolved)), ["ippool.conf"])

    def test_no_edit_is_given_for_a_text_that_has_moved_on(self):
        editor = self.editing(SITE)
        place = {"line": 5, "character": 0}
        params = {"textDocument": {"uri": editor.uri("ipf.conf")}}
        params["range"] = {"start": place, "end": place}
        for method in ("textDocument/codeAction", "textDocument/formatting"):
            editor.send(editor.request(method, params), editor.replacement("ipf.conf", "10", "10"))
            self.assertEqual(editor.response()["error"]["code"], -32801)

    def test_a_nul_is_never_lost_in_an_edit(self):
        rules = "block   in all\n# a \0 b\npass   out all keep state\n"
        editor = self.editing({"ipf.conf": rules})
        self.assertIn("\0 b\npass", edited(rules, editor.ask("formatting", "ipf.conf") or []))

    def test_formatting_is_that_of_fmt(self):
        untidy = RULES.replace("block in log", "block   in\tlog") + "\n\n"
        editor = self.editing({**SITE, "ipf.conf": untidy})
        result = edited(untidy, editor.ask("formatting", "ipf.conf"))
        self.ipflint("--fmt", "ipf.conf")
        self.assertEqual(result, (self.folder / "ipf.conf").read_text())
        editor.open("ipf.conf", result)
        self.assertEqual(editor.ask("formatting", "ipf.conf"), [])
        editor.open("ipf.conf", untidy + "oops\n")
        self.assertIsNone(editor.ask("formatting", "ipf.conf"))


class HoverTest(EditorTest):
    def hover(self, editor, marked, name="ipf.conf"):
        return editor.ask_at("hover", name, marked)["contents"]["value"]

    def test_the_example_of_the_manual(self):
        page = (ROOT / "docs/editors.md").read_text()
        rules, shown = re.findall(r"```text\n(.*?)```", page, re.DOTALL)[:2]
        self.assertEqual(self.hover(self.editing({"ipf.conf": rules}), "|pass") + "\n", shown)

    def test_rules(self):
        for files in (SITE, BROKEN):
            editor = self.editing(files)
            dead = self.hover(editor, "proto u|dp")
            self.assertIn("It decides no packet.\n\nIts packets go to line 5:\n", dead)
            self.assertEqual("parse: line 8. What follows leaves it" in dead, files is BROKEN)
            listed = self.hover(editor, "proto t|cp from any")
            self.assertRegex(listed, r"It passes this packet, for example:\n.* 192.0.2.80,22 S\n")
            self.assertRegex(listed, r"It loads as:\npass .* port = 22 ")
            self.assertIn("No other rule takes any", self.hover(editor, "|pass out"))
            self.assertIn("but its group's", self.hover(editor, "|block in quick on"))

    def test_numbers_are_those_of_the_numbered_listing(self):
        rules = RULES.replace("pool/ban", "any").replace("hash/web", "any")
        rules += "count in all\n@1 pass in quick on lo0 all\n"
        for dialect in ("freebsd", "illumos"):
            editor = self.editing({"ipf.conf": rules}, dialect)
            flags, seen = None, 0
            for line in self.ipflint("--print", "--numbered").stdout.splitlines():
                flags = line.split()[2] if line.startswith("# ipfstat") else flags
                if listed := re.match(r"(@(\d+)) .*ipf.conf:(\d+)(?:, ipmon (.*))?", line):
                    place = {"line": int(listed[3]) - 1, "character": 0}
                    text = editor.ask("hover", "ipf.conf", position=place)["contents"]["value"]
                    logged = listed[4] or f"@0:{listed[2]}"
                    self.assertIn(f"{logged}, which ipfstat {flags} lists as {listed[1]}.", text)
                    seen += 1
            self.assertEqual(seen, 8)

    def test_what_is_not_known_is_not_called_dead_or_whole(self):
        rules = "block in quick from gate.example to any\npass in from 10.0.0.1 to any\n"
        text = self.hover(self.editing({"ipf.conf": rules}), "|pass")
        self.assertIn("is not known", text)
        self.assertIn("(blocked by line 1, if ", text)

    def test_what_a_claim_leaves_out_is_told(self):
        limited = "pass in quick proto udp all keep state (limit 5)\nblock in proto udp all\n"
        text = self.hover(self.editing({"ipf.conf": limited}), "|block")
        self.assertIn("until a rule there reaches its limit", text)
        self.assertNotIn("decides no", text)

        text = self.hover(self.editing({"ipf.conf": "block in on lo0 all\n"}, "illumos"), "|block")
        self.assertIn("loopback, which is not filtered", text)

        rules = "block in quick all\npass in from ::1 to any\n"
        text = self.hover(self.editing({"ipf.conf": rules}, "freebsd\nfamily inet"), "|pass")
        self.assertIn("Only IPv4 packets were looked at", text)
        self.assertNotRegex(text, "No other rule|No packet|decides no")

    def test_rules_without_a_say(self):
        editor = self.editing({"ipf.conf": "log in all\nblock in all\nblock  in all\n"})
        self.assertIn("no verdict of its own", self.hover(editor, "|log"))
        self.assertIn("The kernel refuses", self.hover(editor, "|block  in"))

    def test_a_line_that_loads_otherwise_is_told(self):
        editor = self.editing({**SITE, "ipf.conf": RULES.replace('"22"', '"{ 22, 443 }"')})
        self.assertIn("may not load as it is written: line 7.", self.hover(editor, "|block in log"))

    def test_nat_rules_and_patterns(self):
        editor = self.editing({"ipnat.conf": NAT + "map em0 10.1.0.0/16 -> 192.0.2.7/32\n"})
        self.assertIn("It translates this packet", self.hover(editor, "|map", "ipnat.conf"))
        self.assertIn("because of line 2", self.hover(editor, "192.0.2.|7", "ipnat.conf"))
        editor.open("a.cidr", "10.0.0.0/8 OK\n10.1.0.0/16 REJECT\n")
        self.assertIn("It answers this key", self.hover(editor, "|OK", "a.cidr"))
        self.assertIn("because of line 1", self.hover(editor, "|REJECT", "a.cidr"))

    def test_names(self):
        editor = self.editing(BROKEN)
        self.assertEqual(
            self.hover(editor, "pool/b|an"),
            "pool/ban, on line 1 of ippool.conf, has 2 entries:\n10.0.0.0/8\n10.2.0.0/16\n\n"
            "It is used on line 5.",
        )
        self.assertIn("has 3 rules, on lines 5, 6 and 7", self.hover(editor, "head out|side"))
        self.assertEqual(self.hover(editor, "$w|an"), "$wan, from line 1, stands here for:\nem0")
        editor.open("ipf.conf", 'a = "1";\nb = "$a.2";\na = "3";\nblock in from $b to $c\n')
        self.assertIn("for:\n3.2", self.hover(editor, "from $|b"))
        self.assertIn("not defined", self.hover(editor, "$|c"))

    def test_a_list_outside_the_site_is_not_quoted(self):
        secret = self.write("elsewhere/list", "10.77.0.0/16\n")
        pool = f'table role = ipf type = tree name = ban {{ "file://{secret}"; }};\n'
        self.write("site/ippool.conf", pool)
        editor = self.start()
        editor.open("site/ipf.conf", "block in from pool/ban to any\n")
        self.assertIn("(not shown)", self.hover(editor, "pool/|ban", "site/ipf.conf"))

    def test_text_stays_text_in_markdown(self):
        can = {"textDocument": {"hover": {"contentFormat": ["markdown"]}}}
        rules = 'x = "``` <b>";\nblock in all head "[a](b)*"\n'
        editor = self.editing({"ipf.conf": rules}, capabilities=can)
        self.assertIn("````ipfilter\n``` <b>\n````", self.hover(editor, "|x"))
        self.assertIn(r"Group \[a\](b)\* has", self.hover(editor, "[|a]"))


class NamesTest(EditorTest):
    def test_definitions_and_references_beside_a_broken_line(self):
        nat = "map em0 from pool/ban to any -> 0/32\n"
        editor = self.editing({**BROKEN, "ipnat.conf": nat})
        editor.open("ippool.conf")

        def places(method, marked, name="ipf.conf", whole=False):
            context = {"includeDeclaration": whole}
            return editor.places(editor.ask_at(method, name, marked, context=context))

        self.assertEqual(places("definition", "group out|side"), [("ipf.conf", 4, "outside")])
        self.assertEqual(places("definition", "hash/web|"), [("ippool.conf", 5, "web")])
        self.assertEqual(places("definition", "|$ports"), [("ipf.conf", 2, "ports")])
        self.assertEqual([p[1] for p in places("references", "head |outside")], [5, 6, 7])
        self.assertEqual(
            places("references", "b|an", "ippool.conf", whole=True),
            [("ippool.conf", 1, "ban"), ("ipf.conf", 5, "pool/ban"), ("ipnat.conf", 1, "pool/ban")],
        )
        self.assertEqual(places("definition", "|block"), [])
        kinds = [found["kind"] for found in editor.ask_at("documentHighlight", "ipf.conf", "|wan")]
        self.assertEqual(kinds, [3, 2])

    def test_a_variable_leads_to_the_assignment_in_force(self):
        text = 'a = "1";\nb = "${a}"; # $a\na = "2";\nblock in from $a oops\n'
        editor = self.editing({"ipf.conf": text})
        for marked, line in (("${|a}", 1), ("from $|a", 3)):
            found = editor.ask_at("definition", "ipf.conf", marked)
            self.assertEqual(editor.places(found), [("ipf.conf", line, "a")])
        found = editor.ask_at("references", "ipf.conf", "|a", context={"includeDeclaration": True})
        self.assertEqual([place[2] for place in editor.places(found)], ["a", "${a}", "a", "$a"])

    def test_group_maps_lead_to_their_groups(self):
        rules = "call now srcgrpmap/7 in all\nblock in all group 20\n"
        pools = "group-map in role = ipf number = 7 { 10.0.0.0/8, group = 20; };\n"
        editor = self.editing({"ipf.conf": rules, "ippool.conf": pools})
        for marked, text in (("map/|7", "7"), ("|20", "10.0.0.0/8")):
            found = editor.ask_at("definition", "ipf.conf", marked)
            self.assertEqual(editor.places(found), [("ippool.conf", 1, text)])

    def test_outline(self):
        can = {"textDocument": {"documentSymbol": {"hierarchicalDocumentSymbolSupport": True}}}
        editor = self.editing(BROKEN, capabilities=can)
        outline = editor.ask("documentSymbol", "ipf.conf")
        self.assertEqual(
            [(symbol["name"], len(symbol.get("children", []))) for symbol in outline],
            [("wan", 0), ("ports", 0), ("main list, in", 2), ("group outside", 3)]
            + [("main list, out", 1)],
        )
        self.assertEqual(text_in(RULES, outline[3]["range"]), "\n".join(RULES.splitlines()[4:7]))
        flat = self.editing({"ippool.conf": POOLS}).ask("documentSymbol", "ippool.conf")
        self.assertEqual([symbol["name"] for symbol in flat], ["pool/ban", "hash/web"])
        self.assertEqual(flat[0]["location"]["range"]["end"]["line"], 3)

    def test_the_outline_tells_stretches_apart_and_leaves_comments_out(self):
        rules = (
            "block in all\nblock out all\npass in from { 10.0.0.1,# one\n  # none\n"
            '  10.0.0.2 } to any comment "a #b" # end\n'
        )
        outline = self.editing({"ipf.conf": rules}).ask("documentSymbol", "ipf.conf")
        self.assertEqual(
            [symbol["name"] for symbol in outline],
            ["main list, in (line 1)", "block in all", "main list, out", "block out all"]
            + ["main list, in (lines 3-5)"]
            + ['pass in from { 10.0.0.1, 10.0.0.2 } to any comment "a #b"'],
        )


class CompletionTest(EditorTest):
    def offers(self, editor, typed, name="ipf.conf"):
        before = {"ipf.conf": BROKEN["ipf.conf"]}.get(name, "") + typed
        editor.open(name, before + "\n")
        return editor.ask("completion", name, position=position_of(before, len(before)))

    def check(self, editor, cases, name="ipf.conf"):
        """A case is what is typed, some words that are offered, and some that are not."""
        for typed, wanted, unwanted in cases:
            with self.subTest(typed):
                labels = {item["label"] for item in self.offers(editor, typed, name)}
                self.assertLessEqual(set(wanted.split()), labels)
                self.assertFalse(labels if unwanted is None else labels & set(unwanted.split()))

    def test_filter_rules(self):
        self.check(
            self.editing(SITE),
            (
                ("pa", "pass block", "quick keep map"),
                ("block ", "in out return-rst", "pass quick"),
                ("pass in ", "quick on proto from all inet6", "in pass tag"),
                ("pass in on ", "em0 $wan", "quick outside"),
                ("pass in on $", "wan ports", "em0"),
                ("pass in log level ", "warn", "quick"),
                ("pass in proto ", "tcp tcp/udp gre", "ssh"),
                ("pass in from ", "any pool/ban hash/web", "to"),
                ("pass in from pool/", "ban", "web"),
                ("pass in proto tcp from any to any port = ", "ssh $ports", "tcp"),
                ("pass in proto tcp from any to any port = $ports ", "flags keep", "quick from"),
                ("pass in proto tcp \\\nfrom any to any\n    keep ", "state frags", "pass"),
                ("pass in proto icmp all icmp-type ", "echo", "ssh"),
                ("pass in all group ou", "outside", "ou em0"),
                ("# ipflint: ignore shadowed, ", "redundant", "pass"),
                ("# ipflint: ignore shadowed since ", "", None),
                ("# ipflint: ignore shadowed since a, ", "", None),
                ("pass in # from ", "", None),
            ),
        )

    def test_directives(self):
        editor = self.editing(SITE)
        for name, typed, labels in (
            ("ipf.conf", "# ipflint: ", ["ignore", "fmt off", "fmt on"]),
            ("ipf.conf", "  #IPFLINT:ig", ["ignore", "fmt off", "fmt on"]),
            ("ipf.conf", "# ipflint: fmt o", ["off", "on"]),
            ("ipf.conf", "pass in all # ipflint: ", ["ignore"]),
            ("ipf.conf", "# see ipflint: ", []),
            ("access.cidr", "# ipflint: ", ["ignore"]),
            ("access.cidr", "10.0.0.0/8 OK # ipflint: ", []),
        ):
            with self.subTest(typed):
                self.assertEqual([i["label"] for i in self.offers(editor, typed, name)], labels)
        self.check(editor, (("#ipflint:  ignore sh", "shadowed", "ignore"),), "access.cidr")

    def test_only_what_the_dialect_takes(self):
        editor = self.editing(SITE, "illumos")
        self.check(editor, (("pass in ", "quick", "inet6 comment"), ("", "pass", "decapsulate")))
        self.check(editor, (("", "map rdr", "rewrite"),), "ipnat.conf")

    def test_nat_rules_and_pools(self):
        editor = self.editing(SITE)
        nat = (
            ("map ", "em0", "map"),
            ("map em0 10.0.0.0/8 ", "->", "portmap"),
            ("map em0 10.0.0.0/8 -> 0/32 ", "portmap proxy", "keep"),
            ("map em0 10.0.0.0/8 -> 0/32 proxy port ftp ", "ftp/tcp", "ssh"),
        )
        self.check(editor, nat, "ipnat.conf")
        self.check(editor, (("table role = ipf type = ", "tree hash", "ipf"),), "ippool.conf")

    def test_an_offer_replaces_the_word_so_far(self):
        editor = self.editing(SITE)
        (item,) = [i for i in self.offers(editor, "block return-r") if i["label"] == "return-rst"]
        result = edited(editor.text("ipf.conf"), [item["textEdit"]])
        self.assertTrue(result.endswith("\nblock return-rst\n"))
