"""--hits and --print --numbered. The dumps are model-labelled, in the forms that ipfstat prints."""

from harness import ProgramTest

SSH = "pass in quick proto tcp from any to 10.0.0.1 port = 22 flags S keep state"
SSH_LISTED = (
    "pass in quick inet proto tcp from any to 10.0.0.1/32 port = ssh flags S/FSRPAU keep state"
)
NAT_HEADING = "List of active MAP/Redirect filters:"


class DumpTest(ProgramTest):
    """Files are given with ` | ` between their lines."""

    def given(self, dump=None, dialect="freebsd", **files):
        for old in self.folder.glob("*.conf"):
            old.unlink()
        for name, text in files.items():
            self.write(f"{name}.conf", text.replace(" | ", "\n") + "\n")
        self.arguments = ["--dialect", dialect]
        if dump is not None:
            self.write("dump", dump.replace(" | ", "\n") + "\n")
            self.arguments += ["--hits", "dump"]

    def found(self, check, *options):
        findings = self.lint_json(*self.arguments, *options)["findings"]
        return [(f["file"], f["line"], f["message"]) for f in findings if f["id"] == check]

    def places(self, check, *options):
        return [f"{file}:{line}" for file, line, _ in self.found(check, *options)]

    def text(self, *options, **expectations):
        return self.ipflint(*self.arguments, *options, **expectations).stdout

    def agree(self, dump, **files):
        self.given(dump, **files)
        self.assertIn("no drift: ", self.text())


