"""Large and awkward input gets an answer, or a refusal that names the limit.

Every run has a cap on CPU time and memory. The caps are far above the need, and only turn a cliff
into a failure.
"""

import ipaddress
import re
import resource
import sys

from harness import BUILD, ROOT, ProgramTest

sys.path.insert(0, str(ROOT / "bench"))
import large_inputs  # noqa: E402

# AddressSanitizer reserves terabytes of addresses, and takes several times as long.
IS_SANITIZED = b"__asan_init" in (BUILD / "ipflint").read_bytes()
CPU_SECONDS = 150 if IS_SANITIZED else 30
MEMORY = 2 << 30


def cap():
    resource.setrlimit(resource.RLIMIT_CPU, (CPU_SECONDS, CPU_SECONDS))
    if not IS_SANITIZED:
        resource.setrlimit(resource.RLIMIT_AS, (MEMORY, MEMORY))


def pool_of(path, name=None):
    return f'pool ipf/tree (name {name or path};) {{ "file://{path}"; }};\n'


class CappedTest(ProgramTest):
    def run_program(self, program, *arguments, **options):
        return super().run_program(program, *arguments, preexec_fn=cap, **options)

    def lay_out(self, shape, size):
        large_inputs.write_files(self.folder, shape(size))

    def assert_refused(self, limit, *arguments, program="ipflint"):
        message = self.run_program(program, *arguments, status=2).stderr
        self.assertIn(f"raise the limit with --limit {limit}=N", message)

    def changes(self, check, *arguments):
        findings = self.lint_json("--diff", "old", "new", *arguments)["findings"]
        troubles = [finding["id"] for finding in findings if finding["severity"] != "note"]
        self.assertNotIn("analysis-incomplete", troubles)
        return [finding["message"] for finding in findings if finding["id"] == check]


class SiteSizeTest(CappedTest):
    def setUp(self):
        super().setUp()
        self.write("remarks.txt", "# Nothing is listed today.\n" * 40_000)

    def pools_naming(self, paths):
        pools = (pool_of(path, f"p{n}") for n, path in enumerate(paths))
        return self.write("ippool.conf", "".join(pools))

    def test_a_list_named_a_thousand_times(self):
        pools = self.pools_naming(["remarks.txt"] * 1000)
        for mode in [], ["--print"], ["--fix"], ["--matrix"], ["--diff", pools]:
            self.assert_refused("site-size", "--limit", "site-size=9000000", *mode, pools)

    def test_the_usual_limit_holds_in_ipfsim_too(self):
        pools = self.pools_naming(f"{'./' * (n % 9)}remarks.txt" for n in range(5000))
        packet = ("--connect", "in on em0 udp 10.0.0.1,1024 10.0.0.2,53")
        self.assert_refused("site-size", "--pool", pools, *packet, program="ipfsim")

    def test_many_links_to_one_rule_file(self):
        links = [self.folder / f"{n}.rules" for n in range(20)]
        for link in links:
            link.symlink_to("remarks.txt")
        self.assert_refused("site-size", "--limit", "site-size=9000000", *links)
        self.ipflint("--limit", "site-size=9000000", *links[:5])


