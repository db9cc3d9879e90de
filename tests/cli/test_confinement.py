"""A checkout cannot quote the machine's other files into a log."""

import os

from harness import GitTest, ProgramTest

SECRET = "hunter2"
NOTES = f"{SECRET}\npassword {SECRET}\npass in from {SECRET} to any group {SECRET} # {SECRET}\n"
RULES = "block in all\npass in from pool/1 to any\n"
PACKET = "in on em0 tcp 198.51.100.7,40000 192.0.2.1,22 S"
VIEWS = [("--format", name) for name in ("text", "json", "sarif", "github", "gitlab")]
VIEWS += [("--print",), ("--dot", "-"), ("--write-baseline", "-"), ("--policy", "policy")]


def pool(path):
    return f'table role = ipf type = tree number = 1 {{ "file://{path}"; }};\n'


class ConfinementTest(ProgramTest):
    def setUp(self):
        super().setUp()
        self.notes = self.write("outside/notes.txt", NOTES)
        self.write("site/ipf.conf", RULES)
        self.write("policy", "must block in all\n")

    def said(self, program, *arguments):
        result = self.run_program(program, "site", *arguments)
        return result.stdout + result.stderr

    def test_a_policy_beside_the_settings_is_quoted_unless_it_is_a_link(self):
        self.write("site/ipf.conf", "pass in all\n")
        self.write(".ipflint.conf", "policy policy\n")
        self.assertIn("must block in all", self.said("ipflint"))
        (self.folder / "policy").unlink()
        (self.folder / "policy").symlink_to(self.notes)
        self.assertNotIn(SECRET, self.said("ipflint"))

    def assert_never_quoted(self, *options):
        for view in VIEWS:
            self.assertNotIn(SECRET, self.said("ipflint", *view, *options), view)

    def test_lists_outside(self):
        for path, options in (
            ("../outside/notes.txt", ()),
            (self.notes, ()),
            ("/../outside/notes.txt", ("--root", "site")),
        ):
            with self.subTest(path):
                self.write("site/ippool.conf", pool(path))
                self.assert_never_quoted(*options)
                self.assertIn("notes.txt:2:1: error", self.said("ipflint", *options))
                confined = self.said("ipflint", "--confine", *options)
                self.assertIn("--confine is given", confined)
                self.assertNotIn("notes.txt:2", confined)

    def test_names_in_a_list_that_parses(self):
        self.write("outside/notes.txt", f"{SECRET}\n")
        self.write("site/ippool.conf", pool("../outside/notes.txt"))
        self.assert_never_quoted()
        self.assertNotIn(SECRET, self.said("ipfsim", "--packet", PACKET, "--explain", "1"))

    def test_only_the_command_line_widens_the_bounds(self):
        self.write("site/ippool.conf", pool("/notes.txt"))
        self.assertIn(SECRET, self.said("ipflint", "--root", "outside", "--confine"))
        self.write("site/.ipflint.conf", "root ../outside\n")
        self.assert_never_quoted()

    def test_a_linked_rule_file(self):
        (self.folder / "site/ipf.conf").unlink()
        os.symlink(self.notes, self.folder / "site/ipf.conf")
        self.assert_never_quoted()
        self.assertNotIn(SECRET, self.ipflint("site/ipf.conf").stdout)
        self.assertIn(SECRET, self.ipflint(self.notes).stdout)
        self.ipflint("site", "--confine", status=2)
        self.write("outside/notes.txt", f"pass in all head {SECRET}\n" + NOTES.splitlines(True)[2])
        self.assert_never_quoted()
        self.assertNotIn(SECRET, self.said("ipfsim", "--packet", PACKET, "--explain", "1"))

    def test_files_that_the_settings_name(self):
        for key in ("policy", "allow"):
            self.write("site/.ipflint.conf", f"{key} ../outside/notes.txt\n")
            result = self.ipflint("--diff", "site", "site", status=1)
            self.assertIn("notes.txt:1", result.stdout)
            self.assertNotIn(SECRET, result.stdout)
            self.ipflint("--diff", "site", "site", "--confine", status=2)

    def test_linked_settings(self):
        os.symlink(self.notes, self.folder / "site/.ipflint.conf")
        for text in (NOTES, f"dialect {SECRET}\n"):
            self.write("outside/notes.txt", text)
            self.assertNotIn(SECRET, self.ipflint("site", status=2).stderr)
        self.assertIn("--confine", self.ipflint("site", "--confine", status=2).stderr)

    def test_a_baseline_still_knows_what_it_cannot_quote(self):
        self.write("site/ippool.conf", pool("../outside/notes.txt"))
        self.ipflint("site", "--write-baseline", "known.json", status=0)
        self.ipflint("site", "--baseline", "known.json", status=0)
        self.ipflint("site", "--root", "outside", "--write-baseline", "quoted.json", status=0)
        self.ipflint("site", "--baseline", "quoted.json", status=0)

    def test_a_fifo_is_refused(self):
        os.mkfifo(self.folder / "site/pipe")
        for key in ("policy", "allow", "baseline", "hosts", "services"):
            self.write("site/.ipflint.conf", f"{key} pipe\n")
            result = self.ipflint("--diff", "site", "site", status=2)
            self.assertIn("not a plain file", result.stderr)
        os.rename(self.folder / "site/pipe", self.folder / "site/ipnat.conf")
        self.assertIn("not a plain file", self.ipflint("site", "--no-config", status=2).stderr)


class WorkTreeTest(GitTest):
    def test_the_work_tree_is_quoted_but_not_its_git_folder(self):
        self.write("site/ipf.conf", RULES)
        for path, is_quoted in (("lists/notes", True), (".git/notes", False)):
            self.write(path, NOTES)
            self.write("site/ippool.conf", pool(f"../{path}"))
            self.assertEqual(SECRET in self.ipflint("site").stdout, is_quoted)

    def test_a_named_folder_that_is_a_link_out_of_the_work_tree(self):
        self.git("init", "-q", "checkout")
        self.write("outside/ipf.conf", NOTES)
        os.symlink("../outside", self.folder / "checkout/site")
        for path in ("site", "site/ipf.conf"):
            self.assertNotIn(SECRET, self.ipflint(path, cwd=self.folder / "checkout").stdout)