class DriftTest(DumpTest):
    def test_rules_are_compared_by_meaning(self):
        for written, listed in [
            (SSH, SSH_LISTED),
            ("pass in on em0 proto 6 all", "pass in on em0(!) proto tcp from any to any"),
            ("block in from 10.1.2.3/8 to 0.0.0.0/0", "block in inet from 10.0.0.0/8 to any"),
            ("block in from localhost to any", "block in inet from 127.0.0.1/32 to any"),
            ("block return-icmp(net-unr) in all", "block return-icmp in all"),
            ("pass in all keep state (nolog)", "pass in all keep state # count 3"),
            ("pass in all match-tag(log=4)", "pass in all set-tag(log=4)"),
            ("20 pass in all", "20 pass in all"),
        ]:
            for prefix in ("", "7 ", "@1 ", "7 @1 ", "7 @0:1 "):
                with self.subTest(prefix + listed):
                    self.agree(prefix + listed, ipf=written)

    def test_any_difference_in_meaning_is_drift(self):
        for old, new in [
            ("ssh", "smtp"),
            ("/32", "/31"),
            (" quick", ""),
            (" keep state", ""),
            ("FSRPAU", "SA"),
            ("pass in", "pass in log"),
        ]:
            with self.subTest(old):
                self.given("1 " + SSH_LISTED.replace(old, new), ipf=SSH)
                message = "this rule is not loaded, going by dump; another is in its place"
                self.assertEqual(self.found("drift"), [("ipf.conf", 1, message)])
                self.text(status=1)

    def test_neighbours_share_a_finding(self):
        bans = " | ".join(f"0 block in inet from 10.9.0.{i}/32 to any" for i in range(30))
        self.given(f"{bans} | 0 {SSH_LISTED}", ipf=SSH)
        message = "this rule and the next 29 of its list are loaded, but not in the files"
        self.assertEqual(self.found("drift"), [("dump", 1, message)])

    def test_only_the_rule_that_moved_is_blamed(self):
        rules = [f"pass in on em{i} all" for i in range(5)]
        self.given(" | ".join(rules[1:] + rules[:1]), ipf=" | ".join(rules))
        message = "this rule is loaded after line 5, not before it"
        self.assertEqual(self.found("drift"), [("ipf.conf", 1, message)])
        self.agree(f"{rules[1]} | {rules[0]}", ipf=f"{rules[0]} | @0 {rules[1]}")

    def test_what_is_not_covered_is_not_missing(self):
        rules = f"{SSH} | pass out all | count in all | pass in from 2001:db8::1 to any"
        self.given(f"3 {SSH_LISTED}", ipf=rules, ipnat="map em0 10.0.0.0/8 -> 0/32")
        self.assertEqual(self.found("drift"), [])
        notes = [message for _, _, message in self.found("usage-unknown")]
        commands = ["ipfstat -ho", "ipfstat -ahi", "ipfstat -6hi", "ipnat -lh"]
        self.assertEqual([note.split("`")[1] for note in notes], commands)
        self.assertIn("no drift in what could be compared: the files", self.text(status=0))

    def test_an_empty_list_is_covered(self):
        self.given(f"# empty list for ipfilter(out) | 3 {SSH_LISTED}", ipf=f"{SSH} | pass out all")
        self.assertEqual(self.places("drift"), ["ipf.conf:2"])

    def test_a_quoted_command_covers_its_family(self):
        rules = "block in all | pass in from 2001:db8::1 to any"
        self.given("# ipfstat -6hi | 0 block in all", ipf=rules)
        self.assertEqual(self.places("drift"), ["ipf.conf:2"])

    def test_text_pasted_from_a_terminal(self):
        wrapped = SSH_LISTED.replace(" flags", "\r\nflags")
        self.agree(f"[root@fw ~]# ipfstat -hi\r\n3 {wrapped}\r\n[root@fw ~]# ", ipf=SSH)
        self.given(f"fw% ipfstat -hi |grep ssh | 3 {SSH_LISTED}", ipf=f"block in all | {SSH}")
        self.assertEqual(self.found("drift"), [])

    def test_ipv6_addresses_in_version_4(self):
        rule = "pass in from 2001:db8::%d/128 to ::/0"
        self.agree(rule % 1, dialect="illumos", ipf6="pass in from 2001:db8::1 to any")
        self.given(rule % 2, dialect="illumos", ipf6="pass in from 2001:db8::1 to any")
        self.assertEqual(self.places("drift"), ["ipf6.conf:1"])

    def test_gaps_in_the_numbers_excuse_missing_rules(self):
        self.given(f"3 @2 {SSH_LISTED}", ipf=f"block in all | {SSH}")
        self.assertEqual(self.found("drift"), [])
        self.assertEqual(self.places("usage-unknown"), ["ipf.conf:1"])

    def test_lists_of_two_families_in_one_file(self):
        rules = f"block in all | pass in from 2001:db8::1 to any | {SSH}"
        six = "pass in inet6 from 2001:db8::1/128 to any"
        dump = f"1 block in all | 1 {SSH_LISTED} | 1 block in all | 0 {six}"
        self.agree(dump, dialect="netbsd", ipf=rules)

    def test_version_4_has_a_list_for_each_family(self):
        web = "pass in proto tcp from {0} to {0} port = 80"
        files = {"ipf": web.format("any"), "ipf6": web.format("any"), "dialect": "illumos"}
        self.agree(f"5 @1 {web.format('any')} | 0 @1 {web.format('::/0')}", **files)
        self.assertEqual(self.places("unused-rule", "--unused"), ["ipf6.conf:1"])
        self.given("0 pass in all", dialect="illumos", ipf="pass in all", ipf6="pass in all")
        self.assertEqual(self.found("unused-rule", "--unused"), [])
        self.assertIn("dump:1", self.places("usage-unknown"))

    def test_illumos_lists_a_group_for_each_head(self):
        heads = "pass in on e0 all head 1 | pass in on e1 all head 1"
        members = "block in on e0 all group 1 | block in on e1 all group 1"
        rules = f"{heads} | {members}"
        self.agree(f"{rules} | {members}", dialect="illumos", ipf=rules)

    def test_members_are_listed_with_what_they_inherit(self):
        head = "pass in inet6 proto tcp from 2001:db8::/32 to any head 1"
        member = "block in ttl 1 all group 1"
        heir = "block in inet6 ttl 1 proto tcp from any to any group 1"
        self.agree(f"{head} | {heir}", ipf=f"{head} | {member}")
        self.agree(f"{head} | {member}", ipf=f"{member} | {head}")
        self.given(SSH_LISTED, dialect="netbsd", ipf=f"{SSH} | {head} | {member}")
        self.assertEqual(self.found("drift"), [])
        listing = self.ipflint("--dialect", "netbsd", "--print", "--numbered").stdout
        self.assertEqual(listing.count("ipmon @1:1"), 1)

    def test_a_protocol_is_handed_down_through_a_tcp_udp_head(self):
        heads = "pass in proto tcp all head 1 | pass in proto tcp/udp all head 2 group 1"
        self.agree(
            f"{heads} | block in ttl 1 proto tcp from any to any group 2",
            ipf=f"{heads} | block in ttl 1 all group 2",
        )

    def test_a_rule_in_another_group_is_drift(self):
        heads = "pass in on e0 all head 1 | pass in on e1 all head 2"
        self.given(f"{heads} | block in all group 2", ipf=f"{heads} | block in all group 1")
        self.assertEqual(self.places("drift"), ["ipf.conf:3", "dump:3"])

    def test_names_that_only_the_firewall_could_resolve(self):
        rules = "pass in from alpha to any | pass in from beta to any"
        listed = "0 pass in inet from 10.0.0.%d/32 to any"
        self.agree(f"{listed % 1} | {listed % 2}", ipf=rules)
        self.assertIn("2 of them matched without a part", self.text())
        self.given(listed % 1, ipf=rules)
        self.assertEqual(self.found("drift"), [])
        self.assertEqual(self.places("usage-unknown"), ["ipf.conf:1", "ipf.conf:2"])
        self.given("0 pass in all", ipf="pass in from alpha to any")
        self.assertEqual(self.places("drift"), ["ipf.conf:1"])

    def test_forms_that_illumos_prints_and_would_not_load(self):
        for written, listed in [
            ("map e0 10.0.0.0/8 -> 0/32 frag tcp", "map e0 10.0.0.0/8 -> 0.0.0.0/32 tcp frag"),
            (
                "map e0 10.0.0.0/8 -> 0/32 portmap tcp 2000:3000 sequential frag",
                "map e0 10.0.0.0/8 -> 0.0.0.0/32 portmap tcp 2000:3000 frag sequential",
            ),
            (
                "rdr e0 10.0.0.9/32 -> 10.0.0.1 proxy port 21 ftp/tcp",
                "rdr e0 10.0.0.9/32 port 21 -> 10.0.0.1 port 21 tcp proxy ftp",
            ),
        ]:
            with self.subTest(listed):
                self.agree(f"{NAT_HEADING} | 4 {listed}", dialect="illumos", ipnat=written)
        for written, listed in [
            ("all set-tag(log=1, cfwlog)", "all set-tag(log=1cfwlog)"),
            ("all with oow, mbcast", "from any to any with oow mbcast"),
            ("all keep state age 5/5", "all keep state (age 5/5)"),
            ("all keep frags (strict)", "all keep frags ( strict )"),
            ("on e0 from e0/broadcast to any", "on e0 from e0//bcast to any"),
        ]:
            with self.subTest(listed):
                self.agree(f"4 block in {listed}", dialect="smartos", ipf=f"block in {written}")

    def test_ten_thousand_rules_in_reverse(self):
        rules = [f"block in inet from 10.{i // 250}.{i % 250}.0/24 to any" for i in range(10000)]
        self.given(" | ".join(reversed(rules)), ipf=" | ".join(rules))
        self.assertIn("10000 rules, 10000 loaded", self.text(status=1, timeout=60))