class BlockListTest(CappedTest):
    """Few of the changed networks are examined, yet each finding counts just its own."""

    RULES = (
        "block in quick from pool/banned to any\n"
        "pass in quick proto tcp from 64.0.0.0/2 to any port = 22\n"
        "pass in quick proto tcp from pool/friends to any port = 23\n"
        "pass in quick proto tcp from any to any port = 80\n"
        "block in all\n"
    )

    def setUp(self):
        super().setUp()
        # Far enough apart that no two make one network.
        hosts = [ipaddress.ip_address((11 << 24) + n * 65_001) for n in range(20_000)]
        self.friends = hosts[::3] + [host + 9 for host in hosts]
        self.removed, self.added = hosts[::20], hosts[10::20]
        for side, absent in ("old", set(self.added)), ("new", set(self.removed)):
            self.write(f"{side}/ipf.conf", self.RULES)
            self.write(f"{side}/banned", "".join(f"{h}/32\n" for h in hosts if h not in absent))
            self.write(f"{side}/friends", "".join(f"{host}/32\n" for host in self.friends))
            self.write(f"{side}/ippool.conf", pool_of("banned") + pool_of("friends"))

    def counts_by_port(self, check, *arguments):
        form = r"from ((?:[\d.]+, )*[\d.]+) and (\d+) more \(.* pool/banned\) to any port (\d+)"
        messages = self.changes(check, *arguments)
        told = [re.search(form, message).groups() for message in messages]
        return {int(port): (first.split(", "), 6 + int(more)) for first, more, port in told}

    def expected(self, hosts):
        by_port = {
            22: [host for host in hosts if host in ipaddress.ip_network("64.0.0.0/2")],
            23: sorted(set(hosts) & set(self.friends)),
            80: hosts,
        }
        return {port: (list(map(str, own[:6])), len(own)) for port, own in by_port.items()}

    def test_each_finding_tells_all_its_networks(self):
        self.assertEqual(self.counts_by_port("opened"), self.expected(self.removed))
        self.assertEqual(self.counts_by_port("closed"), self.expected(self.added))

    def test_an_allowance_for_some_excuses_no_others(self):
        spared = self.removed[501]
        self.write("allow", f"must pass in all except from {spared} to any\nmust block in all\n")
        (message,) = self.changes("opened", "--allow", "allow")[-1:]
        self.assertIn(f"from {spared} (removed from pool/banned) to any port", message)


class ManyNatRulesTest(CappedTest):
    """Of hundreds of servers behind a bimap each, the one that is unlike the rest is found."""

    def setUp(self):
        super().setUp()
        self.lay_out(large_inputs.bimaps, 250)
        self.write("new/ipnat.conf", (self.folder / "old/ipnat.conf").read_text())

    def add_rule(self, side, rule):
        path = self.folder / side / "ipf.conf"
        path.write_text(f"{rule}\n{path.read_text()}")

    def test_a_policy(self):
        self.add_rule("new", "pass in quick proto tcp from any to 10.0.1.45 port = 515 keep state")
        self.add_rule("new", "pass in quick proto udp from any to 10.0.1.48 port = 512")
        policy = (self.folder / "policy").read_text()
        self.write("policy", policy.replace("to any", "to 100.64.0.0/16"))
        findings = self.lint_json("--policy", "policy", "--limit", "fix-rules=1", "new")["findings"]
        broken = {found["line"]: found["witness"] for found in findings if found["id"] == "policy"}
        self.assertCountEqual(broken, [4, 11])
        self.assertIn(" 100.64.0.100,515 ", broken[4])
        self.assertIn(" 100.64.0.101,512", broken[11])

    def test_a_change_that_only_connections_show(self):
        allowed = "pass in quick on em0 proto udp from 198.51.100.0/24 to 10.0.0.0/8 port = 25"
        for side, state in ("old", ""), ("new", " keep state"):
            self.add_rule(side, allowed + state)
            self.add_rule(side, "block out quick on em0 from 10.0.1.45 to any")
        self.assertRegex(self.changes("connection-opened")[0], r"to 100\.64\.0\.100 port 25")


