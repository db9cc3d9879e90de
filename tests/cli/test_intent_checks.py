"""The checks for rules that work as written, but not as they were meant."""

from mistake_case import MistakeTest

SSH = "proto tcp from any to any port = 22 flags S keep state"
BAD = "from 198.51.100.0/24 to any"
POOL = "table role = ipf type = tree number = 1 { %s; };"


class BanBypassedTest(MistakeTest):
    check = "ban-bypassed"
    witness_verdict = "pass"

    def test_below_a_quick_pass(self):
        (found,) = self.fires(2, ipf=f"pass in quick {SSH} | block in quick {BAD}")
        self.assertEqual([other["line"] for other in found["related"]], [1])
        self.assertIn("move it above line 1", found["fix"])
        self.fires(2, ipf=f"pass out quick {SSH} | block out quick {BAD}")
        self.fires(2, ipf=f"pass in quick {SSH} | block in quick from 2001:db8::/32 to any")
        self.fires(2, ipf=f"pass in quick {SSH.replace('from any', 'from 0.0.0.0/0')} | "
                          f"block in quick {BAD}")

    def test_without_quick(self):
        (found,) = self.fires(1, ipf=f"block in {BAD} | pass in {SSH}")
        self.assertIn("add `quick`", found["fix"])
        self.fires(1, ipf=f"block in {BAD} | pass in quick {SSH}")
        (found,) = self.fires(2, ipf=f"pass in quick {SSH} | block in {BAD}")
        self.assertIn("add `quick` and move it above line 1", found["fix"])

    def test_the_fix_keeps_an_exception(self):
        admin = "pass in quick from 198.51.100.5 to any"
        for line, rules in (
            (3, f"pass in quick {SSH} | {admin} | block in quick {BAD}"),
            (3, f"pass in quick on em0 {SSH} | pass in quick on lo0 all | block in quick {BAD}"),
            (1, f"block in {BAD} | {admin} | pass in {SSH}"),
        ):
            (found,) = self.fires(line, ipf=rules)
            self.assertIn("first line 2, which is an exception", found["fix"])
        (found,) = self.fires(3, ipf=f"{admin} | pass in quick {SSH} | block in quick {BAD}")
        self.assertIn("move it above line 2", found["fix"])

    def test_a_reply_starts_nothing(self):
        icmp = "pass in quick proto icmp all icmp-type"
        self.silent(ipf=f"{icmp} echorep | block in quick {BAD}")
        self.fires(2, ipf=f"{icmp} echo | block in quick {BAD}")

    def test_once_for_each_ban(self):
        (found,) = self.fires(3, ipf=f"pass in quick {SSH} | pass in quick proto udp all | "
                                     "block in quick from { 10.0.0.0/8, 127.0.0.0/8 } to any")
        self.assertIn("move it above line 1", found["fix"])

    def test_pools_and_names(self):
        rules = f"pass in quick {SSH} | block in quick from pool/1 to any"
        self.fires(2, ipf=rules, pool=POOL % "198.51.100.0/24")
        found = self.load(ipf=rules.replace("pool/1", "bad.example"))["findings"]
        self.assertIn(self.check, [finding["id"] for finding in found])

    def test_groups(self):
        head = "block in on em0 all head 1"
        self.fires(3, ipf=f"{head} | pass in quick {SSH} group 1 | block in quick {BAD} group 1")
        self.fires(3, ipf=f"{head} | pass in quick {SSH} group 1 | block in quick {BAD}")
        self.fires(3, ipf=f"pass in quick {SSH} | {head} | block in quick {BAD} group 1")
        self.fires(2, ipf=f"{head} | block in {BAD} group 1 | pass in {SSH}")
        self.silent(ipf=f"{head} | block in quick {BAD} group 1 | pass in quick {SSH}")

    def test_behind_many_passes_that_it_beats(self):
        hidden = " | ".join(f"pass in quick proto udp from any to any port = {1000 + n}"
                            for n in range(40))
        rules = f"block in quick proto udp {BAD} | {hidden} | %s | block in quick {BAD}"
        self.fires(43, ipf=rules % f"pass in quick {SSH}")
        self.silent(ipf=rules % "log in all")

    def test_in_order(self):
        self.silent(ipf=f"block in quick {BAD} | pass in quick {SSH}")
        self.silent(ipf=f"pass in {SSH} | block in {BAD}")
        self.silent(ipf=f"pass in quick on em1 {SSH} | block in quick on em0 {BAD}")

    def test_exceptions(self):
        ban = f"block in quick {BAD}"
        self.silent(ipf=f"pass in quick from 198.51.100.7 to any | {ban}")
        self.silent(ipf=f"pass in quick on lo0 {SSH} | {ban}")
        self.silent(ipf=f"pass in quick on em1 all | {ban}")
        self.silent(ipf=f"pass in quick proto udp from any port = 67 to any port = 68 | {ban}")
        self.silent(ipf=f"pass in quick proto tcp all flags A/A | {ban}")
        self.silent(ipf=f"skip 1 in {SSH.split(' flags')[0]} | block in {BAD} | pass in quick "
                        "proto tcp from any to any port = 22")
        members = f"pass in quick {SSH} group 1 | {ban}"
        self.silent(ipf=f"block in from 198.51.100.7 to any head 1 | {members}")
        self.silent(ipf="block in on em0 from 198.51.100.7 to any head 1 | block in on em1 all "
                        f"head 1 | {members.replace('quick from', 'quick on em0 from')}")

    def test_the_default_of_one_network(self):
        rules = f"pass in quick {SSH} | pass in quick on %s proto udp {BAD} | block in on em0 {BAD}"
        self.silent(ipf=rules % "em0")
        self.fires(3, ipf=rules % "em1")

    def test_no_ban(self):
        self.silent(ipf=f"pass in quick {SSH} | block in quick all")
        self.silent(ipf=f"pass in quick {SSH} | block in quick from ! 10.0.0.0/8 to any")
        self.silent(ipf=f"block in {BAD} head 1 | pass in {SSH} group 1")

    def test_told_by_another_check(self):
        self.silent(ipf=f"pass in quick proto udp all | block in quick proto udp {BAD}")
        self.silent(ipf=f"block in quick all head 1 | block in {BAD} group 1 | pass in {SSH}")