class CountersTest(DumpTest):
    def test_unused_rules_and_what_counters_cannot_tell(self):
        self.given(f"9 block in all | 0 {SSH_LISTED}", ipf=f"block in all | {SSH} | pass out all")
        self.assertEqual(self.places("unused-rule", "--unused"), ["ipf.conf:2"])
        self.assertEqual(self.places("usage-unknown", "--unused"), ["ipf.conf:3"])
        self.assertEqual(self.found("unused-rule"), [])
        for words in ("counts matches", "state passes", "each reload"):
            self.assertIn(words, self.text("--unused"))

    def test_a_list_is_unused_only_if_every_item_is_known_to_be(self):
        rule = "pass in proto tcp from any to any port = "
        for second, unused in [(f" | 0 {rule}2", 1), (f" | 5 {rule}2", 0), ("", 0)]:
            self.given(f"0 {rule}1{second}", ipf=rule + "{ 1, 2 }")
            self.assertEqual(len(self.found("unused-rule", "--unused")), unused)

    def test_no_counter_is_not_a_count_of_zero(self):
        for dump, rule in [("@1 pass in all", "pass in all"), ("0 count in all", "count in all")]:
            self.given(dump, ipf=rule)
            self.assertEqual(self.found("unused-rule", "--unused"), [])
            self.assertIn("add -h", self.found("usage-unknown", "--unused")[0][2])
        self.given("0 0 @1 count in all", ipf="count in all")
        self.assertEqual(self.places("unused-rule", "--unused"), ["ipf.conf:1"])

    def test_nat_counters(self):
        rules = ["map em0 10.0.0.0/8 -> 0/32", "bimap em1 10.0.0.1/32 -> 192.0.2.1/32"]
        sessions = (
            " |  | List of active sessions: | MAP 10.0.0.2 1025 <- -> 192.0.2.9 1025 [192.0.2.7 53]"
            " | \tttl 9 use 0 |  | List of active host mappings: | 10.0.0.2,192.0.2.7 -> 192.0.2.9"
        )
        detail = " | \tspace 1 use 0 hits %d flags 0 proto 0/0 hv 0/0"
        for listed, unused in [
            (f"5 {rules[0]} | 0 {rules[1]}", ["ipnat.conf:2"]),
            (f"{rules[0]}{detail % 0} | {rules[1]}{detail % 5}", ["ipnat.conf:1"]),
            (" | ".join(rules), []),
        ]:
            self.agree(f"{NAT_HEADING} | {listed}{sessions}", ipnat=" | ".join(rules))
            self.assertEqual(self.places("unused-rule", "--unused"), unused)

    def test_the_graph_has_the_highest_count_of_several_dumps(self):
        self.given(f"731 {SSH_LISTED}", ipf=SSH)
        self.write("a<b", f"205 {SSH_LISTED}\n")
        graph = self.text("--hits", "a<b", "--dot", "-")
        self.assertIn("731", graph)
        self.assertNotIn("936", graph)
        self.assertIn("matches since loading, by dump, a", graph)

    def test_lines_that_cannot_be_read(self):
        for dump, words in [
            ("bad packets: in 0 out 0", "dump:1: cannot read"),
            ("1 block in all | 2 pass in from", "dump:2: cannot read"),
            ("1 block in all | 2 pass in from { alpha, beta } to any", "dump:2: cannot read"),
            ("1 pass in on e0 all | 1 block in all | 1 block in all", "dump:3: cannot read"),
            ("", "dump holds no list"),
        ]:
            self.given(dump, ipf=SSH)
            self.assertIn(words, self.ipflint(*self.arguments, status=2).stderr)

    def test_options_that_do_not_fit(self):
        self.given("1 block in all", ipf=SSH)
        for option, words in [
            ("--tighten", "needs --trace"),
            ("--trace=t.db", "give one"),
            ("--fix", "does not go with"),
            ("--numbered", "needs --print"),
            ("--dot=dump", "dump"),
        ]:
            self.assertIn(words, self.ipflint(*self.arguments, option, status=2).stderr)