class GroupGraphTest(CappedTest):
    MODES = (
        [],
        ["--diff", "old"],
        ["--policy", "policy"],
        ["--reach", "all"],
        ["--matrix"],
        ["--dot", "flow.dot"],
        ["--print"],
        ["--fix", "--dry-run"],
    )

    def assert_every_mode_ends(self, shape, size):
        self.lay_out(shape, size)
        self.write("policy", "must not connect in proto tcp from any to any port = 23\n")
        for mode in self.MODES:
            with self.subTest(shape=shape.__name__, mode=mode):
                result = self.ipflint("--dialect", "freebsd", *mode, "new")
                self.assertNotIn("analysis-incomplete", result.stdout + result.stderr)
        packet = "in on em0 tcp 10.9.9.9,1024 10.0.0.1,22 S"
        self.assertIn("10.9.9.9", self.ipfsim("--ipf", "new/ipf.conf", "--packet", packet).stdout)

    def test_fifty_thousand_heads_in_a_chain(self):
        self.lay_out(large_inputs.head_chain, 50_000)
        self.assertIn("16", self.ipflint("new", status=1).stdout)
        self.assertNotIn("INCOMPLETE", self.ipflint("--reach", "all", "new").stdout)

    def test_ways_that_double_with_each_group(self):
        self.assert_every_mode_ends(large_inputs.diamonds, 15)
        self.assert_every_mode_ends(large_inputs.diamonds, 60)

    def test_the_work_of_reach_has_a_limit(self):
        self.lay_out(large_inputs.skip_chain, 2000)
        result = self.ipflint("--limit", "reach-steps=100000", "--reach", "all", "new", status=1)
        self.assertIn("--limit reach-steps=N", result.stderr)
        self.assertIn("INCOMPLETE", result.stdout)

    def test_many_heads_are_listed_as_few_are(self):
        """Past some dozens of rules, boxes are cut another way."""
        self.lay_out(large_inputs.wide_groups, 150)
        policy = self.ipflint("--write-policy", "-", "new")
        self.assertRegex(policy.stderr, r"wrote and proved \d+ promises\n$")
        self.assertIn("must not connect otherwise", policy.stdout)

    def test_last_match_rules_are_listed(self):
        self.lay_out(large_inputs.last_match, 3000)
        listing = self.ipflint("--limit", "reach-ranges=500000", "--reach", "all", "new", status=0)
        self.assertNotIn("INCOMPLETE", listing.stdout)


class JobsTest(CappedTest):
    """Each job is long enough that workers are started."""

    def assert_same_with_any_jobs(self, *arguments):
        common = ("--dialect", "freebsd", "--limit", "fix-rules=1", *arguments)
        results = [self.ipflint("--jobs", jobs, *common) for jobs in (1, 2, 5)]
        outputs = [(result.returncode, result.stdout, result.stderr) for result in results]
        self.assertEqual(outputs[1], outputs[0])
        self.assertEqual(outputs[2], outputs[0])
        return results[0]

    def test_reach_through_many_nat_rules(self):
        self.lay_out(large_inputs.maps_and_redirects, 120)
        question = ("--reach", "in on em0 all", "--format", "json")
        listing = self.assert_same_with_any_jobs(*question, "new")
        self.assertIn("100.64.0.58", listing.stdout)

    def test_reach_ends_at_the_same_row_past_a_limit(self):
        self.lay_out(large_inputs.maps_and_redirects, 200)
        limit = ("--limit", "reach-ranges=1500")
        listing = self.assert_same_with_any_jobs(*limit, "--reach", "in on em0 all", "new")
        self.assertIn("reach-ranges", listing.stderr)
        self.assertIn("100.64.0.9", listing.stdout)

    def test_a_matrix_by_packet_sets(self):
        self.lay_out(large_inputs.last_match, 400)
        with open(self.folder / "new/ipf.conf", "a") as rules:
            rules.write("block in ttl 7 all\n")
        self.assertIn("em0", self.assert_same_with_any_jobs("--matrix", "new").stdout)

    def test_a_policy(self):
        self.lay_out(large_inputs.last_match, 300)
        lines = (f"must not connect in proto tcp to any port = {n}\n" for n in range(20, 140))
        self.write("policy", "".join(lines))
        result = self.assert_same_with_any_jobs("--policy", "policy", "new")
        self.assertIn("115 of 120 policy lines proven", result.stdout)

    def test_a_diff_between_systems(self):
        self.lay_out(large_inputs.last_match, 1000)
        result = self.assert_same_with_any_jobs("--old-dialect", "netbsd", "--diff", "old", "new")
        self.assertIn("[closed]", result.stdout)


