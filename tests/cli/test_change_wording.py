"""--diff tells traffic by pool and service names and short lists, and tells it exactly."""

import ipaddress
import itertools
import random
import re

from harness import ProgramTest

BOGONS = ["10.0.0.0/8", "127.0.0.0/8", "172.16.0.0/12", "192.168.0.0/16"]
GUESTS = ["10.1.0.0/16", "10.3.0.5", "10.200.0.0/24"]
PARTNERS = ["5.0.0.0/8", "7.0.0.0/8", "2001:db8::/32"]
POOLS = {"bogons": BOGONS, "guests": GUESTS, "partners": PARTNERS}


def allow(source):
    return f"pass in quick from {source} to any\n"


def ban(source):
    return f"block in quick from {source} to any\n"


def ssh(flags):
    return f"pass in quick proto tcp from any to any port = 22 {flags}\n"


def scattered_hosts(count, start=0):
    return [str(ipaddress.ip_address(0x0B000001 + 1009 * i)) for i in range(start, start + count)]


class WordingTest(ProgramTest):
    def changes(self, old, new, old_pools=POOLS, new_pools=None):
        """Each class of packets that changes, as "id: words"."""
        for side, rules, pools in ("old", old, old_pools), ("new", new, new_pools or old_pools):
            self.write(f"{side}/ipf.conf", "block in all\n" + rules)
            tables = (
                f"table role = ipf type = tree name = {name} {{ {'; '.join(entries)}; }};\n"
                for name, entries in pools.items()
            )
            self.write(f"{side}/ippool.conf", "".join(tables))
        return [
            f"{finding['id']}: {finding['message'].split(': was ')[0]}"
            for finding in self.lint_json("--diff", "old", "new")["findings"]
            if finding["id"] in ("opened", "closed", "odd-change")
        ]


class Addresses(WordingTest):
    def test_pools_and_networks_are_named(self):
        rows = [
            (allow("pool/guests"), "pool/guests"),
            (allow("pool/partners"), "pool/partners"),
            (allow("!pool/bogons"), "any but pool/bogons"),
            (ban("pool/guests") + allow("10.0.0.0/8"), "10.0.0.0/8 but not pool/guests"),
            (ban("pool/guests") + allow("pool/bogons"), "pool/bogons but not pool/guests"),
            (ban("10.9.9.9") + allow("pool/bogons"), "pool/bogons but not 10.9.9.9"),
            (
                ban("pool/partners") + ban("pool/bogons") + ban("8.8.8.8") + allow("any"),
                "any but pool/bogons, pool/partners, 8.8.8.8",
            ),
            (ban("10.0.0.0/24") + allow("10.0.0.0/16"), "10.0.0.0/16 but not 10.0.0.0/24"),
            (
                ban("10.1.0.0/24") + ban("192.168.3.3") + allow("(10.0.0.0/8, 192.168.0.0/16)"),
                "10.0.0.0/8, 192.168.0.0/16 but not 10.1.0.0/24, 192.168.3.3",
            ),
            (allow("(pool/guests, 8.8.8.8)"), "pool/guests, 8.8.8.8"),
            (allow("(8.8.8.8, 8.8.9.8)"), "8.8.8.8, 8.8.9.8"),
            (allow("10.0.0.1 mask 255.0.0.255"), "10.0.0.1/255.0.0.255"),
        ]
        for rules, words in rows:
            with self.subTest(words):
                self.assertEqual(self.changes("", rules), [f"opened: in from {words} to any"])

    def test_an_address_that_is_let_off_is_added_to_the_complement(self):
        rules = "skip 1 in from 10.0.0.7 to any\n" + ban("pool/bogons") + allow("any")
        self.assertEqual(
            self.changes("", rules), ["opened: in from any but pool/bogons, plus 10.0.0.7 to any"]
        )

    def test_the_family_is_named_where_a_pool_would_speak_for_both(self):
        self.assertEqual(
            self.changes("", ban("pool/bogons") + allow("0.0.0.0/0")),
            ["opened: in inet from any but pool/bogons to any"],
        )

    def test_a_pool_that_is_gone_keeps_its_name(self):
        self.assertEqual(
            self.changes(allow("pool/guests"), "", new_pools={"bogons": BOGONS}),
            ["closed: in from pool/guests to any"],
        )

    def test_an_edit_to_a_pool_lists_what_came_and_went(self):
        hosts = scattered_hosts(1000)
        came = scattered_hosts(218, start=1000)
        rules = allow("!pool/banned")
        self.assertEqual(
            self.changes(rules, rules, {"banned": hosts}, {"banned": hosts[1:] + came}),
            [
                f"opened: in from {hosts[0]} (removed from pool/banned) to any",
                f"closed: in from {', '.join(came[:6])} and 212 more (added to pool/banned) to any",
            ],
        )

    def test_a_changed_pool_is_named_with_its_version(self):
        old = "pass in proto gre from pool/guests to any\n"
        new = "pass in proto esp from pool/guests to any\n"
        self.assertEqual(
            self.changes(old, new, new_pools={"guests": GUESTS + ["8.8.8.8"]}),
            [
                "opened: in esp from the new pool/guests to any",
                "closed: in gre from the old pool/guests to any",
            ],
        )

    def test_a_huge_pool_and_many_pools(self):
        self.assertEqual(
            self.changes("", allow("!pool/huge"), {"huge": scattered_hosts(100_000)}),
            ["opened: in from any but pool/huge to any"],
        )
        pools = {f"p{i}": scattered_hosts(3, start=3 * i) for i in range(1000)}
        self.assertEqual(
            self.changes("", allow("!pool/p777"), pools),
            ["opened: in from any but pool/p777 to any"],
        )