class NumberedTest(DumpTest):
    def numbers(self, *options):
        lines = self.text("--print", "--numbered", *options, status=0).splitlines()
        return [x if x[0] == "#" else f"{x.split()[0]} {x.split('  # ')[1]}" for x in lines]

    def test_version_5_counts_on_through_groups(self):
        bans = "block in from { 10.0.0.1, 10.0.0.2 } to any"
        rules = f"{bans} | pass in all head 7 | block in all group 7 | count out all"
        self.given(ipf=rules, ipnat="bimap e0 10.0.0.1/32 -> 192.0.2.1/32")
        inbound = ["# ipfstat -in", "@1 ipf.conf:1", "@2 ipf.conf:1", "@3 ipf.conf:2"]
        inbound += ["@4 ipf.conf:3, ipmon @7:1"]
        rest = ["# ipfstat -aon", "@1 ipf.conf:4", "# ipnat -l", "bimap ipnat.conf:1"]
        self.assertEqual(self.numbers(), inbound + rest)

    def test_version_4_counts_each_group_and_family_apart(self):
        rules = "pass in all head 7 | block in all group 7"
        self.given(dialect="illumos", ipf=rules, ipf6="pass in all")
        four = ["# ipfstat -in", "@1 ipf.conf:1", "@1 ipf.conf:2, ipmon @7:1"]
        self.assertEqual(self.numbers(), four + ["# ipfstat -6in", "@1 ipf6.conf:1"])

    def test_only_freebsd_shows_both_families_at_once(self):
        rules = f"pass in from 2001:db8::1 to any | {SSH}"
        ipv4 = "@1 ipf.conf:2, ipmon @0:2"
        self.given(ipf=rules)
        self.assertEqual(self.numbers(), ["# ipfstat -in", "@1 ipf.conf:1", "@2 ipf.conf:2"])
        self.assertEqual(self.numbers("--family", "inet"), ["# ipfstat -4in", ipv4])
        self.given(dialect="netbsd", ipf=rules)
        self.assertEqual(self.numbers(), ["# ipfstat -in", ipv4, "# ipfstat -6in", "@1 ipf.conf:1"])
