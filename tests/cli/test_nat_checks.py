"""The checks of NAT rules, alone and together with the filter."""

from mistake_case import MistakeTest

PORTMAP = "-> 203.0.113.1/32 portmap tcp/udp 1025:65535"
RDR = "rdr em0 203.0.113.1/32 port 2222 -> 10.0.0.9 port 22 tcp"
NAT_POOL = "table role = nat type = tree number = 1 { 10.1.0.0/16; 10.2.3.4/32; };"


def maps(*networks):
    return " | ".join(f"map em0 {network} {PORTMAP}" for network in networks)


def related(finding):
    return sorted(other["line"] for other in finding["related"])


class NatOrderTest(MistakeTest):
    check = "nat-order"

    def test_longer_mask_below(self):
        for dialect in ("5", "4", "manual"):
            self.fires(1, nat=maps("10.0.0.0/8", "10.1.0.0/16"), options=f"--dialect {dialect}")
        self.silent(nat=maps("10.1.0.0/16", "10.0.0.0/8"))

    def test_ipv6(self):
        self.fires(1, nat="map em0 fd00::/16 -> 2001:db8::1/128 | "
                          "map em0 fd00:1::/32 -> 2001:db8::2/128")

    def test_a_pool_counts_as_zero(self):
        self.fires(1, nat=maps("from pool/1 to any", "10.0.0.0/8"), pool=NAT_POOL)
        self.silent(nat=maps("from pool/1 to any", "10.3.0.0/16"), pool=NAT_POOL)

    def test_only_lines_that_win_are_blamed(self):
        found = self.fires(2, nat=maps("10.1.0.0/16", "10.0.0.0/8", "10.1.0.0/24", "10.2.0.0/16"))
        self.assertEqual(related(found[0]), [4])

    def test_a_rule_covered_by_later_ones_has_one_finding(self):
        nat = maps("10.1.0.0/17", "10.1.0.0/16", "10.1.128.0/17")
        report = self.load("--disable portmap-only", nat=nat)
        self.assertEqual([(f["line"], f["id"]) for f in report["findings"]], [(2, "nat-order")])
        self.assertEqual([rule["decides"] for rule in report["rules"]], ["yes", "no", "yes"])

    def test_many_later_lines_are_one_finding(self):
        self.fires(1, nat=maps("10.0.0.0/8", *(f"10.{n}.0.0/16" for n in range(1, 40))))

    def test_other_interfaces_and_directions_do_not_compete(self):
        self.silent(nat=f"map em1 10.0.0.0/8 {PORTMAP} | {maps('10.1.0.0/16')} | {RDR}")

    def test_an_unknown_host_proves_nothing(self):
        report = self.load("--disable portmap-only", nat=maps("10.0.0.0/8", "gate.example/32"))
        self.assertEqual({f["id"] for f in report["findings"]}, {"unresolved-name"})
        self.assertEqual([rule["decides"] for rule in report["rules"]], ["unknown", "unknown"])


class NatSameAddressTest(MistakeTest):
    check = "nat-same-address"

    def test_by_dialect(self):
        rules = maps("10.0.0.0/8", "10.0.0.0/24")
        self.fires(2, nat=rules)
        self.fires(2, nat=rules, options="--dialect 4")
        self.silent(nat=rules, options="--dialect manual")

    def test_part_of_the_packets(self):
        self.fires(2, nat=f"{maps('10.0.0.0/8')} | map em0 10.0.0.0/24 -> 203.0.113.2/32")

    def test_narrow_one_first(self):
        self.silent(nat=maps("10.0.0.0/24", "10.0.0.0/8"))


class NatShadowedTest(MistakeTest):
    check = "nat-shadowed"

    def test_cover_by_two(self):
        found = self.fires(3, nat=maps("10.0.0.0/9", "10.128.0.0/9", "10.0.0.0/8"))
        self.assertEqual((related(found[0]), found[0]["severity"]), ([1, 2], "warning"))

    def test_a_fallback_for_clashes_is_a_note(self):
        found = self.fires(2, nat=f"map em0 10.0.0.0/24 -> 203.0.113.1/32 | {maps('10.0.0.0/24')}")
        self.assertEqual(found[0]["severity"], "note")

    def test_no_rules_take_packets_too(self):
        self.fires(2, nat=f"no map em0 10.0.0.0/24; | {maps('10.0.0.0/24')}")

    def test_round_robin(self):
        self.silent(nat=f"{RDR} round-robin | {RDR.replace('.9', '.8')} round-robin")
        self.fires(2, nat=f"{RDR} | {RDR.replace('.9', '.8')} round-robin")

    def test_a_bimap_with_one_live_half(self):
        self.silent(nat="map em0 10.0.0.9/32 -> 203.0.113.1/32 | "
                        "bimap em0 10.0.0.9/32 -> 203.0.113.9/32")


