"""No output replaces an input, another output or a rule file."""

import os

from harness import ROOT, ProgramTest

CAPTURE = ROOT / "corpora/gateway/inside.pcap"
FILES = {
    "ipf.conf": "block in all\npass in from pool/1 to any\n",
    "ippool.conf": 'table role = ipf type = tree number = 1 { "file://admins.txt"; };\n',
    "admins.txt": "# nobody yet\n",
    "promises": "# none yet\n",
    "names": "# no hosts\n",
    "ports": "# no services\n",
    "settings": "hosts names\nservices ports\n",
}


class OutputTest(ProgramTest):
    def setUp(self):
        super().setUp()
        for name, text in FILES.items():
            self.write(name, text)

    def contents(self):
        return {path: path.read_bytes() for path in self.folder.rglob("*") if path.is_file()}

    def assert_refused(self, program, *arguments, **options):
        before = self.contents()
        result = self.run_program(program, "--config", "settings", *arguments, status=2, **options)
        self.assertEqual(self.contents(), before)
        return result.stderr

    def test_inputs_are_refused_under_any_name(self):
        for name in FILES:
            os.link(self.folder / name, self.folder / f"hard-{name}.out")
            os.symlink(name, self.folder / f"soft-{name}.out")
            for output in (name, f"./{name}", f"hard-{name}.out", f"soft-{name}.out"):
                with self.subTest(output):
                    said = self.assert_refused("ipflint", "--policy", "promises", "--dot", output)
                    self.assertIn(f"it reads {name}", said)
                    if name != "promises":
                        self.assert_refused("ipfsim", "--pcap", CAPTURE, "--write", output)

    def test_standard_input_is_an_input(self):
        with open(self.folder / "promises", encoding="utf-8") as file:
            self.assert_refused("ipflint", "-", "--dot", "promises", stdin=file)
        self.write("in.pcap", CAPTURE.read_bytes())
        with open(self.folder / "in.pcap", "rb") as file:
            self.assert_refused("ipfsim", "--pcap", "-", "--write", "in.pcap", stdin=file)

    def test_baseline_and_trace_are_inputs(self):
        self.ipflint("--write-baseline", "known.json", status=0)
        self.ipfsim("--pcap", CAPTURE, "--db", "t.db", status=0)
        self.assert_refused("ipflint", "--baseline", "known.json", "--dot", "known.json")
        self.assert_refused("ipflint", "--trace", "t.db", "--dot", "t.db")

    def test_files_of_value_are_refused_though_not_read(self):
        others = {
            "other/ipnat.conf": "",
            "other/web.rules": "# empty\n",
            "other/saved": "# old rules\npass in all\n",
            "other/policy": "must pass in all\n",
            "other/list": "10.0.0.0/8\n",
            "other/.ipflint.conf": "dialect 4\n",
        }
        for name, text in others.items():
            with self.subTest(name):
                self.write(name, text)
                self.assertIn("would replace", self.assert_refused("ipflint", "--dot", name))
                self.assert_refused("ipflint", "--write-baseline", name)
                self.assert_refused("ipfsim", "--pcap", CAPTURE, "--no-db", "--write", name)
                self.assert_refused("ipfsim", "--pcap", CAPTURE, "--db", name)

    def test_two_outputs_cannot_be_one_file(self):
        os.symlink("new", self.folder / "link")
        for other in ("./new", "link"):
            self.assert_refused("ipflint", "--dot", "new", "--write-baseline", other)
            self.assert_refused("ipfsim", "--pcap", CAPTURE, "--db", "new", "--write", other)
        self.assert_refused("ipfsim", "--pcap", CAPTURE, "--db", "t", "--write", "t-journal")
        with open(self.folder / "log", "w", encoding="utf-8") as log:
            self.assert_refused("ipflint", "--dot", "log", stdout=log)

    def test_no_link_is_followed_at_a_default_name(self):
        os.symlink("elsewhere", self.folder / "inside.db")
        self.assertIn("symbolic link", self.assert_refused("ipfsim", "--pcap", CAPTURE))
        self.ipfsim("--pcap", CAPTURE, "--db", "inside.db", status=0)
        self.assertEqual(self.query("elsewhere", "SELECT run FROM runs"), [(1,)])

    def test_updates_in_place_go_on_working(self):
        for _ in range(2):
            self.ipflint("--dot", "ipf.conf.dot", "--baseline", "b", "--write-baseline", "b")
            self.ipfsim("--pcap", CAPTURE, "--write", "ipnat.pcap", status=0)
        self.assertTrue((self.folder / "ipf.conf.dot").read_text().startswith("digraph"))
        self.assertEqual(self.query("inside.db", "SELECT run FROM runs"), [(1,), (2,)])

    def test_a_folder_that_cannot_be_written_is_named(self):
        said = self.assert_refused("ipfsim", "--pcap", CAPTURE, "--db", "ipf.conf/x/t.db")
        self.assertRegex(said, "cannot write in .*ipf.conf/x: Not a directory")
