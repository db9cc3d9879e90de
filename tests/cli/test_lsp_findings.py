"""ipflint --lsp: findings across open files, and the protocol itself."""

import json

from harness import ROOT
from lsp_case import Editor, EditorTest, frame, position_of, text_in

CLEAN = "block in all\nblock out all\n"
DEAD = (
    "block in all\n"
    "block in quick from 10.0.0.0/8 to any\n"
    "pass in quick proto udp from 10.1.0.0/16 to any port = 5000 keep state\n"
    "block out all\n"
)
POOLED = DEAD.replace("from 10.0.0.0/8", "from pool/ban")
POOL = "table role = ipf type = tree name = ban { 10.0.0.0/8; };\n"


class FindingsTest(EditorTest):
    def test_they_are_those_of_the_command_line(self):
        self.folder = ROOT / "corpora"
        editor = self.start()
        names = ["dmz/faulty/ipf.conf", "gateway/faulty/ipnat.conf", "host/faulty/ipf.conf"]
        expected = set()
        for name in names:
            editor.open(name)
            for found in self.lint_json(name.rpartition("/")[0])["findings"]:
                expected.add((found["file"], found["line"], found["id"], found["message"]))
        editor.settle()
        shown = {
            (name, d["range"]["start"]["line"] + 1, d["code"], d["message"].partition("\n")[0])
            for name, params in editor.shown.items()
            for d in params["diagnostics"]
        }
        self.assertGreater(len(expected), 10)
        self.assertEqual({found[:3] for found in shown}, {found[:3] for found in expected})
        self.assertTrue(shown & expected)

    def test_a_dead_rule_comes_and_goes(self):
        editor = self.editing({"ipf.conf": DEAD})
        (found,) = editor.diagnostics("ipf.conf")
        self.assertEqual(text_in(DEAD, found["range"]), DEAD.splitlines()[2])
        self.assertEqual(
            [found[key] for key in ("code", "severity", "source", "tags")],
            ["shadowed", 2, "ipflint", [1]],
        )
        self.assertIn("line 2 blocks all its packets first\nexample: in on", found["message"])
        self.assertNotIn("delete", found["message"])
        related = [line["location"] for line in found["relatedInformation"]]
        self.assertEqual(editor.places(related), [("ipf.conf", 2, DEAD.splitlines()[1])])

        editor.replace("ipf.conf", "10.1.0.0", "172.16.0.0")
        self.assertNotIn((3, "shadowed"), editor.findings("ipf.conf"))
        self.assertEqual((self.folder / "ipf.conf").read_text(), DEAD)

    def test_an_unsaved_pool_changes_the_findings_of_the_rules(self):
        editor = self.editing({"ippool.conf": POOL, "ipf.conf": POOLED})
        self.assertEqual(editor.findings("ipf.conf"), [(3, "shadowed")])
        editor.replace("ippool.conf", "10.0.0.0/8", "10.2.0.0/16")
        self.assertNotIn((3, "shadowed"), editor.findings("ipf.conf"))
        editor.open("ipf.conf")
        editor.close("ippool.conf")
        self.assertEqual(editor.findings("ipf.conf"), [(3, "shadowed")])

    def test_lists_settings_and_policies_count_unsaved_too(self):
        pool = 'table role = ipf type = tree name = ban { "file://ban.txt"; };\n'
        self.write("policy", "must block in from 10.1.0.0/16 to any\n")
        editor = self.editing({"ipf.conf": POOLED, "ippool.conf": pool, "ban.txt": "10.0.0.0/8\n"})
        for name in ("ban.txt", ".ipflint.conf"):
            editor.open(name)
        self.assertIn((3, "shadowed"), editor.findings("ipf.conf"))
        editor.replace(".ipflint.conf", "\n", "\ndisable shadowed\npolicy policy\n")
        self.assertNotIn((3, "shadowed"), editor.findings("ipf.conf"))
        editor.open("policy")
        self.assertEqual(editor.findings("policy"), [])
        editor.replace("ban.txt", "10.0.0.0/8", "10.2.0.0/16")
        self.assertEqual(editor.findings("policy"), [(1, "policy")])
        self.assertEqual(editor.findings("ban.txt"), [])

    def test_changes_on_the_disk_are_seen(self):
        editor = self.editing({"ipf.conf": POOLED})
        self.assertNotIn((3, "shadowed"), editor.findings("ipf.conf"))
        self.write("ippool.conf", POOL)
        editor.notify("workspace/didChangeWatchedFiles", changes=[])
        self.assertEqual(editor.receive()["params"]["diagnostics"][0]["code"], "shadowed")
        self.write(".ipflint.conf", "dialect freebsd\ndisable shadowed\n")
        self.assertEqual(editor.findings("ipf.conf"), [])

    def test_sites_have_their_own_settings_and_share_by_links(self):
        self.write("shared/ippool.conf", POOL)
        self.write("a/.ipflint.conf", "dialect freebsd\n")
        self.write("b/.ipflint.conf", "dialect freebsd\nroot ..\nseverity shadowed=error\n")
        (self.folder / ".git").mkdir()
        editor = self.start()
        editor.open("shared/ippool.conf")
        for site in "ab":
            (self.folder / site / "ippool.conf").symlink_to("../shared/ippool.conf")
            editor.open(f"{site}/ipf.conf", POOLED)
        self.assertEqual([editor.diagnostics(f"{s}/ipf.conf")[0]["severity"] for s in "ab"], [2, 1])

        editor.replace("shared/ippool.conf", "10.0.0.0/8", "10.2.0.0/16")
        self.assertNotIn((3, "shadowed"), editor.findings("b/ipf.conf"))
        editor.replace("b/ipf.conf", "pool/ban", "10.2.0.0/16")
        (unused,) = editor.diagnostics("shared/ippool.conf")
        self.assertTrue(unused["message"].endswith(f"\nsite: {self.folder}/b"), unused)
        self.assertRegex(editor.actions("shared/ippool.conf", 1)[0]["title"], "^Unsafe: delete")

        editor.replace("shared/ippool.conf", "10.2.0.0/16;", "10.2.0.0/16; 10.2.1.0/24;")
        editor.replace("b/ipf.conf", "10.2.0.0/16", "pool/ban")
        (spare,) = editor.diagnostics("shared/ippool.conf")
        self.assertEqual(spare["message"].count("\nsite: "), 2)
        titles = [action["title"] for action in editor.actions("shared/ippool.conf", 1)]
        self.assertRegex(titles[0], "^Unsafe: .* but another site reads this file")
        self.assertEqual(editor.actions("shared/ippool.conf", 1, only=["source.fixAll"]), [])

    def test_closing_the_last_file_clears_the_site(self):
        self.write("other/ipf.conf", CLEAN)
        editor = self.editing({"ipnat.conf": "", "ipf.conf": DEAD})
        editor.open("other/ipf.conf")
        self.assertTrue(editor.findings("ipf.conf"))
        editor.close("ipnat.conf")
        self.assertEqual(editor.findings("ipf.conf"), [])

    def test_a_site_that_cannot_be_read_says_so(self):
        editor = self.editing({"ipf.conf": DEAD})
        editor.open(".ipflint.conf", "dialect freebsd\ndisabel shadowed\n")
        for name, line in ((".ipflint.conf", 2), ("ipf.conf", 1)):
            self.assertEqual(editor.findings(name), [(line, None)])
            self.assertIn("did you mean 'disable'", editor.diagnostics(name)[0]["message"])
        self.assertIsNone(editor.ask_at("hover", "ipf.conf", "|block"))

    def test_other_files_stand_alone(self):
        editor = self.editing({"ipf.conf": "block in quick all\n"})
        editor.open("draft.conf", DEAD)
        editor.open("untitled:Untitled-1", DEAD)
        editor.open("access.cidr", "10.0.0.0/8 OK\n10.1.0.0/16 REJECT\n")
        self.assertEqual(editor.findings("draft.conf"), [(3, "shadowed")])
        self.assertIn((3, "shadowed"), editor.findings("untitled:Untitled-1"))
        self.assertEqual(editor.findings("access.cidr"), [(2, "shadowed")])

    def test_options_apply_and_may_name_a_site(self):
        self.write("rules/a", POOLED)
        self.write("pools/b", POOL)
        editor = self.start("--dialect", "freebsd", "--ipf", "rules/a", "--pool", "pools/b")
        editor.open("rules/a")
        self.assertEqual(editor.findings("rules/a"), [(3, "shadowed")])
        for options, message in (
            (["--fix"], "--fix does not go with --lsp"),
            (["--dialect", "linux"], "--dialect linux: use freebsd"),
        ):
            self.assertIn(message, self.ipflint("--lsp", *options, input="", status=2).stderr)

    def test_a_flood_is_cut_and_says_so(self):
        rules = "".join(f"block in from 10.{n // 250}.{n % 250}.1/24 to any\n" for n in range(1010))
        self.write(".ipflint.conf", "dialect freebsd\ndisable all\nenable host-bits\n")
        editor = self.start()
        editor.open("ipf.conf", rules)
        shown = editor.diagnostics("ipf.conf")
        self.assertEqual(len(shown), 1001)
        self.assertIn("the other 10 findings", shown[-1]["message"])


