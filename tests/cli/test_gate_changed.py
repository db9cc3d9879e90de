"""A change cannot loosen its own gate unseen, and is judged as if it had not tried."""

import json

from fleet_case import ADMINS, TELNET, FleetTest, pool

NO_TELNET = "must block in proto tcp from any to any port = 23\n"
NO_MAIL = NO_TELNET.replace("23", "25")
MAY_TELNET = NO_TELNET.replace("block", "pass")
REDUNDANT = "pass in quick proto tcp from 10.1.0.7 to any port = 22 flags S keep state\n"


class GateChangedTest(FleetTest):
    def settle(self, settings, **files):
        self.add_line(".ipflint.conf", settings)
        for name, text in files.items():
            self.write(name, text)
        self.commit_all()

    def assert_found(self, *expected):
        """Each is an id, or a place of `gate-changed`."""
        found = self.since(status=1 if expected else 0)
        told = [f"{file}:{line}" if id == "gate-changed" else id for id, file, line in found]
        self.assertCountEqual(told, expected)


class SuppressionTest(GateChangedTest):
    def test_a_new_comment_silences_nothing(self):
        self.add_line("hosts/a/ipf.conf", "# ipflint: ignore opened\n" + TELNET)
        self.assert_found("hosts/a/ipf.conf:3", "opened")

    def test_one_that_prepares_the_next_change_is_seen(self):
        self.edit("hosts/a/ipf.conf", "state", "state # ipflint: ignore opened, closed")
        self.assert_found("hosts/a/ipf.conf:2", "hosts/a/ipf.conf:2")

    def test_an_old_one_holds_until_its_rule_is_edited(self):
        self.add_line("hosts/a/ipf.conf", "# ipflint: ignore redundant\n" + REDUNDANT)
        self.commit_all()
        self.edit("hosts/a/ipf.conf", "block in all", "# The first host.\nblock  in all")
        self.assert_found()
        self.edit("hosts/a/ipf.conf", "10.1.0.7", "10.1.0.8")
        self.assert_found("hosts/a/ipf.conf:4", "redundant")

    def test_a_new_site_may_share_an_old_one(self):
        self.write("shared/pool.conf", "# ipflint: ignore unused-pool\n" + pool("10.1.0.0/24"))
        self.commit_all()
        self.write("hosts/d/ipf.conf", ADMINS)
        (self.folder / "hosts/d/ippool.conf").symlink_to("../../shared/pool.conf")
        self.assert_found("site-added")


class StrayFileTest(GateChangedTest):
    def notes(self, *mode):
        return [f["file"] for f in self.report(*mode)["findings"] if f["id"] == "not-modelled"]

    def test_a_copy_under_a_more_usual_name_does_not_cover_for_an_edit(self):
        self.git("mv", "hosts/a/ipf.conf", "hosts/a/ipf.rules")
        self.assert_found()
        self.commit_all()
        self.write("hosts/a/ipf.conf", ADMINS)
        self.add_line("hosts/a/ipf.rules", TELNET)
        self.assert_found("hosts/a/ipf.rules:1")

    def test_an_edit_to_rules_that_no_site_reads_is_noted(self):
        self.write("hosts/a/extra.rules", TELNET)
        self.write("hosts/a/iptables.rules", "*filter\nCOMMIT\n")
        self.commit_all()
        self.assertEqual(self.notes("--each"), ["hosts/a/extra.rules"])
        self.add_line("hosts/a/ipf.conf", "# A comment.")
        self.assertEqual(self.notes("--since", "HEAD"), [])
        self.git("checkout", "-q", ".")
        self.add_line("hosts/a/extra.rules", "pass in all")
        self.assertEqual(self.notes("--since", "HEAD"), ["hosts/a/extra.rules"])


