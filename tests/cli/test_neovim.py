"""The set-up of docs/editors.md and the Vim files, in a real Neovim. NVIM names another one."""

import json
import os
import re
import subprocess

from harness import BUILD, ROOT, ProgramTest

NVIM = os.environ.get("NVIM", "nvim")
DEAD_RULE = "pass in quick proto udp from 10.1.0.0/16 to any port = 5000 keep state\n"
RULES = (
    'note = "😀"; block   in all\n'
    "block in quick from pool/ban to any\n" + DEAD_RULE + "block out all\n"
)


class NeovimTest(ProgramTest):
    def neovim(self, *arguments):
        """With editors/vim where `make install` puts it, and no files of the user's."""
        site = self.folder / "share/nvim/site"
        site.parent.mkdir(parents=True)
        site.symlink_to(ROOT / "editors/vim")
        environment = {
            **{name: value for name, value in os.environ.items() if not name.startswith("XDG_")},
            "HOME": str(self.folder),
            "XDG_DATA_DIRS": str(self.folder / "share"),
            "PATH": f"{BUILD}{os.pathsep}{os.environ['PATH']}",
        }
        subprocess.run(
            [NVIM, "--headless", "-n", "-i", "NONE", *arguments],
            cwd=self.folder,
            env=environment,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            timeout=300,
            check=True,
        )
        return json.loads((self.folder / "seen.json").read_text())

    def test_a_session_with_the_set_up_of_the_manual(self):
        version = subprocess.check_output([NVIM, "--version"], text=True)
        is_current = tuple(map(int, re.search(r"v(\d+)\.(\d+)", version).groups())) >= (0, 11)
        page = (ROOT / "docs/editors.md").read_text()
        current, older = re.findall(r"```lua\n(.*?)```", page, re.DOTALL)
        self.write(".config/nvim/init.lua", current if is_current else older)
        self.write(".ipflint.conf", "dialect freebsd\n")
        self.write("ipf.conf", RULES)
        self.write("ippool.conf", "table role = ipf type = tree name = ban { 10.0.0.0/8; };\n")

        script = ROOT / "tests/cli/neovim_session.lua"
        seen = self.neovim("-c", f"autocmd VimEnter * ++nested luafile {script}")
        self.assertIsNone(seen.get("fault"))
        self.assertEqual(seen["opened"], ["3 shadowed"])
        self.assertRegex(seen["hover"], "(?s)Rule @0:3.*It decides no packet")
        self.assertEqual(seen["definition"], "ippool.conf ban")
        self.assertIn("Delete it (safe: no packet changes fate)", seen["action"])
        self.assertEqual(seen["fixed"], RULES.replace(DEAD_RULE, ""))
        self.assertEqual((self.folder / "ipf.conf").read_text(), RULES)
        self.write("ipf.conf", seen["fixed"])
        self.ipflint("--fmt", "ipf.conf")
        self.assertEqual(seen["formatted"], (self.folder / "ipf.conf").read_text())

    def test_which_files_get_the_type(self):
        names = ["ipf6.conf", "access.cidr", ".ipflint.conf", "notes.txt"]
        seen = self.neovim(
            *names,
            *("-c", "let seen = [] | argdo call add(seen, &filetype)"),
            *("-c", "call writefile([json_encode(seen)], 'seen.json')", "-c", "qa"),
        )
        self.assertEqual(seen, ["ipfilter", "ipfilter", "ipfilter", "text"])

    def test_the_syntax_file_has_the_keywords_of_the_parsers(self):
        reserved = set(re.findall(r'"([a-z0-9-]+)"', (ROOT / "ir/keywords.c").read_text()))
        syntax = (ROOT / "editors/vim/syntax/ipfilter.vim").read_text()
        listed = re.findall(r"^syntax keyword ipfilter(?!Todo)\w+ (.*)", syntax, re.MULTILINE)
        self.assertEqual(set(" ".join(listed).split()), reserved)

        expected = {
            "block": "Block",
            "return-icmp-as-dest": "Keyword",
            "10.0.0.0/8": "Address",
            "2001:db8::/32": "Address",
            "::1": "Address",
            "1024": "Number",
            "$wan": "Variable",
            '"pass"': "String",
            "# pass": "Comment",
            "passive": None,
            "in-house": None,
        }
        words = [*expected, *sorted(reserved)]
        self.write("ipnat.rules", "\n".join(words) + "\n")
        at_line_end = "synIDattr(synID(n, col([n, '$']) - 1, 1), 'name')"
        groups = f"map(range(1, line('$')), {{_, n -> {at_line_end}}})"
        seen = self.neovim(
            "ipnat.rules", "-c", f"call writefile([json_encode({groups})], 'seen.json')", "-c", "q"
        )
        self.assertEqual(
            dict(zip(expected, seen)),
            {word: f"ipfilter{group}" if group else "" for word, group in expected.items()},
        )
        self.assertNotIn("", seen[len(expected):])
