"""A fix takes an `ipflint: ignore` comment along with its rule, and gives it to no other."""

from lsp_case import EditorTest

TOP = "block in all\nblock in quick from 10.0.0.0/8 to any\n"
DEAD = "block in quick from 10.1.0.1/16 to any"
NEXT = "block in quick from 11.0.0.1/8 to any\n"
IGNORE = "# ipflint: ignore host-bits why\n"


class IgnoreTest(EditorTest):
    def fixed(self, name, text, line, title):
        editor = self.editing({name: text})
        (action,) = [a for a in editor.actions(name, line) if a["title"].startswith(title)]
        return action["title"], editor.result_of(action)[name]

    def test_it_is_deleted_with_its_rule(self):
        for written, line, left in (
            (f"{IGNORE}{DEAD}\n", 4, ""),
            (f"{DEAD} {IGNORE}", 3, ""),
            (f"  #IPFLINT:ignore host-bits\n# old\n{IGNORE}\n{DEAD};\n", 7, "# old\n\n"),
            (f"{IGNORE}{DEAD} # old\n", 4, "# old\n"),
        ):
            for end in ("\n", "\r\n"):
                with self.subTest(written=written, end=end):
                    text = (TOP + written + NEXT).replace("\n", end)
                    title, result = self.fixed("ipf.conf", text, line, "Unsafe: delete it")
                    self.assertEqual(result, (TOP + left + NEXT).replace("\n", end))
                    self.assertIn("comment suggests that someone wants it as it is", title)

    def test_fix_leaves_such_a_rule_to_a_person(self):
        text = f"{TOP}#IPFLINT: ignore host-bits\n{DEAD}\n"
        self.write("ipf.conf", text)
        self.ipflint("--fix", "--dialect", "freebsd")
        self.assertEqual((self.folder / "ipf.conf").read_text(), text)

    def test_it_moves_with_its_rule_and_stays_with_the_rule_that_is_passed(self):
        wide = "# ipflint: ignore host-bits wide\nmap em0 10.0.0.0/8 -> 192.0.2.1/32\n"
        narrow = IGNORE + "map em0 10.0.0.0/16 -> 192.0.2.2/32\n"
        last = "map em1 10.0.0.0/8 -> 192.0.2.3/32\n"
        result = self.fixed("ipnat.conf", wide + narrow + last, 4, "Unsafe: move it above")[1]
        self.assertEqual(result, narrow + wide + last)
