"""ipflint --fmt: what it writes, and what it must keep or leave alone."""

import os
import resource
import shlex
import shutil
import struct
import subprocess

from harness import ROOT, GitTest, ProgramTest

LAYOUTS = ROOT / "tests/data/layout"
UNTIDY = "pass  in on em0 proto tcp from any to any port=22 keep state\n"
TIDY = "pass in on em0 proto tcp from any to any port = 22 keep state\n"
BOM = b"\xef\xbb\xbf"


class LayoutTest(ProgramTest):
    def laid_out(self, name, text, *options):
        """Also checks that a second run finds nothing to do."""
        path = self.write(name, text)
        self.ipflint("--fmt", name, *options, status=0)
        self.ipflint("--fmt", "--check", name, *options, status=0)
        return path.read_bytes()

    def assert_layouts(self, name, rows):
        for before, after in rows:
            with self.subTest(before):
                self.assertEqual(self.laid_out(name, before), after)

    def test_each_kind_of_file(self):
        for path in (LAYOUTS / "before").iterdir():
            with self.subTest(path.name):
                before = self.ipflint("--print", path).stdout
                expected = (LAYOUTS / "after" / path.name).read_bytes()
                self.assertEqual(self.laid_out(path.name, path.read_bytes()), expected)
                self.assertEqual(self.ipflint("--print", path.name).stdout, before)

    def test_files_as_people_save_them(self):
        self.assert_layouts(
            "ipf.conf",
            [
                (b"", b""),
                (b" \n\t\n", b""),
                (b"pass  in \\\r\nall \r\n\r\n\r\n", b"pass in \\\r\n    all\r\n"),
                (b"pass in all\r\nblock out all\n", b"pass in all\r\nblock out all\r\n"),
                (BOM + b"pass  in all\n", BOM + b"pass in all\n"),
                (b"pass in all # caf\xe9 \xa0 ", b"pass in all  # caf\xe9 \xa0\n"),
                (b"pass in from any to 10.0.0.1", b"pass in from any to 10.0.0.1\n"),
            ],
        )

    def test_members_are_indented_by_the_depth_of_their_group(self):
        text = (
            b"#!/sbin/ipf -f\n"
            b"    pass in on em9 all group elsewhere\n"
            b"block in on em0 all head 1\n"
            b"    # Only TCP.\n"
            b"    block in proto tcp all head 2 group 1\n"
            b"        pass in from {\n"
            b"            192.0.2.1\n"
            b"        } to any \\\n"
            b"            group 2\n"
            b"    block in proto udp all head 3 group 1 {\n"
            b"        pass in from 192.0.2.1 to any group 3\n"
            b"    }\n"
            b"        pass in on em1 all head 1 group 2\n"
            b"    pass in proto icmp all group 1\n"
            b"# The rest.\n"
            b"pass out all group 0\n"
        )
        lines = [line.lstrip() for line in text.splitlines(keepends=True)]
        self.assert_layouts(
            "ipf.conf", [(b"".join(margin + x for x in lines), text) for margin in (b"", b"\t")]
        )

    def test_a_comment_that_goes_on_from_the_one_above_stays_with_it(self):
        def commented(column, comment=b"# two"):
            return b"pass in on em0 all     # one\n" + b" " * column + comment + b"\npass out all\n"

        def tidy(column, comment=b"# two"):
            return commented(column, comment).replace(b"all     #", b"all  #")

        ignore = b"# ipflint: ignore shadowed"
        self.assert_layouts(
            "ipf.conf",
            [(commented(column), tidy(20)) for column in (15, 22, 23, 24, 60)]
            + [(commented(column), tidy(0)) for column in (0, 4, 14)]
            + [
                (commented(0, b"\t\t# two\n\t\t\t# 3"), tidy(20, b"# two\n" + b" " * 20 + b"# 3")),
                (commented(23, ignore), tidy(0, ignore)),
                (
                    b"pass in from {\n\t::1, # one\n\t# two\n\t::2 } to any\n",
                    b"pass in from {\n    ::1,  # one\n    # two\n    ::2 } to any\n",
                ),
            ],
        )

    def test_a_directive_that_would_not_work_leaves_the_file_alone(self):
        for name, rule in [("ipf.conf", UNTIDY), ("a.cidr", "10.0.0.0/8 OK\n")]:
            for line in [
                "# ipflint: fmt of",
                "# ipflint: fmt",
                "# ipflint: fmt-off",
                "# ipflint: format off",
                "# ipflint: off",
                "# ipflint fmt off",
                "# ipflnt: fmt off",
                "# fmt: off",
                "# ipflint: fmt on",
                rule.strip() + " # ipflint: fmt off",
                rule.strip() + " # ssh # ipflint: fmt off",
            ]:
                with self.subTest(line):
                    text = f"{rule}{line}\n{rule}"
                    path = self.write(name, text)
                    self.assertIn(f"{name}:2: ", self.ipflint("--fmt", name, status=2).stderr)
                    self.assertEqual(path.read_text(), text)

    def test_a_sentence_is_no_directive(self):
        text = "# ipflint --fmt on each commit\n# format of\n# ipflint: see the wiki\n"
        self.assertEqual(self.laid_out("ipf.conf", text + UNTIDY).decode(), text + TIDY)

    def test_what_the_real_lexer_reads_by_its_blanks_is_kept(self):
        for name, text in [
            ("ipf.conf", b"pass in from 1\\\n0.0.0.1 to any\n"),
            ("ipf.conf", b"pass in proto tcp from any to 10.0.0.1 port>1023\n"),
            ("ipf.conf", b'pass in all comment "a  b,c #d"\n'),
            ("ipf.conf", b'net = "10.0.0";\npass in from ${net}.1 to $net.2\n'),
            ("ipnat.conf", b"map em0 10.0.0.0/8 ->0/32\n"),
        ]:
            with self.subTest(text):
                self.assertEqual(self.laid_out(name, text), text)

    def test_a_dropped_last_word_stays_dropped_and_reported(self):
        path = self.write("ipf.conf", "pass  in all keep state")
        self.assertIn("ipf.conf:1: IPFilter drops", self.ipflint("--fmt", status=0).stderr)
        self.assertEqual(path.read_text(), "pass in all keep state")
        self.assertIn("[not-loadable]", self.ipflint(status=1).stdout)

    def test_what_postfix_reads_by_its_blanks_is_kept(self):
        rule = b"10.0.0.0/8              "
        self.assert_layouts(
            "a.cidr",
            [
                (b"#\n10.0.0.0/8 REJECT a \r\n\tb \n", b"#\n" + rule + b"REJECT a \r\n\tb\n"),
                (BOM + b"\n\n10.0.0.0/8 OK", BOM + b"\n\n" + rule + b"OK\n"),
                (b"\n\n" + BOM + b"#\n", b"\n" + BOM + b"#\n"),
                (b"10.0.0.0/8 OK\n 10.1.0.0/16 OK\n", rule + b"OK\n 10.1.0.0/16 OK\n"),
            ],
        )

    def test_a_refused_form_stays_refused(self):
        text = "map em0 0/0 -> 0/32 proxy port 53 dns/udp {block a.example;}\n"
        self.laid_out("ipnat.conf", "\n\n" + text)
        self.assertIn("[not-loadable]", self.ipflint(status=1).stdout)

    def test_rules_are_not_made_to_look_like_a_listing(self):
        path = self.write("ipf.conf", "77  pass in all\n")
        self.assertIn("the layout would change", self.ipflint("--fmt", status=2).stderr)
        self.assertEqual(path.read_text(), "77  pass in all\n")

    def test_baselines_and_ignore_comments_go_on_working(self):
        self.write(
            "ipf.conf",
            "block in quick all\n\n\n"
            "pass in on em0 proto tcp\\\n\tfrom {10.0.0.1,10.0.0.2} to ! 10.1.0.0/16 port=22\n"
            "   # ipflint: ignore shadowed\n\n\n"
            "pass  in on em1 all\n"
            "pass  in on em2 all# ipflint: ignore shadowed\n",
        )
        self.assertEqual(self.ipflint(status=1).stdout.count("[shadowed]"), 1)
        self.ipflint("--write-baseline", "known.json", status=0)
        self.ipflint("--fmt", "--check", status=1)
        self.ipflint("--fmt", status=0)
        self.assertEqual(self.lint_json("--baseline", "known.json")["findings"], [])

    def test_the_example_sites_load_as_they_did(self):
        shutil.copytree(ROOT / "corpora", self.folder / "corpora")
        sites = sorted({path.parent for path in self.folder.rglob("ipf.conf")})
        before = [self.ipflint("--print", site).stdout for site in sites]
        for path in self.folder.rglob("ip*.conf"):
            path.write_text(path.read_text().replace(" = ", "=").replace(" to ", "\t to  "))
        self.ipflint("--fmt", "--each", "--check", status=1)
        self.ipflint("--fmt", "--each", status=0)
        self.ipflint("--fmt", "--each", "--check", status=0)
        self.assertEqual([self.ipflint("--print", site).stdout for site in sites], before)