class PortmapOnlyTest(MistakeTest):
    check = "portmap-only"
    plain = "map em0 10.0.0.0/24 -> 203.0.113.2/32"
    ports = f"{plain} portmap tcp/udp 1025:65000"

    def test_alone(self):
        (found,) = self.fires(1, nat=f"{self.ports} # office")
        self.assertIn(f"`{self.plain}` below it", found["fix"])
        self.assertIn("icmp", found["witness"])
        self.fires(1, nat="map em0 from 10.0.0.0/24 to any -> 0/32 portmap tcp/udp auto")
        self.fires(2, nat=f"{self.plain} proxy port 21 ftp/tcp | {self.ports}")

    def test_once_for_a_pair(self):
        self.fires(2, nat=f"{self.plain} portmap tcp auto | {self.plain} portmap udp auto")

    def test_a_plain_map_for_others(self):
        self.fires(1, nat=f"{self.ports} | {self.plain.replace('em0', 'em1')}")
        self.fires(1, nat=f"{self.ports} | {self.plain.replace('/24', '/25')}")

    def test_covered(self):
        self.silent(nat=f"{self.ports} | {self.plain}")
        self.silent(nat=f"{self.ports} | {self.plain.replace('/24', '/8')}")
        self.silent(nat=f"{self.ports} | {self.plain} icmpidmap icmp 1000:2000")

    def test_one_service(self):
        self.silent(nat="map em0 from 10.0.0.0/24 to any port = 25 -> 0/32 portmap tcp auto")


class WrongTransportTest(MistakeTest):
    check = "wrong-transport"
    witness_verdict = "block"

    @staticmethod
    def rules(*services):
        return " | ".join(["block in all", "pass in quick on lo0 all"] + [
            f"pass in quick proto {protocol} from any to any port = {port}"
            for protocol, port in services])

    def test_wrong(self):
        (found,) = self.fires(3, ipf=self.rules(("udp", "80 keep state")))
        self.assertIn("`proto tcp`", found["fix"])
        (found,) = self.fires(3, ipf=self.rules(("tcp", "123 flags S keep state")))
        self.assertIn("`proto udp`", found["fix"])
        self.fires(3, ipf=self.rules(("udp", "{ 53, 22 }")))

    def test_right(self):
        self.silent(ipf=self.rules(("udp", 443), ("tcp", 443)))
        self.silent(ipf=self.rules(("tcp/udp", 80), ("udp", 53), ("tcp", 514), ("udp", 123)))
        self.silent(ipf="pass in proto udp from any to any port = 80")
        self.silent(ipf="block in proto udp from any to any port = 80")


