"""The file:// lists of pools: how they are read, and which one each side of a diff gets."""

import os

from harness import GitTest, ProgramTest

RULES = "block in all\npass in quick from pool/1 to any\n"
ADMINS = "198.51.100.0/24\n"
WIDENED = ADMINS + "8.0.0.0/8\n"


def pool(url, kind="tree"):
    return f'table role = ipf type = {kind} number = 1 {{ "{url}"; }};\n'


class ListFormTest(ProgramTest):
    def load(self, text, kind="tree"):
        self.write("ipf.conf", RULES if kind == "tree" else RULES.replace("pool/", "hash/"))
        self.write("ippool.conf", pool("file://list", kind))
        self.write("list", text)
        printed = self.ipflint("--print").stdout.splitlines()
        faults = [f for f in self.lint_json()["findings"] if f["id"] in ("syntax", "not-loadable")]
        return [line.strip(" ;") for line in printed if line.startswith("    ")], faults

    def test_what_ippool_loads_is_accepted(self):
        text = (
            "; Last-Modified: Thu, 24 Dec 2026 12:00:00 GMT\r\n198.51.100.0/24 ; SBL1\r\n\n"
            "192.0.2.0/25;SBL2\n203.0.113.7 ; one host\n ! 192.0.2.4/30 # ours\n::/0 all\n"
        )
        meant = ["198.51.100.0/24", "192.0.2.0/25", "203.0.113.7/32", "!192.0.2.4/30", "::/0"]
        self.assertEqual(self.load(text), (meant, []))

    def test_what_ippool_misreads_is_read_as_meant_with_the_cause(self):
        for text, meant, cause in (
            ("10.0.0.0/8", "10.0.0.0/8", "no newline"),
            ("10.0.0.0/8\n# end", "10.0.0.0/8", "no newline"),
            ("10.0.0.0/8 #" + "x" * 1010 + "\n", "10.0.0.0/8", "more than 1021"),
            ("\ufeff10.0.0.0/8\n", "10.0.0.0/8", "byte-order mark"),
            ("0.0.0.0/0\n", "0.0.0.0/0", "0.0.0.0/32"),
            ("10.0.0.0/255.0.0.0\n", "10.0.0.0/8", "dots"),
            ("10.1/16\n", "10.1.0.0/16", "fewer than four"),
            ("010.0.0.0/8\n", "10.0.0.0/8", "octal"),
            ("2001:db8::1\n", "2001:db8::1/128", "IPv6 address with no length"),
            ("localhost\n", "127.0.0.1/32", "mask /8"),
            ("10.0.0.0/8 ; see: x\n", "10.0.0.0/8", "remark"),
            ("10.0.0.1;x\n", "10.0.0.1/32", "remark"),
            ("10.0.0.0/8, 11.0.0.0/8\n", "10.0.0.0/8 11.0.0.0/8", "at most one"),
        ):
            with self.subTest(text):
                entries, (fault,) = self.load(text)
                self.assertEqual((entries, fault["id"]), (meant.split(), "not-loadable"))
                self.assertIn(cause, fault["message"])
        self.assertIn("ignores `!`", self.load("!10.0.0.0/8\n", "hash")[1][0]["message"])

    def test_lines_with_no_meaning(self):
        _, faults = self.load("some words\n10.0.0.1 - 10.0.0.9\n10.0.0.0/33\n300.0.0.1\n!\n")
        self.assertEqual([f["id"] for f in faults], ["syntax"] * 5)

    def test_a_proof_says_that_the_list_would_not_load(self):
        self.load("10.0.0.0/8")
        self.write("policy", "must pass in from 10.0.0.0/8 to any\n")
        self.assertIn("as it was meant", self.ipflint("--policy", "policy", status=1).stdout)

    def test_a_huge_list_of_names_is_one_unknown(self):
        names = "".join(f"host{n}.example/32\n" for n in range(200000))
        for side, more in (("a", ""), ("b", ""), ("c", "other.example/32\n")):
            self.write(f"{side}/ipf.conf", RULES)
            self.write(f"{side}/ippool.conf", pool("file://list"))
            self.write(f"{side}/list", names + more)
        (finding,) = self.lint_json("a")["findings"]
        self.assertIn("200000 host names", finding["message"])
        self.ipflint("--diff", "a", "b", status=0)
        self.ipflint("--diff", "a", "c", status=1)

    def test_too_many_unknowns_are_an_error_not_a_crash(self):
        self.write("ipf.conf", "".join(f"block in from h{n}.x to any\n" for n in range(30001)))
        self.assertIn("--limit unknowns=N", self.ipflint(status=2).stderr)