class PositionsTest(EditorTest):
    def test_columns_count_utf16_with_any_line_end(self):
        for start, end in (("", "\n"), ("\ufeff", "\r\n"), ("# \0 \ud800\r", "\n")):
            with self.subTest(start=start, end=end):
                text = f'{start}{end}x = "é😀"; block in from 10.0.0.1/8 to any{end}'
                editor = self.editing({"ipf.conf": ""})
                editor.open("ipf.conf", text)
                editor.replace("ipf.conf", "😀", "😀😀")
                editor.replace("ipf.conf", "10.0.0.1/8", "10.0.0.77/8")
                found = [d for d in editor.diagnostics("ipf.conf") if d["code"] == "host-bits"]
                self.assertEqual(text_in(editor.text("ipf.conf"), found[0]["range"]), "10.0.0.77/8")

    def test_a_file_on_the_disk_may_be_latin1_with_a_mark(self):
        pool = b'\xef\xbb\xbfx = "\xe9\xe9"; ' + POOL.encode()
        editor = self.editing({"ipf.conf": POOLED, "ippool.conf": pool})
        places = editor.places(editor.ask_at("definition", "ipf.conf", "pool/b|an"))
        self.assertEqual(places, [("ippool.conf", 1, "ban")])

    def test_a_mark_that_the_editor_hides_is_still_reported(self):
        editor = self.editing({"ipf.conf": "\ufeff" + CLEAN})
        self.assertEqual(editor.text("ipf.conf"), CLEAN)
        self.assertIn("byte-order mark", editor.diagnostics("ipf.conf")[0]["message"])
        self.write("ipf.conf", CLEAN)
        self.assertEqual(editor.findings("ipf.conf"), [])

    def test_uris_are_decoded_and_sent_back_as_they_came(self):
        site = "my sïte #1 100%"
        editor = self.editing({f"{site}/ippool.conf": POOL, f"{site}/ipf.conf": POOLED})
        self.assertEqual(editor.findings(f"{site}/ipf.conf"), [(3, "shadowed")])
        odd = editor.uri(f"{site}/ipf.conf").replace("ipf.conf", "%69pf%2econf")
        editor.open(odd, POOLED + "oops\n")
        self.assertIn((5, "syntax"), editor.findings(f"{site}/ipf.conf"))
        self.assertEqual(editor.shown[f"{site}/ipf.conf"]["uri"], odd)

    def test_positions_past_the_end_stand_for_the_end(self):
        editor = self.editing({"ipf.conf": CLEAN})
        far = {"line": 2**40, "character": 1e300}
        wide = {"line": 0, "character": 999}
        editor.send(
            editor.change(
                "ipf.conf",
                {"range": {"start": far, "end": far}, "text": "oops\n"},
                {"range": {"start": wide, "end": wide}, "text": " oops"},
            )
        )
        self.assertEqual(editor.findings("ipf.conf"), [(1, "syntax"), (3, "syntax")])
        self.assertIsNone(editor.ask("hover", "ipf.conf", position=far))