class Exactness(WordingTest):
    """Random rules about 64 addresses. The words, read back, must give just those that change."""

    BASE = int(ipaddress.ip_address("10.0.0.0"))
    UNIVERSE = frozenset(range(BASE - 1, BASE + 65))

    def random_network(self, chance):
        length = chance.choice([27, 28, 29, 30, 31, 32, 32, 32])
        return str(ipaddress.ip_network((self.BASE + chance.randrange(64), length), strict=False))

    def read_item(self, item, old_pools, new_pools):
        if item == "any":
            return self.UNIVERSE
        if "pool/" in item:
            pools = old_pools if item.startswith("the old") else new_pools
            return self.read_list(", ".join(pools[item.split("/")[1]]), None, None)
        if "-" in item:
            first, last = map(ipaddress.ip_address, item.split("-"))
        else:
            first, last = ipaddress.ip_network(item)[0], ipaddress.ip_network(item)[-1]
        return {address for address in self.UNIVERSE if int(first) <= address <= int(last)}

    def read_list(self, text, *pools):
        return set().union(*(self.read_item(item, *pools) for item in text.split(", ") if item))

    def read_phrase(self, text, *pools):
        form = r"(.*?)(?: within (.*?))?(?: but (?:not )?(.*?))?(?:, plus (.*?))?(?: \(.*\))?"
        base, bound, exceptions, extras = re.fullmatch(form, text).groups("")
        addresses = self.read_list(base, *pools) & self.read_list(bound or "any", *pools)
        return addresses - self.read_list(exceptions, *pools) | self.read_list(extras, *pools)

    def passed(self, rules, pools):
        passed, undecided = set(), set(self.UNIVERSE)
        for action, source in rules:
            matched = self.read_item(source.lstrip("!"), pools, pools)
            matched = undecided - matched if source.startswith("!") else undecided & matched
            passed |= matched if action is allow else set()
            undecided -= matched
        return passed

    def check_seed(self, seed):
        """False where a list is cut, so that it cannot be read back."""
        chance = random.Random(seed)
        old_pools = {name: [self.random_network(chance) for _ in range(5)] for name in "abc"}
        new_pools = dict(old_pools, a=old_pools["a"][seed % 2:] + [self.random_network(chance)])
        sources = [sign + "pool/" + name for sign in ("", "!") for name in "abc"]
        sources += [self.random_network(chance) for _ in range(4)]
        old, new = (
            [(chance.choice([allow, ban]), source) for source in chance.sample(sources, count)]
            for count in (seed % 3, 4)
        )
        texts = ("".join(action(source) for action, source in rules) for rules in (old, new))
        told = {"opened": set(), "closed": set()}
        for change in self.changes(*texts, old_pools, new_pools):
            form = r"(\w+): in (\w*) ?from (.*) to any"
            kind, family, words = re.fullmatch(form, change).groups()
            if "more" in words:
                return False
            if family != "inet6":
                told[kind] |= self.read_phrase(words, old_pools, new_pools)
        before, after = self.passed(old, old_pools), self.passed(new, new_pools)
        self.assertEqual(told, {"opened": after - before, "closed": before - after}, seed)
        return True

    def test_words_stand_for_just_the_addresses_that_change(self):
        self.assertGreater(sum(map(self.check_seed, range(150))), 140)


class Ports(WordingTest):
    def test_single_ports_have_their_service(self):
        rows = [
            ("tcp", "= 22", "22 (ssh)"),
            ("tcp", "!= 25", "other than 25 (smtp)"),
            ("tcp", "20:30", "20-30"),
            ("tcp", "= (443, 4711)", "443 (https), 4711"),
            ("tcp", "= 514", "514 (shell)"),
            ("udp", "= 514", "514 (syslog)"),
            ("tcp/udp", "= 514", "514"),
        ]
        for protocol, ports, words in rows:
            with self.subTest(words):
                self.assertEqual(
                    self.changes("", f"pass in proto {protocol} from any to any port {ports}\n"),
                    [f"opened: in {protocol} from any to any port {words}"],
                )


class Flags(WordingTest):
    def flag_changes(self, old, new):
        changes = self.changes(ssh(old), ssh(new))
        return [change.replace(" in tcp from any to any port 22 (ssh),", "") for change in changes]

    def test_flags_are_told_in_words(self):
        opening, others = "opening a connection (SYN)", "other than an opening SYN"
        rows = [
            ("", "flags S", [f"closed: {others}"]),
            ("flags S/SA", "", [f"opened: {others}"]),
            ("", "flags A/A", [f"closed: {opening}"]),
            ("flags S", "flags A/A", [f"opened: {others}", f"closed: {opening}"]),
            ("flags A/A", "flags SA/SA", ["closed: within a connection (ACK, no SYN or RST)"]),
            (
                "flags S",
                "flags S/SA",
                ["odd-change: with SYN but no ACK, and with FIN, RST, PSH or URG"],
            ),
        ]
        for old, new, words in rows:
            with self.subTest(old=old, new=new):
                self.assertEqual(self.flag_changes(old, new), words)

    def test_a_null_scan_is_not_mixed_up_with_fragments(self):
        self.assertEqual(
            self.changes("pass in all\n", "pass in all\nblock in proto tcp all flags /FSRPAU\n"),
            ["odd-change: in tcp from any to any, with no flags"],
        )

    def test_each_kind_of_change_is_one_class(self):
        tests = ["", "flags S", "flags S/SA", "flags S/SAFR", "flags A/A", "flags R/R"]
        for old, new in itertools.permutations(tests, 2):
            with self.subTest(old=old, new=new):
                kinds = [change.split(":")[0] for change in self.flag_changes(old, new)]
                self.assertCountEqual(kinds, set(kinds))
                self.assertTrue(kinds)