class FilesTest(ProgramTest):
    def test_check_and_dry_run_write_nothing(self):
        path = self.write("ipf.conf", UNTIDY)
        self.write("ipnat.conf", "map em0 10.0.0.0/8 -> 0/32\n")
        self.assertEqual(self.ipflint("--fmt", "--check", status=1).stdout, "ipf.conf\n")
        patch = self.ipflint("--fmt", "--dry-run", status=0).stdout
        self.assertEqual(self.ipflint("--fmt", "--check", "--dry-run", status=1).stdout, patch)
        self.assertEqual(path.read_text(), UNTIDY)
        subprocess.run(["patch", "-sp0"], input=patch, text=True, cwd=self.folder, check=True)
        self.assertEqual(path.read_text(), TIDY)

    def test_modes_and_links_are_kept_and_a_tidy_file_is_not_touched(self):
        real = self.write("real", UNTIDY)
        real.chmod(0o640)
        (self.folder / "ipf.conf").symlink_to("real")
        self.ipflint("--fmt", status=0)
        self.assertTrue((self.folder / "ipf.conf").is_symlink())
        self.assertEqual((real.read_text(), real.stat().st_mode & 0o777), (TIDY, 0o640))
        os.utime(real, (1, 1))
        self.assertEqual(self.ipflint("--fmt", status=0).stderr, "")
        self.assertEqual(real.stat().st_mtime, 1)

    def test_an_access_control_list_and_other_attributes_are_kept(self):
        # Linux's form of user::rw, user:1000:rw, group::---, mask::rw, other::---.
        entries = [(1, 6, -1), (2, 6, 1000), (4, 0, -1), (16, 6, -1), (32, 0, -1)]
        acl = struct.pack("<I", 2) + b"".join(struct.pack("<HHi", *entry) for entry in entries)
        attributes = {"system.posix_acl_access": acl, "user.ticket": b"12"}
        path = self.write("ipf.conf", UNTIDY + UNTIDY)
        try:
            for name, value in attributes.items():
                os.setxattr(path, name, value)
        except (AttributeError, OSError):
            self.skipTest("no extended attributes here")
        for option, text in [("--fmt", TIDY + TIDY), ("--fix", TIDY)]:
            self.ipflint(option)
            self.assertEqual(path.read_text(), text)
            self.assertEqual({name: os.getxattr(path, name) for name in attributes}, attributes)
        self.assertEqual(os.listdir(self.folder), ["ipf.conf"])

    def test_without_room_for_the_copy_the_file_is_not_touched(self):
        def limit_files():
            resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))

        path = self.write("ipf.conf", UNTIDY * 2)
        errors = self.ipflint("--fmt", preexec_fn=limit_files, status=2).stderr
        self.assertIn("ipf.conf is left as it is: cannot write the copy", errors)
        self.assertEqual((path.read_text(), os.listdir(self.folder)), (UNTIDY * 2, ["ipf.conf"]))

    def test_the_copy_from_a_run_that_crashed_is_kept(self):
        path, copy = self.write("ipf.conf", UNTIDY), self.write("ipf.conf.ipflint-new", TIDY * 2)
        self.assertIn("has left ipf.conf.ipflint-new", self.ipflint("--fmt", status=2).stderr)
        self.assertEqual((path.read_text(), copy.read_text()), (UNTIDY, TIDY * 2))

    def test_a_folder_stands_for_its_tables_too(self):
        self.write("site/ipf.conf", TIDY)
        for folder in ("site", "mail"):
            self.write(f"{folder}/access.cidr", "10.0.0.0/8 OK\n")
            for words in ([], ["."], ["--each"]):
                result = self.ipflint("--fmt", "--check", *words, cwd=self.folder / folder)
                self.assertEqual(result.stdout, "access.cidr\n")
        self.ipflint("--fmt", "site", "mail", status=0)
        self.ipflint("--fmt", "--check", "--each", status=0)

    def test_the_command_that_check_suggests_mends_what_it_names(self):
        self.write("a b/.ipflint.conf", "")
        (self.folder / "a b/ipf.conf").symlink_to("../real/x")
        for words in (["--each", "--dry-run", "--define=wan=em0"], ["real/x", "--define=wan=em0"]):
            self.write("real/x", UNTIDY.replace("em0", "$wan"))
            errors = self.ipflint("--fmt", "--check", *words, status=1).stderr
            self.run_program(*shlex.split(errors.partition("; run: ")[2]), status=0)
            self.ipflint("--fmt", "--check", *words, status=0)
        self.assertNotIn("run:", self.ipflint("--fmt", "--check", "-", input=UNTIDY).stderr)

    def test_the_other_files_of_a_site_are_named_and_handed_back(self):
        self.write("site/ippool.conf", 'pool ipf/tree (name a;) { "file://lists/drop"; };\n')
        files = [
            (".ipflint.conf", "dialect  freebsd\npolicy p\nhosts h\n", "a settings file"),
            ("p", "#  Nothing yet. \n", "a policy"),
            ("h", "192.0.2.1  www\n", "a table of hosts"),
            ("lists/drop", "192.0.2.0/24  ; SBL1\n", "a list of addresses"),
            ("other.conf", "set  state_max=5\nif em0=192.0.2.1/24\n", "a settings file"),
            ("promises", 'a = "em0";\nmust  block in on $a all\n', "a policy"),
            ("bans", "# bad\n 192.0.2.0/24\n!192.0.2.1  # ours\n", "a list of addresses"),
        ]
        for name, text, _ in files:
            self.write(f"site/{name}", text)
        for index, (name, text, kind) in enumerate(files):
            with self.subTest(name):
                path = f"site/{name}"
                said = self.ipflint("--fmt", path, status=0).stderr
                self.assertEqual(said, f"ipflint: {path} is {kind}, which --fmt does not lay out\n")
                self.assertEqual((self.folder / path).read_text(), text)
                is_told_by_text = index >= 4
                for words in [["--stdin-filename", path]] + [["-"]] * is_told_by_text:
                    result = self.ipflint("--fmt", *words, input=text, status=0)
                    self.assertEqual(result.stdout, text)

    def test_broken_rules_are_not_taken_for_another_kind_of_file(self):
        self.write("draft", UNTIDY + "may need this\n")
        self.write("ipf.conf", "must block in all\n")
        self.write("table", "10.0.0.0/8\n")
        for words in (["draft"], ["ipf.conf"], ["--cidr", "table"]):
            self.assertIn("does not parse", self.ipflint("--fmt", *words, status=2).stderr)

    def test_a_faulty_file_is_left_alone_and_the_rest_are_done(self):
        for name, text, message in [
            ("ipnat.conf", b"map  em0 form\n", "ipnat.conf:1:"),
            ("a.cidr", b"10.0.0.0/8  \n", "a.cidr:1:"),
            ("cr.rules", b"pass in all\rblock out all\r", "carriage return"),
        ]:
            faulty, sound = self.write(name, text), self.write("ipf.conf", UNTIDY)
            errors = self.ipflint("--fmt", name, "ipf.conf", status=2).stderr
            self.assertIn(message, errors)
            self.assertIn(f"{name} is left as it is", errors)
            self.assertEqual((faulty.read_bytes(), sound.read_text()), (text, TIDY))

    def test_a_link_out_of_the_site_is_neither_written_nor_shown(self):
        outside = self.write("outside", UNTIDY)
        self.write("site/.ipflint.conf", "")
        (self.folder / "site/ipf.conf").symlink_to(outside)
        for options in [(), ("--dry-run",)]:
            result = self.ipflint("--fmt", *options, cwd=self.folder / "site", status=2)
            self.assertEqual((result.stdout, outside.read_text()), ("", UNTIDY))

    def test_the_pool_file_beside_a_named_file_is_not_changed(self):
        self.write("ipf.conf", "block  in from pool/a to any\n")
        self.write("ippool.conf", "pool  ipf/tree (name a;) { 10.0.0.0/8; };\n")
        self.assertEqual(self.ipflint("--fmt", "--check", "ipf.conf").stdout, "ipf.conf\n")

    def test_each_path_has_its_own_settings(self):
        for site in "ab":
            self.write(f"{site}/.ipflint.conf", f"define {site}=em0\n")
            self.write(f"{site}/ipf.conf", f"pass  in on ${site} all\n")
        result = self.ipflint("--fmt", "--check", "a/ipf.conf", "b", "b/ipf.conf", status=1)
        self.assertEqual(result.stdout, "a/ipf.conf\nb/ipf.conf\n")

    def test_standard_input_goes_to_standard_output(self):
        for text in (UNTIDY, TIDY):
            self.assertEqual(self.ipflint("--fmt", "-", input=text, status=0).stdout, TIDY)
        self.ipflint("--fmt", "--check", "-", input=UNTIDY, status=1)
        self.assertEqual(self.ipflint("--fmt", "-", input="pass form\n", status=2).stdout, "")

    def test_options_of_other_jobs_are_refused(self):
        self.write("ipf.conf", UNTIDY)
        for other in (["--fix"], ["--staged"], ["--policy", "p"], ["--diff", ".", "."]):
            self.assertIn(other[0], self.ipflint("--fmt", *other, status=2).stderr)
        self.assertIn("needs --fmt", self.ipflint("--check", status=2).stderr)


