"""The checks of how addresses, ranges, pools and comments are written."""

from mistake_case import MistakeTest

USER = "block in from pool/1 to any"


def pool(entries, role="ipf"):
    return f"table role = {role} type = tree number = 1 {{ | {entries} | }};"


class HostBitsTest(MistakeTest):
    check = "host-bits"

    def test_everywhere(self):
        self.fires(1, ipf="pass in from 10.0.0.7/24 to any")
        self.fires(1, ipf="pass in from any to 2001:db8::1/64")
        self.fires(1, nat="map em0 10.0.0.0/24 -> 203.0.113.1/28")
        self.fires(2, ipf=USER, pool=pool("10.0.0.7/24;"))

    def test_a_list_beside_it_does_not_repeat_it(self):
        self.fires(1, ipf="pass in from 10.0.0.7/24 to { 192.0.2.1, 192.0.2.2 }")

    def test_as_meant(self):
        self.silent(ipf="pass in from 10.0.0.7 mask 255.0.0.255 to 10/8")
        self.silent(ipf="pass in from localhost/8 to any")
        self.silent(nat="map em0 0/0 -> 0/32 | map em1 0/0 -> range 192.0.2.3-192.0.2.9")


class ExclusiveRangeTest(MistakeTest):
    check = "exclusive-range"

    def test_ends_that_look_included(self):
        for ports in ("6000 >< 6063", "137 >< 139", "6881 >< 6889", "49152 >< 65535"):
            self.fires(1, ipf=f"block in proto tcp from any to any port {ports}")

    def test_ends_that_were_allowed_for(self):
        for ports in ("5999 >< 6064", "136 >< 140", "1023 >< 5000", "80 >< 81", "80:90", "5 <> 9"):
            self.silent(ipf=f"block in proto tcp from any to any port {ports}")


class RuleInCommentTest(MistakeTest):
    check = "rule-in-comment"

    def test_glued(self):
        self.fires(1, ipf="# no identblock return-rst in quick proto tcp all")
        self.fires(1, ipf="block in all # allow ssh:pass in proto tcp from any to any port = 22")
        self.fires(1, ipf="# office (2nd floor)PASS OUT on $lan all")
        self.fires(1, nat="# the officemap em0 10.0.0.0/24 -> 0/32")

    def test_on_purpose(self):
        for comment in ("#pass in all", "## block in all", "#old:pass in all", "#--pass in all",
                        "# was: pass in all", '# try "pass in all"', "# bypass in from dmz to lan",
                        "# an underpass in on the way to town", "# unblock in all cases"):
            self.silent(ipf=comment)
        self.silent(nat="#bimap em0 10.0.0.1/32 -> 192.0.2.1/32 | # remap old -> new")


class UnusedPoolTest(MistakeTest):
    check = "unused-pool"
    entry = "10.0.0.0/8;"

    def test_unused(self):
        self.fires(1, ipf="block in all", pool=pool(self.entry))
        self.fires(1, nat="map em0 0/0 -> 0/32", pool=pool(self.entry, "nat"))

    def test_used(self):
        self.silent(ipf="block in from any to ! pool/1", pool=pool(self.entry))
        self.silent(nat="map em0 from pool/1 to any -> 0/32", pool=pool(self.entry, "nat"))
        self.silent(ipf="call now srcgrpmap/1 in all | pass in all group 5",
                    pool="group-map in role = ipf number = 1 group = 5 { 10.0.0.0/8; };")

    def test_its_rules_were_not_read(self):
        self.silent(pool=pool(self.entry))
        self.silent(ipf="block in all", pool=pool(self.entry, "nat"))

    def test_a_wrong_kind_is_reported_once(self):
        self.silent(ipf="block in from hash/1 to any", pool=pool(self.entry))


class RedundantPoolEntryTest(MistakeTest):
    check = "redundant-pool-entry"

    def test_redundant(self):
        self.fires(2, ipf=USER, pool=pool("10.1.0.0/16; | 10.0.0.0/8;"))
        self.fires(3, ipf=USER, pool=pool("2001:db8::/32; | 2001:db8:1::/48;"))
        self.fires(3, ipf=USER, pool=pool("10.0.0.0/8; | !192.0.2.0/24;"))
        self.fires(4, ipf=USER, pool=pool("10.0.0.0/8; | !10.1.0.0/16; | !10.1.1.0/24;"))

    def test_needed(self):
        self.silent(ipf=USER, pool=pool("10.0.0.0/8; | !10.1.0.0/16; | 10.1.1.0/24;"))
        self.silent(ipf=USER, pool=pool("0.0.0.0/0; | 2001:db8::/32;"))
        self.silent(ipf=USER, pool=pool("lan.example/16; | !10.1.1.0/24;"))

    def test_group_maps(self):
        rules = "call now srcgrpmap/1 in all | pass in all group 5 | block in all group 6"
        table = "group-map in role = ipf number = 1 { | 10.0.0.0/8, group = 5; | %s };"
        self.fires(3, ipf=rules, pool=table % "10.1.0.0/16, group = 5;")
        self.silent(ipf=rules, pool=table % "10.1.0.0/16, group = 6;")

    def test_a_flood_is_cut_and_counted(self):
        hosts = " | ".join(f"10.0.0.{n}/32;" for n in range(250))
        found = self.load(ipf=USER, pool=pool(f"10.0.0.0/8; | {hosts}"))["findings"]
        self.assertEqual(len(found), 101)
        self.assertIn("250 entries", found[0]["message"])