class SettingsTest(GateChangedTest):
    def test_each_way_to_silence_the_review(self):
        self.add_line("hosts/a/ipf.conf", TELNET + REDUNDANT)
        for line in "fail-on never", "fail-on error", "disable all", "disable opened,redundant":
            with self.subTest(line):
                self.write("hosts/a/.ipflint.conf", line + "\n")
                self.assert_found("hosts/a/.ipflint.conf:1", "opened", "redundant")

    def test_each_weaker_setting_alone(self):
        for line in (
            "disable gate-changed",
            "limit changes=1",
            "family inet6",
            "if em9=192.0.2.1/24",
            "route default=em0",
            "root .",
        ):
            with self.subTest(line):
                self.write("hosts/a/.ipflint.conf", line + "\n")
                self.assertIn(("gate-changed", "hosts/a/.ipflint.conf", 1), self.since(status=1))

    def test_a_line_that_is_taken_out(self):
        for line in "fail-on note", "severity risky-service=error", "limit changes=50", "if em0":
            with self.subTest(line):
                self.write("hosts/a/.ipflint.conf", line + "\n")
                self.commit_all()
                (self.folder / "hosts/a/.ipflint.conf").unlink()
                found = self.since(status=1)
                self.assertIn(("gate-changed", "HEAD:hosts/a/.ipflint.conf", 1), found)

    def test_one_family_does_not_hide_the_other(self):
        self.write("hosts/a/.ipflint.conf", "family inet6\n")
        self.add_line("hosts/a/ipf.conf", TELNET.replace("from any", "from 10.0.0.0/8"))
        self.assert_found("hosts/a/.ipflint.conf:1", "opened")

    def test_stricter_settings_pass_and_count_at_once(self):
        self.settle("disable redundant\nfail-on error")
        self.write("hosts/a/.ipflint.conf", "enable redundant\nfail-on warning\nlimit changes=50\n")
        self.assert_found()
        self.add_line("hosts/a/ipf.conf", REDUNDANT)
        self.assert_found("redundant")

    def test_moving_a_setting_changes_nothing(self):
        self.settle("disable redundant\nif em0=192.0.2.1/24")
        (self.folder / ".ipflint.conf").rename(self.folder / "hosts/.ipflint.conf")
        self.assert_found()

    def test_old_settings_that_never_fail_do_not_waive_the_gate(self):
        self.settle("fail-on never\ndisable all\npolicy policy", policy=NO_TELNET)
        self.write("policy", "")
        self.assert_found("HEAD:policy:1")
        self.ipflint("--since", "HEAD", "--fail-on", "never", status=0)
        self.assertEqual(self.since("--disable", "gate-changed", status=0), [])

    def test_a_new_site_may_describe_itself_but_not_excuse_itself(self):
        self.settle("policy policy", policy=NO_TELNET)
        self.write("hosts/d/ipf.conf", "block in all\n" + TELNET)
        self.write("hosts/d/.ipflint.conf", "if em0=192.0.2.1/24\ndisable policy,site-added\n")
        self.assert_found("site-added", "hosts/d/.ipflint.conf:2", "policy")


class PolicyTest(GateChangedTest):
    def setUp(self):
        super().setUp()
        self.settle("policy policy", policy=NO_TELNET + NO_MAIL)

    def test_a_dropped_line_is_still_proven(self):
        self.write("policy", NO_MAIL)
        self.add_line("hosts/a/ipf.conf", TELNET)
        self.assert_found("HEAD:policy:1", "opened", "policy")

    def test_a_narrowed_line(self):
        for old, new in ("from any", "from 10.0.0.0/8"), ("23", "23 except from 10.0.0.1 to any"):
            self.write("policy", NO_TELNET.replace(old, new) + NO_MAIL)
            self.assert_found("HEAD:policy:1")

    def test_a_policy_that_is_no_longer_named(self):
        self.edit(".ipflint.conf", "policy policy", "")
        self.assert_found("HEAD:policy:1", "HEAD:policy:2")

    def test_the_same_promises_in_another_form_and_file(self):
        (self.folder / "policy").unlink()
        self.edit(".ipflint.conf", "policy policy", "policy promises")
        self.write("promises", "# All three.\n" + NO_TELNET.replace("23", "(25, 23, 21)"))
        self.assert_found()

    def test_what_a_line_names(self):
        self.add_line("shared/pool.conf", pool("203.0.113.0/24").replace("= 1", "= 2"))
        policy = "must block in from $bad to any\nmust block in from pool/2 to any\n"
        self.settle("define bad=198.51.100.0/24", policy=policy)
        self.edit(".ipflint.conf", "198.51.100.0/24", "198.51.100.0/30")
        self.edit("shared/pool.conf", "203.0.113.0/24", "203.0.113.0/30")
        self.assert_found("HEAD:policy:1", "HEAD:policy:2")

    def test_a_pool_may_grow_but_not_shrink_under_a_promise(self):
        self.add_line("shared/pool.conf", pool("203.0.113.0/25").replace("= 1", "= 2"))
        self.add_line("hosts/a/ipf.conf", "block in from pool/2 to any")
        self.write("policy", "must block in from pool/2 to any\n")
        self.commit_all()
        for entries, found in (
            ("203.0.113.0/24", []),
            ("203.0.113.0/25; 198.51.100.0/24", []),
            ("203.0.113.0/26", ["HEAD:policy:1"]),
            ("203.0.113.0/24; !203.0.113.7", ["HEAD:policy:1"]),
        ):
            with self.subTest(entries):
                self.git("checkout", "-q", ".")
                self.edit("shared/pool.conf", "203.0.113.0/25", entries)
                self.assert_found(*found)

    def test_a_pool_may_not_grow_under_an_exception_or_a_negation(self):
        self.add_line("shared/pool.conf", pool("203.0.113.0/25").replace("= 1", "= 2"))
        lines = ("from ! pool/2 to any", "all except from pool/2 to any")
        self.write("policy", "".join(f"must block in proto udp {line}\n" for line in lines))
        self.commit_all()
        self.edit("shared/pool.conf", "113.0/25", "113.0/26")
        self.assert_found()
        self.edit("shared/pool.conf", "113.0/26", "113.0/24")
        self.assert_found("HEAD:policy:1", "HEAD:policy:2")

    def test_a_site_that_moves_is_held_to_what_it_was(self):
        self.write("hosts/a/.ipflint.conf", "policy own\n")
        self.write("hosts/a/own", NO_TELNET.replace("23", "3306"))
        self.add_line("hosts/a/ipf.conf", REDUNDANT)
        self.commit_all()
        self.git("mv", "hosts/a", "hosts/z")
        self.assert_found("site-removed", "site-added")
        self.assertIn("hosts/z: no change", self.ipflint("--since", "HEAD").stdout)
        self.write("hosts/z/own", "")
        self.add_line("hosts/z/ipf.conf", TELNET.replace("23", "3306"))
        self.assert_found("site-removed", "site-added", "HEAD:hosts/a/own:1", "opened", "policy")

    def test_it_is_not_about_a_cidr_table(self):
        self.add_line(".ipflint.conf", "if em0=192.0.2.1/24")
        self.write("clients.cidr", "10.1.0.0/24 OK\n")
        self.assertEqual(self.found("--each", "clients.cidr", status=0), [])

    def test_a_closed_policy(self):
        ssh = "must connect in proto tcp from 10.1.0.0/24 to any port = 22\n"
        closing = "may connect out all\nmust not connect otherwise\n"
        self.write("policy", ssh + closing)
        self.commit_all()
        self.assertEqual(self.found("--each", status=0), [])
        self.write("policy", "may connect in all\n" + ssh + closing)
        self.assert_found("policy:1")
        self.write("policy", ssh)
        self.assert_found("HEAD:policy:3")
        self.write("policy", ssh.replace("must", "may") + closing)
        self.assert_found("HEAD:policy:1")