class FilterOnNatAddressTest(MistakeTest):
    check = "filter-on-nat-address"
    outside = "proto tcp from any to 203.0.113.1 port = 2222"

    def test_outside_address(self):
        self.fires(2, nat=RDR, ipf=f"block in all | pass in on em0 {self.outside}")
        self.fires(2, nat=RDR, ipf=f"block in all | pass in {self.outside}")
        self.fires(2, nat=RDR, ipf=f"block in on em0 all head 1 | pass in {self.outside} group 1")

    def test_outside_port(self):
        self.fires(2, nat=RDR, ipf="block in all | pass in proto tcp from any to any port = 2222")

    def test_inside_address_with_outside_port(self):
        rule = "pass in proto tcp from 198.51.100.0/24 to 10.0.0.9 port = %d"
        self.fires(2, nat=RDR, ipf=f"block in all | {rule % 2222}")
        self.silent(nat=RDR, ipf=f"block in all | {rule % 2222} | {rule % 22}")

    def test_unknown_addresses(self):
        rdr = "rdr em0 gate.example/32 port 80 -> web.example port 80 tcp"
        rule = "block in all | pass in on em0 proto tcp from any to %s port = 80"
        self.fires(2, nat=rdr, ipf=rule % "gate.example")
        self.silent(nat=rdr, ipf=rule % "web.example")
        self.silent(nat=rdr, ipf=rule % "any")
        self.silent(nat=rdr, ipf=rule % "10.0.0.9")
        self.silent(nat=rdr.replace("gate.example/32", "0/0"), ipf=rule % "web.example")

    def test_outbound_rule_for_the_mapped_address(self):
        nat = maps("10.0.0.0/24")
        rules = "block out all | pass out on em0 from 203.0.113.1 to any keep state"
        self.fires(2, nat=nat, ipf=rules)
        self.silent(nat=nat, ipf=f"{rules} | pass out on em0 from 10.0.0.0/24 to any")
        self.silent(nat=nat, ipf=f"{rules} | pass in on em1 all keep state")

    def test_a_block_that_is_bypassed(self):
        self.fires(1, nat=RDR, ipf=f"block in quick {self.outside}")

    def test_bimap(self):
        self.fires(2, nat="bimap em0 10.0.0.9/32 -> 203.0.113.9/32",
                   ipf="block in all | pass in on em0 from any to 203.0.113.9")

    def test_rules_for_the_firewall_itself(self):
        self.silent(nat=RDR, ipf="block in all | pass in on em0 from any to 203.0.113.1")
        self.silent(nat=RDR, ipf="block in on em0 from any to 203.0.113.1")
        self.silent(nat=RDR, ipf=f"block in all | pass in on em1 {self.outside}")

    def test_the_tested_part_is_not_replaced(self):
        self.silent(nat=RDR.replace("2222", "22"),
                    ipf="block in all | pass in proto tcp from any to any port = 22")

    def test_another_rdr_leads_there(self):
        self.silent(nat=f"{RDR} | rdr em0 203.0.113.1/32 port 99 -> 203.0.113.1 port 2222 tcp",
                    ipf=f"block in all | pass in on em0 {self.outside}")

    def test_rdr_for_some_senders(self):
        self.silent(nat="rdr em0 from 198.51.100.0/24 to 203.0.113.1/32 port = 2222 "
                        "-> 10.0.0.9 port 22 tcp",
                    ipf=f"block in all | pass in on em0 {self.outside}")


class ProxyTooWideTest(MistakeTest):
    check = "proxy-too-wide"

    def test_forms(self):
        proxy = "-> 0/32 proxy port 21 ftp/tcp"
        self.fires(1, nat=f"map em0 from 10.0.0.0/24 to any {proxy}")
        self.fires(1, nat=f"map em0 from 10.0.0.0/24 to any {proxy}", options="--dialect 4")
        self.silent(nat=f"map em0 10.0.0.0/24 {proxy}")
        self.silent(nat=f"map em0 from 10.0.0.0/24 to any port = 21 {proxy}")
        self.silent(nat="rdr em0 0/0 port 21 -> 10.0.0.9 port 21 tcp proxy ftp")


class MapWithoutPortmapTest(MistakeTest):
    check = "map-without-portmap"
    plain = "map em0 10.0.0.0/24 -> 0/32"

    def test_crowded(self):
        self.fires(1, nat=self.plain)
        self.fires(1, nat="map em0 10.0.0.0/16 -> 203.0.113.0/24")
        self.fires(1, nat="map em0 fd00::/64 -> 2001:db8::1/128")
        self.fires(2, nat=f"{self.plain} portmap tcp auto | {self.plain}")

    def test_room_for_all(self):
        self.silent(nat="map em0 10.0.0.9/32 -> 0/32")
        self.silent(nat="map em0 10.0.0.0/24 -> 203.0.113.0/24")
        self.silent(nat="map em0 10.0.0.0/24 -> 0/0")
        self.silent(nat="bimap em0 10.0.0.0/24 -> 203.0.113.0/24")

    def test_ports_are_dealt_with(self):
        self.silent(nat=f"{self.plain} portmap tcp/udp auto | {self.plain}")
        self.silent(nat=f"{self.plain} | {self.plain} portmap tcp/udp auto")
        self.silent(nat=f"{self.plain} icmp")
        self.silent(nat="map em0 from 10.0.0.0/24 port = 500 to any -> 0/32 udp")
