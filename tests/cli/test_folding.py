"""A terminal is told each cause once. A pipe and JSON keep an entry for each finding."""

import json
import os
import pty

from harness import ProgramTest

HIDDEN = "block in quick on em0 all\n" + "".join(
    f"pass in quick on em0 proto tcp from any to any port = {port} flags S keep state\n"
    for port in (22, 25, 80)
)
OVERLAPS = "".join(f"10.{n}.0.0/16 permit\n10.{n}.1.0/24 permit\n" for n in range(3))


class FoldingTest(ProgramTest):
    def lint(self, name, text, *args, terminal=False):
        """The output must fit the terminal's buffer, as it is read only afterwards."""
        self.write(name, text)
        if not terminal:
            return self.ipflint("--dialect", "5", name, *args).stdout
        reader, writer = pty.openpty()
        self.addCleanup(os.close, reader)
        self.addCleanup(os.close, writer)
        self.ipflint("--dialect", "5", name, *args, stdout=writer,
                     env={**os.environ, "NO_COLOR": "1"})
        os.write(writer, b"\0")
        output = b""
        while not output.endswith(b"\0"):
            output += os.read(reader, 4096)
        return output[:-1].decode()

    def test_terminal_tells_a_cause_once(self):
        output = self.lint("ipf.conf", HIDDEN, terminal=True)
        self.assertEqual(output.count("[shadowed]"), 1)
        self.assertIn("same cause: lines 3 and 4; for all 3, look at line 1", output)

    def test_terminal_keeps_causes_apart(self):
        output = self.lint("ipf.conf", HIDDEN + HIDDEN.replace("em0", "em1"), terminal=True)
        self.assertEqual(output.count("[shadowed]"), 2)

    def test_terminal_tells_harmless_overlaps_once(self):
        output = self.lint("access.cidr", OVERLAPS, terminal=True)
        self.assertEqual(output.count("[redundant]"), 1)
        self.assertIn("also on: lines 4 and 6", output)

    def test_opposite_advice_is_kept_apart(self):
        rules = ("block in all\npass in proto tcp from any to any port = 123\n"
                 "pass in proto udp from any to any port = 22\n")
        self.assertEqual(self.lint("ipf.conf", rules, terminal=True).count("[wrong-transport]"), 2)

    def test_pipe_keeps_each_entry(self):
        self.assertEqual(self.lint("ipf.conf", HIDDEN).count("[shadowed]"), 3)
        self.assertEqual(self.lint("access.cidr", OVERLAPS).count("[redundant]"), 3)

    def test_json_on_a_terminal_keeps_each_entry(self):
        report = json.loads(self.lint("ipf.conf", HIDDEN, "--format", "json", terminal=True))
        self.assertEqual([f["line"] for f in report["findings"] if f["id"] == "shadowed"],
                         [2, 3, 4])

    def test_a_line_is_named_once(self):
        ranges = "block in proto tcp from any port 6000 >< 6009 to any port 7000 >< 7009\n"
        output = self.lint("ipf.conf", ranges + ranges.replace("tcp", "udp"))
        self.assertIn("also on: line 2\n", output)