class AllowanceTest(GateChangedTest):
    def test_a_new_one_counts_only_once_it_is_merged(self):
        self.add_line(".ipflint.conf", "allow allow")
        self.write("allow", MAY_TELNET)
        self.assert_found("allow:1")
        self.add_line("hosts/a/ipf.conf", TELNET)
        self.assert_found("allow:1", "opened")
        self.git("add", "allow", ".ipflint.conf")
        self.git("commit", "-q", "-m", "Allow telnet")
        self.assert_found()

    def test_one_that_the_command_line_names(self):
        self.write("allow", "")
        self.commit_all()
        self.write("allow", MAY_TELNET)
        self.add_line("hosts/a/ipf.conf", TELNET)
        found = self.since("--allow", "allow", status=1)
        self.assertEqual([check for check, _, _ in found], ["gate-changed", "opened"])

    def test_one_that_lay_in_wait_where_there_was_no_site(self):
        self.write("dmz/allow", MAY_TELNET)
        self.write("dmz/.ipflint.conf", "allow allow\n")
        self.commit_all()
        self.write("dmz/a/ipf.conf", "block in all\n")
        self.assert_found("site-added", "dmz/allow:1")
        self.commit_all()
        self.write("dmz/b/ipf.conf", "block in all\n")
        self.assert_found("site-added")

    def test_a_pool_does_not_excuse_its_own_widening(self):
        self.settle("allow allow", allow="must pass in proto tcp from pool/1 to any port = 22\n")
        self.write("shared/pool.conf", pool("10.0.0.0/8"))
        self.assert_found("allow:1", "opened")


class BaselineTest(GateChangedTest):
    def test_a_new_entry_hides_nothing(self):
        self.add_line(".ipflint.conf", "baseline known.json")
        self.add_line("hosts/b/ipf.conf", REDUNDANT)
        self.ipflint("--each", "--write-baseline", "known.json", status=0)
        self.commit_all()
        self.add_line("hosts/a/ipf.conf", REDUNDANT)
        self.ipflint("--each", "--write-baseline", "known.json", status=0)
        self.assertEqual([id for id, _, _ in self.since(status=1)], ["gate-changed", "redundant"])

    def test_one_of_format_1_holds_and_may_shrink(self):
        entry = {"id": "redundant", "severity": "warning", "text": REDUNDANT.strip(), "count": 1}
        entries = [{"file": f"hosts/{host}/ipf.conf", **entry} for host in "ab"]
        known = json.dumps({"ipflint-baseline": 1, "findings": entries})
        self.settle("baseline known", known=known)
        self.add_line("hosts/a/ipf.conf", REDUNDANT)
        self.write("known", json.dumps({"ipflint-baseline": 1, "findings": entries[:1]}))
        self.assert_found()