class StandInTest(ProgramTest):
    RDR = "rdr  $wan 192.0.2.1/32 port 80 -> 10.0.0.2 port 80 tcp\n"

    def setUp(self):
        super().setUp()
        self.write("fw/.ipflint.conf", "define wan=em0\n")
        self.write("fw/ipf.conf", "block  in all\n")

    def findings(self, *arguments):
        report = self.lint_json("--stdin-filename", *arguments, input=self.RDR)
        return [(f["file"], f["id"]) for f in report["findings"] if f["severity"] != "note"]

    def test_it_has_the_name_the_settings_and_the_siblings_of_the_file(self):
        for paths in [(), ("-",), ("fw",), ("fw", "-"), ("fw/ipf.conf", "-")]:
            with self.subTest(paths):
                found = self.findings("fw/ipnat.conf", *paths)
                self.assertEqual(found, [("fw/ipnat.conf", "rdr-blocked")])

    def test_a_file_of_another_name_stands_alone(self):
        self.assertEqual(self.findings("fw/draft"), [])

    def test_the_file_itself_is_neither_read_nor_written(self):
        path = self.write("fw/ipnat.conf", "nonsense\n")
        result = self.ipflint("--fmt", "--stdin-filename", path, input=self.RDR, status=0)
        self.assertEqual(result.stdout, self.RDR.replace("  ", " "))
        self.assertEqual(path.read_text(), "nonsense\n")
        self.assertEqual((self.folder / "fw/ipf.conf").read_text(), "block  in all\n")

    def test_what_would_pass_over_the_text_is_refused(self):
        for words in (
            ["fw/ipf.conf", "--diff", "fw", "fw"],
            ["fw/ipf.conf", "--fix"],
            ["fw/ipf.conf", "--each"],
            ["HEAD:fw/ipf.conf"],
            ["fw"],
        ):
            self.ipflint("--stdin-filename", *words, input=TIDY, status=2)


class GateTest(GitTest):
    def test_a_commit_that_only_lays_out_passes_the_gate(self):
        silenced = UNTIDY.replace("\n", "# ipflint: ignore shadowed\n")
        refused = "pass out from (10.0.0.1,10.0.0.2) to any\n"
        self.write("ipf.conf", "block in quick all\n" + silenced + refused)
        self.commit_all()
        self.ipflint("--fmt", status=0)
        result = self.run_here("ipflint", "--since", "HEAD")
        self.assertEqual(result.returncode, 0, result.stdout + result.stderr)