class ListDiffTest(GitTest):
    def site(self, folder, url="file:///etc/ipf/admins.txt"):
        self.write(f"{folder}/ipf.conf", RULES)
        self.write(f"{folder}/ippool.conf", pool(url))

    def assert_opens(self, *arguments, **options):
        report = self.lint_json(*arguments, status=1, **options)
        opened = [f["message"] for f in report["findings"] if f["id"] == "opened"]
        self.assertEqual(report["gates"], {"diff": "fails"})
        self.assertEqual(len(opened), 1, report)
        self.assertIn("from 8.0.0.0/8", opened[0])

    def assert_not_judged(self, cause, *arguments):
        text = self.ipflint(*arguments, "--fail-on", "error", status=1).stdout
        self.assertRegex(text, f"could not be judged without .*admins.txt: .*{cause}")
        self.assertNotIn("no change", text)

    def test_each_revision_has_its_own_list(self):
        self.site("etc/ipf")
        self.write("etc/ipf/admins.txt", ADMINS)
        self.commit_all()
        diff = ("--diff", "HEAD:etc/ipf", "etc/ipf")
        self.assertIn("no change", self.ipflint(*diff, status=0).stdout)
        self.write("etc/ipf/admins.txt", WIDENED)
        for root in ((), ("--root", "."), ("--root", self.folder)):
            self.assert_opens(*diff, *root)
        self.assert_opens(*diff[:2], ".", "--root", "../..", cwd=self.folder / "etc/ipf")

    def test_paths_into_the_work_tree_and_links(self):
        self.write("lists/real.txt", ADMINS)
        os.symlink("lists", self.folder / "link")
        urls = (f"{self.folder}/lists/real.txt", "lists/real.txt", "../link/real.txt")
        for number, url in enumerate(urls):
            self.site(f"fw{number}", f"file://{url}")
        self.commit_all()
        self.write("lists/real.txt", WIDENED)
        for number in range(len(urls)):
            self.assert_opens("--diff", f"HEAD:fw{number}", f"fw{number}")

    def test_each_folder_has_its_own_list(self):
        for side, text in (("old", ADMINS), ("new", WIDENED)):
            self.site(side)
            self.write(f"{side}/admins.txt", text)
            self.write(f"{side}/files/etc/ipf/admins.txt", text)
        self.assert_opens("--diff", "old", "new")
        self.write("new/.ipflint.conf", "root files\n")
        self.assert_opens("--diff", "old", "new")
        shared = self.ipflint("--diff", "old", "new", "--root", "new/files/../../shared")
        self.assertIn("could not be judged", shared.stdout)
        self.write("shared/etc/ipf/admins.txt", ADMINS)
        shared = self.ipflint("--diff", "old", "new", "--root", "shared", status=0)
        self.assertIn("both sides read the one file", shared.stdout)

    def test_lists_in_a_submodule(self):
        self.site("fw")
        self.git("init", "-q", "lists")
        self.write("lists/etc/ipf/admins.txt", ADMINS)
        self.commit_all("lists")
        self.commit_all()
        self.write("lists/etc/ipf/admins.txt", WIDENED)
        self.commit_all("lists")
        diff = ("--diff", "HEAD:fw", "fw", "--root", "lists")
        self.assert_opens(*diff)
        os.rename(self.folder / "lists/.git", self.folder / "gone")
        self.assert_not_judged("submodule", *diff)

    def test_lists_that_a_side_lacks(self):
        self.site("fw")
        self.write("lists/etc/ipf/admins.txt", ADMINS)
        self.commit_all()
        self.assert_not_judged("No such file", "--diff", "HEAD:fw", "fw")
        self.git("mv", "lists", "moved")
        text = self.ipflint("--diff", "HEAD:fw", "fw", "--root", "moved", status=1).stdout
        self.assertRegex(text, "the old list .*git finds no 'moved/etc/ipf/admins.txt'")

    def test_a_change_that_only_ippool_would_see(self):
        for side, text in (("old", ADMINS), ("new", ADMINS.strip())):
            self.site(side, "file://admins.txt")
            self.write(f"{side}/admins.txt", text)
        for sides in (("old", "new"), ("new", "old")):
            text = self.ipflint("--diff", *sides, status=1).stdout
            self.assertIn("drops this whole list", text)
            self.assertNotIn("no change", text)
        self.ipflint("--diff", "new", "new", status=0)

    def test_another_url_is_a_change(self):
        for side in ("old", "new"):
            self.site(side, f'http://example.org/{side}"; "http://example.org/both')
        self.ipflint("--diff", "old", "new", status=1)


class RevisionTest(GitTest):
    def setUp(self):
        super().setUp()
        self.write("etc/ipf/ipf.conf", "pass in on em9 all\n")
        self.write("etc/ipf/.ipflint.conf", "if em0\n")
        self.write("docs/readme", "")
        self.commit_all()

    def test_settings_do_not_depend_on_where_one_stands(self):
        for folder in (".", "docs", "etc", "etc/ipf"):
            result = self.ipflint("HEAD:etc/ipf", cwd=self.folder / folder, status=1)
            self.assertIn("[unknown-interface]", result.stdout)

    def test_errors_keep_their_cause(self):
        self.assertIn("knows no revision 'nope'", self.ipflint("nope:etc/ipf", status=2).stderr)
        self.assertIn("finds no 'etc/x'", self.ipflint("HEAD:etc/x", status=2).stderr)
        self.write("docs/readme", "more")
        self.commit_all()
        self.git("clone", "-q", "--depth", "1", f"file://{self.folder}", "shallow")
        result = self.ipflint("HEAD~1:etc/ipf", cwd=self.folder / "shallow", status=2)
        self.assertIn("this clone is shallow", result.stderr)
        os.rename(self.folder / ".git", self.folder / "gone")
        self.assertIn("not a git repository", self.ipflint("HEAD:etc/ipf", status=2).stderr)

    def test_a_bare_repository_and_the_index(self):
        self.git("clone", "-q", "--bare", ".", "docs/bare")
        self.ipflint("HEAD:etc/ipf", "--if", "em0", cwd=self.folder / "docs/bare", status=1)
        self.ipflint(":etc/ipf/ipf.conf", status=1)
