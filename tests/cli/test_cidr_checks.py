"""CIDR tables that do not say what was meant. What is skipped is as postmap 3.7 skips it."""

import json

from harness import ProgramTest


class TableTest(ProgramTest):
    """Tables are given with ` | ` between their lines."""

    check = ""

    def fires(self, table, *lines, options=()):
        self.write("t.cidr", table.replace(" | ", "\n") + "\n")
        found = [finding for finding in self.lint_json("t.cidr", *options)["findings"]
                 if finding["id"] == self.check]
        self.assertEqual([finding["line"] for finding in found], list(lines), table)
        return found

    def silent(self, table, options=()):
        self.fires(table, options=options)

    def answer(self, key):
        return self.ipfsim("--cidr", "t.cidr", "--query", key).stdout.strip()


class ActionTest(TableTest):
    check = "cidr-action"

    @staticmethod
    def table(*results):
        return " | ".join(f"192.0.2.{n} {result}" for n, result in enumerate(results))

    def test_near_misses(self):
        for slip, meant in (("REJCT spam", "REJECT"), ("premit", "permit"), ("DUNO", "DUNNO"),
                            ("DENY", "REJECT"), ("0K", "OK"), ("REJECT: no", "REJECT"),
                            ('"OK"', "OK"), ("DEFER_IF_PERMT", "DEFER_IF_PERMIT"),
                            ("550", "550 Access denied")):
            (found,) = self.fires(self.table("OK", slip), 2)
            self.assertIn(f"`{meant}`", found["fix"])
        self.fires(self.table("REJCT"), 1)

    def test_an_action_without_its_argument(self):
        self.fires("10.0.0.0/8 REDIRECT | 11.0.0.0/8 FILTER | 12.0.0.0/8 FILTER smtp:relay", 1, 2)

    def test_postscreen_has_its_own(self):
        self.write("postscreen_access.cidr", "192.0.2.1 permit\n192.0.2.2 OK\n")
        (found,) = self.lint_json("postscreen_access.cidr")["findings"]
        self.assertEqual((found["id"], found["line"]), (self.check, 2))

    def test_actions(self):
        self.silent(self.table("ok", "Reject no", "550 5.7.1 no", "FILTER smtp:[::1]:10024",
                               "RELAY", "OK # why", "1700000000", "dunno"))

    def test_classes_and_restrictions(self):
        self.silent(self.table("OK", "greylist", "permissive", "gold", "reject2", "defer_slow",
                               "permit_mynetworks,reject", "reject_rbl_client rbl.example",
                               "filtered", "block"))

    def test_other_tables(self):
        self.silent(self.table("UK", "HK", "US"))
        self.silent(self.table("discard:", "smtp:[192.0.2.1]", "defer:"))
        self.silent(self.table("silent-discard, dsn", "starttls"))
        self.silent(self.table("allow", "deny"))
        self.silent(self.table("450", "500", "warm", "north"))


class OneFamilyTest(TableTest):
    check = "cidr-one-family"

    def test_one(self):
        (found,) = self.fires("192.0.2.0/24 OK | 0.0.0.0/0 REJECT no", 2)
        self.assertIn("`::/0 REJECT no`", found["fix"])
        self.assertEqual(self.answer(found["witness"]), "")
        self.fires("::/0 REJECT", 1)
        self.fires("2001:db8::/32 OK | 0.0.0.0/0 REJECT", 2)

    def test_the_other_catch_all_goes_last(self):
        (found,) = self.fires("0.0.0.0/0 REJECT | 2001:db8::/48 OK", 1)
        self.assertEqual([edit["line"] for edit in found["edits"]], [3])

    def test_not_needed(self):
        self.silent("0.0.0.0/0 REJECT | ::/0 OK")
        self.silent("!2001:db8::/32 REJECT | 2001:db8::/32 OK | 0.0.0.0/0 REJECT")
        self.silent("0.0.0.0/0 DUNNO")
        self.silent("if 10.0.0.0/8 | 0.0.0.0/0 REJECT | endif")
        self.silent("0.0.0.0/0 REJECT", options=("--family", "inet"))


class NegationTest(TableTest):
    check = "misread"

    def test_meant_as_an_exception(self):
        (found,) = self.fires("192.0.2.0/24 OK | !192.0.2.25 OK", 2)
        self.assertEqual(self.answer(found["witness"]), "OK")
        self.assertIn("`192.0.2.25 DUNNO` above line 1", found["fix"])
        self.fires("!192.0.2.25 permit | 192.0.2.0/24 permit", 1)
        self.fires("10.0.0.0/8 REJECT | !10.1.0.0/16 REJECT", 2)
        (found,) = self.fires("!192.0.2.25 OK | 192.0.2.0/24 REJECT", 1)
        self.assertIn("`192.0.2.25 OK`", found["fix"])

    def test_a_network_inside_another(self):
        self.fires("!192.0.2.0/28 OK | 192.0.2.0/24 REJECT", 1)

    def test_meant_as_written(self):
        self.silent("!192.168.0.0/16 REJECT")
        self.silent("!192.0.2.25 REJECT")
        self.silent("if 192.0.2.0/24 | !192.0.2.25 OK | endif")
        self.silent("if !192.0.2.25 | 192.0.2.0/24 OK | endif")

    def test_private_ranges(self):
        self.fires("10.0.0.0/8 OK | 172.16.0.0/16 OK | 192.168.0.0/16 OK", 2)
        self.silent("10.0.0.0/8 OK | 172.16.0.0/16 REJECT | 192.168.0.0/16 OK")


class FalseBlankTest(TableTest):
    check = "not-loadable"

    def test_the_line_is_skipped(self):
        for line in ("\ufeff192.0.2.0/24 REJECT", "192.0.2.0/24\u00a0REJECT",
                     "\u00a0192.0.2.0/24 REJECT", "192.0.2.0/24\u200b REJECT"):
            (found,) = self.fires(f"{line} | 0.0.0.0/0 OK", 1)
            self.assertEqual(found["severity"], "warning")
            self.assertEqual(self.answer("192.0.2.1"), "OK")

    def test_the_result_is_spoilt(self):
        for result in ("\u00a0REJECT", "REJECT\u00a0go away", "OK\u00a0"):
            (found,) = self.fires(f"192.0.2.0/24 {result}", 1)
            self.assertIn("plain spaces", found["fix"])

    def test_no_rule_is_lost(self):
        for line in ("\ufeff# comment", "\ufeff", "\u00a0"):
            (found,) = self.fires(f"{line} | 192.0.2.0/24 OK", 1)
            self.assertEqual(found["severity"], "note")
        self.silent("192.0.2.0/24 REJECT go\u00a0away, voil\u00e0")

    def test_a_baseline_from_when_it_was_a_syntax_error_still_holds_it(self):
        line = "192.0.2.0/24\u00a0REJECT"
        entry = {"file": "t.cidr", "id": "syntax", "severity": "error", "text": line, "count": 1}
        self.write("known.json", json.dumps({"ipflint-baseline": 1, "findings": [entry]}))
        self.silent(line, options=("--baseline", "known.json"))


class HostBitsTest(TableTest):
    check = "host-bits"

    def test_a_well_known_network_was_meant(self):
        for slip, meant in (("fd::/8", "fd00::/8"), ("169.254.0.0/8", "169.254.0.0/16")):
            (found,) = self.fires(f"{slip} REJECT", 1)
            self.assertIn(f"write {meant}", found["fix"])