class MisreadTest(MistakeTest):
    check = "misread"

    def test_proto_ip(self):
        (found,) = self.fires(1, ipf=f"block in quick proto ip {BAD}")
        self.assertIn("remove `proto ip`", found["fix"])
        self.fires(1, ipf="pass out proto ip all", options="--dialect 4")
        for protocol in ("0", "ipv6", "ipencap"):
            self.silent(ipf=f"block in quick proto {protocol} {BAD}")

    def test_pass_head(self):
        head = "pass in on em0 all head 1"
        member = f"pass in quick {SSH} group 1"
        (found,) = self.fires(2, ipf=f"block in all | {head} | {member}")
        self.assertIn("`block`", found["fix"])
        self.silent(ipf=f"{head} | {member} | block in {BAD} group 1")
        self.silent(ipf=f"{head} | {member} | block in all")
        self.silent(ipf=f"{head} | pass in proto tcp all flags S keep state group 1")
        self.silent(ipf=f"{head} | pass in quick to em2:192.0.2.9 {BAD} group 1")
        self.silent(ipf=f"{head} | pass in {BAD} head 2 group 1 | block in proto udp all group 2")
        self.silent(ipf=f"{head} | {member}".replace(" in ", " out "))

    @staticmethod
    def each(action, networks):
        return " | ".join(f"{action} in quick from {net} to any" for net in networks.split())

    def test_private_ranges(self):
        for line, meant, networks in (
                (2, "172.16.0.0/12", "10.0.0.0/8 172.16.0.0/16 192.168.0.0/16"),
                (2, "172.16.0.0/12", "10.0.0.0/8 172.0.0.0/8 192.168.0.0/16"),
                (3, "192.168.0.0/16", "10.0.0.0/8 172.16.0.0/12 192.168.0.0/24"),
                (1, "10.0.0.0/8", "10.0.0.0/16 172.16.0.0/12 192.168.0.0/16"),
                (2, "172.16.0.0/12", "10.0.0.0/8 172.16.0.0/16")):
            (found,) = self.fires(line, ipf=self.each("block", networks))
            self.assertIn(meant, found["fix"])
        self.fires(1, ipf="pass in from { 10.0.0.0/8, 172.16.0.0/16, 192.168.0.0/16 } to any")
        self.fires(1, ipf="block in from pool/1 to any",
                   pool=POOL % "10.0.0.0/8; 172.16.0.0/16; 192.168.0.0/16")

    def test_a_sites_own_networks(self):
        self.silent(ipf=self.each("block", "172.16.0.0/16"))
        self.silent(ipf=self.each("pass", "10.0.0.0/8 172.16.0.0/16 192.168.0.0/24"))
        self.silent(ipf=self.each("block", "10.0.0.0/8 172.20.0.0/16 192.168.0.0/16"))
        self.silent(ipf=self.each("block", "10.0.0.0/8 172.16.0.0/16 172.17.0.0/16 192.168.0.0/16"))
        self.silent(ipf=self.each("pass", "172.16.0.0/16") + " | "
                    + self.each("block", "10.0.0.0/8 192.168.0.0/16"))


class WellKnownNetworkTest(MistakeTest):
    check = "host-bits"

    def test_it_is_the_only_fix(self):
        for slip, meant in (("fd::/8", "fd00::/8"), ("169.254.0.0/8", "169.254.0.0/16")):
            (found,) = self.fires(1, ipf=f"block in from {slip} to any")
            self.assertIn(f"write {meant}", found["fix"])
            self.assertNotIn("one host", found["fix"])


class LastPortTest(MistakeTest):
    check = "exclusive-range"

    def test_it_is_not_missed(self):
        rule = "block in proto tcp from any to any port %d >< 65535"
        (found,) = self.fires(1, ipf=rule % 49152)
        self.assertIn("port 49152 itself", found["message"])
        self.silent(ipf=rule % 4711)


class WideOpenTest(MistakeTest):
    check = "wide-open"
    witness_verdict = "pass"
    closed = "block in on em0 from 0.0.0.0/0 to any"

    def test_one_list(self):
        (found,) = self.fires(1, ipf=f"{self.closed} | pass in {SSH}")
        self.assertIn("block in on em0 from ::/0 to any", found["fix"])
        self.fires(1, ipf="block in inet from any to any")
        self.fires(1, ipf=f"pass in all | {self.closed}")
        self.fires(2, ipf="block in all | pass in from ::/0 to any")

    def test_a_list_for_each_family(self):
        self.fires(1, ipf=f"block in all | pass in {SSH}", options="--dialect illumos")
        self.silent(ipf="block in all", ipf6="block in all", options="--dialect illumos")
        self.silent(ipf6="block in all", options="--dialect illumos")

    def test_both_alike(self):
        self.silent(ipf=f"block in all | pass in inet6 {SSH} | pass in on em1 all")
        self.silent(ipf=f"block in {BAD}")
        self.silent(ipf=self.closed, options="--family inet")
        self.silent(ipf=self.closed, options="--default block")

    def test_default_pass_is_not_repeated(self):
        self.load(ipf=f"block in from 0.0.0.0/0 to any | pass in {SSH}")
        text = self.ipflint(*self.arguments).stdout
        self.assertIn("[wide-open]", text)
        self.assertNotIn("[default-pass]", text)