class ProtocolTest(EditorTest):
    def code_of(self, response):
        return response["error"]["code"]

    def test_the_life_of_a_session(self):
        editor = Editor(self.folder, "--stdio")
        self.assertEqual(self.code_of(editor.call("textDocument/hover", {})), -32002)
        welcome = editor.call("initialize", {})["result"]
        self.assertEqual(welcome["serverInfo"]["name"], "ipflint")
        self.assertEqual(welcome["capabilities"]["textDocumentSync"]["change"], 2)
        self.assertEqual(self.code_of(editor.call("initialize", {})), -32600)
        self.assertEqual(self.code_of(editor.call("textDocument/rename", {})), -32601)
        editor.call("shutdown")
        self.assertEqual(self.code_of(editor.call("textDocument/hover", {})), -32600)
        editor.notify("exit")
        self.assertEqual(editor.finish(), (0, ""))

    def test_to_leave_without_shutdown_is_status_1(self):
        for last in (frame({"method": "exit"}), b"", b"Content-Length: 50\r\n\r\n{"):
            editor = Editor(self.folder)
            editor.call("initialize", {})
            editor.write(last)
            self.assertEqual(editor.finish(), (1, ""))

    def test_a_whole_session_at_once_gets_its_findings(self):
        document = {"uri": (self.folder / "ipf.conf").as_uri(), "text": DEAD}
        messages = (
            {"id": 1, "method": "initialize"},
            {"method": "textDocument/didOpen", "params": {"textDocument": document}},
            {"id": "last", "method": "shutdown"},
            {"method": "exit"},
        )
        session = b"".join(map(frame, messages)).decode()
        output = self.ipflint("--lsp", input=session, status=0).stdout
        self.assertRegex(output, '(?s)"code":"shadowed".*"id":"last"')

    def test_broken_frames_are_answered_and_survived(self):
        editor = self.editing({"ipf.conf": DEAD})
        editor.settle()
        for broken, code in (
            (frame(b"{]"), -32700),
            (frame(b""), -32700),
            (frame(b'{"id": 1}\0'), -32700),
            (frame(b"[" * 5000), -32700),
            (frame(b'{"method": "\\u12'), -32700),
            (b'Content-Length: 99999999999999999999\r\n\r\n{"id": 1}', -32700),
            (b'Content-Length: 4000000000\r\n\r\n{"id": 1}', -32700),
            (b'Content-Length: 40000000\r\n\r\n{"id": 1}', -32700),
            (b'Content-Length: -1\r\n\r\n{"id": 1}', -32700),
            (b'Content-Length: 5\r\n\r\n{"id": 1, "params": {}}', -32700),
            (b'Content-Length: 20\r\n\r\n{"id": 1}', -32700),
            (b'Content-Length: 9\r\n{"id": 1}', -32700),
            (b'Content-Type: text\r\n\r\n{"id": 1}', -32700),
            (frame([]), -32600),
            (frame(7), -32600),
            (frame({"id": {}, "method": "shutdown"}), -32600),
            (frame({"method": 5}), -32600),
        ):
            with self.subTest(broken[:60]):
                editor.write(broken + frame({"id": "next", "method": "$/nothing"}))
                response = editor.response()
                self.assertEqual((response["id"], self.code_of(response)), (None, code))
                self.assertEqual(editor.response()["id"], "next")
        self.assertEqual(editor.findings("ipf.conf"), [(3, "shadowed")])

    def test_a_frame_may_come_in_pieces_and_with_other_headers(self):
        editor = self.start()
        body = b'{"id": 9, "method": "x"}'
        header = b"Content-Type: a\r\ncontent-length:%d\r\nOther: b\r\n\r\n" % len(body)
        for byte in header + body:
            editor.write(bytes([byte]))
        self.assertEqual(editor.response()["id"], 9)

    def test_wrong_types_are_survived(self):
        editor = self.editing({"ipf.conf": DEAD})
        document = {"uri": editor.uri("ipf.conf")}
        cases = [None, 5, [], {"textDocument": 5}, {"textDocument": {"uri": 5}}]
        cases += [
            {"textDocument": document, "position": wrong, "range": wrong}
            for wrong in (None, "1:1", {"line": -1, "character": 0}, {"line": "1", "character": 0})
        ]
        for params in cases:
            for method in ("hover", "definition", "references", "completion", "codeAction"):
                response = editor.call(f"textDocument/{method}", params)
                self.assertEqual(self.code_of(response), -32602)
            for method in ("textDocument/didOpen", "textDocument/didSave", "$/cancelRequest"):
                editor.send({"method": method, "params": params})
        editor.send({"id": "watch", "result": None})
        self.assertIsNone(editor.ask("documentSymbol", "never-opened.conf"))
        self.assertEqual(editor.findings("ipf.conf"), [(3, "shadowed")])

    def test_after_an_edit_that_is_lost_no_fix_is_offered(self):
        editor = self.editing({"ipf.conf": DEAD})
        editor.send(editor.change("ipf.conf", {"range": {"start": 1}, "text": "x"}))
        self.assertIsNone(editor.actions("ipf.conf", 3))
        self.assertIsNone(editor.ask("formatting", "ipf.conf"))
        self.assertIn("could not follow an edit", json.dumps(editor.notifications))
        editor.send(editor.change("ipf.conf", {"text": DEAD}))
        self.assertTrue(editor.actions("ipf.conf", 3))

    def test_edits_that_queue_up_are_linted_once(self):
        editor = self.editing({"ipf.conf": DEAD})
        editor.settle()
        editor.send(*(editor.replacement("ipf.conf", "block", "block") for _ in range(10)))
        self.assertEqual(editor.receive()["params"]["version"], editor.versions["ipf.conf"])

    def test_a_request_that_waits_is_cancelled(self):
        editor = self.editing({"ipf.conf": DEAD})
        params = {"textDocument": {"uri": editor.uri("ipf.conf")}, "position": position_of("", 0)}
        first, second = (editor.request("textDocument/hover", params) for _ in range(2))
        editor.send(first, second, {"method": "$/cancelRequest", "params": {"id": first["id"]}})
        self.assertEqual(self.code_of(editor.response()), -32800)
        self.assertIn("@0:1", editor.response()["result"]["contents"]["value"])

    def test_work_under_way_is_stopped_and_leaves_nothing_behind(self):
        rules = "".join(
            f"pass in quick proto udp from 10.1.{n}.0/24 to any port = {n + 1} keep state\n"
            for n in range(200)
        )
        editor = self.editing({"ipf.conf": DEAD + rules}, capabilities={})
        expected = editor.findings("ipf.conf")
        whole = {"start": position_of("", 0), "end": {"line": 999, "character": 0}}
        params = {"textDocument": {"uri": editor.uri("ipf.conf")}, "range": whole}
        params["context"] = {"only": ["source.fixAll"]}
        quick, slow = editor.request("$/nothing"), editor.request("textDocument/codeAction", params)
        editor.send(quick, slow)
        editor.response()
        editor.notify("$/cancelRequest", id=slow["id"])
        response = editor.response()
        if "error" in response:
            self.assertEqual(self.code_of(response), -32800)
        self.assertEqual(editor.findings("ipf.conf"), expected)
        self.assertIn("(safe: ", editor.actions("ipf.conf", 9, only=["quickfix"])[0]["title"])

    def test_an_editor_that_can_watch_files_is_asked_to(self):
        can = {"workspace": {"didChangeWatchedFiles": {"dynamicRegistration": True}}}
        editor = self.start(capabilities=can)
        self.assertEqual(editor.receive()["method"], "client/registerCapability")