class SampledPolicyTest(CappedTest):
    """A few networks of a large pool answer for all, yet one that is unlike them is found."""

    def test_a_written_policy_holds_until_one_address_gets_past_the_ban(self):
        self.lay_out(large_inputs.list_file, 20_000)
        self.assertIn("wrote and proved", self.ipflint("--write-policy", "kept", "new").stderr)
        rules = (self.folder / "new/ipf.conf").read_text()
        entries = (self.folder / "new/banned.txt").read_text().split()
        host = [entry for entry in entries if re.match(r"1[3-6]\d\..*/32", entry)][777][:-3]
        self.write("new/ipf.conf", f"pass in quick proto udp from {host} to any\n{rules}")
        for policy in "policy", "kept":
            report = self.lint_json("--policy", policy, "--limit", "fix-rules=1", "new")
            broken = [finding for finding in report["findings"] if finding["id"] == "policy"]
            witnesses = [finding["witness"] for finding in broken]
            self.assertTrue(witnesses)
            self.assertEqual([witness for witness in witnesses if f" {host}," not in witness], [])


class LookUpTest(CappedTest):
    """Long lists are searched from a directory of their top bits."""

    def setUp(self):
        super().setUp()
        edges = [ipaddress.ip_network(f"{n}.0.0.0/{8 + n % 9}") for n in (0, 11, 12, 13, 222)]
        hosts = (ipaddress.ip_network((30 << 24) + n * 21_846) for n in range(6000))
        self.networks = [*edges, *hosts]
        ends = [int(network[at]) for network in self.networks[:60] for at in (0, -1)]
        near = {end + step for end in ends for step in (-1, 0, 1) if end + step > 0}
        self.keys = [ipaddress.ip_address(key) for key in sorted(near)]
        self.listed = [any(key in network for network in self.networks[:60]) for key in self.keys]

    def test_a_pool(self):
        self.write("banned", "".join(f"{network}\n" for network in self.networks))
        self.write("ippool.conf", pool_of("banned"))
        self.write("ipf.conf", "pass in all\nblock in from pool/banned to any\n")
        packets = [("--packet", f"in on em0 udp {key},1 192.0.2.1,2") for key in self.keys]
        verdicts = self.verdicts("--ipf", "ipf.conf", "--pool", "ippool.conf", *sum(packets, ()))
        self.assertEqual([verdict["verdict"] == "block" for verdict in verdicts], self.listed)

    def test_a_cidr_table(self):
        self.write("access.cidr", "".join(f"{network} REJECT\n" for network in self.networks))
        keys = "".join(f"{key}\n" for key in self.keys)
        answers = self.ipfsim("--cidr", "access.cidr", "--query", "-", input=keys).stdout
        found = [line.split()[0] for line in answers.splitlines()]
        self.assertEqual(found, [str(key) for key, is_in in zip(self.keys, self.listed) if is_in])


class ExpansionTest(CappedTest):
    def assert_refused_in_every_mode(self, limit, text):
        rules = self.write("ipf.conf", text)
        self.write("policy", "must block in all\n")
        for mode in [], ["--diff", rules], ["--policy", "policy"], ["--matrix"], ["--print"]:
            self.assert_refused(limit, "--limit", "expansion=1000000", *mode, rules)
        packet = ("--packet", "in on em0 udp 10.0.0.1,1 10.0.0.2,2")
        self.assert_refused(limit, "--ipf", rules, *packet, program="ipfsim")

    def test_variables_that_double(self):
        doublings = "".join(f'v{n + 1}="$v{n},$v{n}";\n' for n in range(59))
        text = f'v0="10.0.0.1";\n{doublings}pass in from ($v59) to any\n'
        self.assert_refused_in_every_mode("expansion", text)

    def test_variables_in_a_chain(self):
        links = "".join(f'v{n + 1}="$v{n}";\n' for n in range(5000))
        text = f'v0="10.0.0.1";\n{links}pass in from $v5000 to any\n'
        self.assert_refused_in_every_mode("nesting", text)

    def test_lists_that_multiply(self):
        hosts = ",".join(f"10.0.0.{n}" for n in range(1, 250))
        ports = ",".join(map(str, range(1, 250)))
        end = f"({hosts}) port = ({ports})"
        self.assert_refused_in_every_mode("rules", f"pass in proto tcp from {end} to {end}\n")
