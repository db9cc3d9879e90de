"""ipfsim takes ipftest's flags and inputs.

The expected output agrees with ipftest 5.1.2, except that it prints a banner for a pcap file, and
stops reading hex at a second blank line.
"""

import captures as c
from harness import ProgramTest

RULES = """\
block in on le0 proto tcp all
pass in on le0 proto tcp from any to any port = 22 flags S keep state
block return-rst in proto tcp from any to any port = 113
block return-icmp in proto udp all
pass out on le1 all
block in all with mcast
"""
TEXT = """\
# a comment, and a blank line

in on le0 tcp 10.1.1.1,2210 10.2.1.5,22 S
in on le0 tcp 10.1.1.1,2210 10.2.1.5,23 FA
in tcp 10.1.1.1,2210 10.2.1.5,113 S
in on le0 udp 10.1.1.1,2210 10.2.1.5,53
out on le0 icmp 10.1.1.1 10.2.1.5 echo
out 10.1.1.1 10.2.1.5
"""
SYN = c.tcp("10.1.1.1", 2210, "10.2.1.5", 22)
SYN6 = c.tcp("2001:db8::1", 2210, "2001:db8::2", 23)


class Ipftest(ProgramTest):
    def setUp(self):
        super().setUp()
        self.write("rules", RULES)
        self.write("nat", "map le0 10.1.0.0/16 -> 192.0.2.1/32\n")

    def output(self, *arguments, packets=TEXT):
        return self.ipfsim(*arguments, input=packets, status=0).stdout

    def test_brief(self):
        self.assertEqual(self.output("-Rbr", "rules").splitlines(), [
            "pass", "block", "block return-rst", "block return-icmp", "nomatch", "nomatch"])
        self.assertEqual(list(self.folder.glob("*.db")), [])

    def test_the_interface_of_lines_that_name_none(self):
        self.write("packets", TEXT)
        lines = self.output("-b", "-r", "rules", "-I", "le1", "-i", "packets").splitlines()
        self.assertEqual(lines[4:], ["nomatch", "pass"])

    def test_the_long_form(self):
        packets = f"[in,le0]\n{SYN.hex()}\n\n[out,le1]\n{SYN6.hex()}\n\n"
        self.assertEqual(self.output("-r", "rules", "-F", "hex", packets=packets), """\
pass < le0 ip #7 40(20) 6 10.1.1.1,2210 > 10.2.1.5,22 S
--------------
pass > le1 ip6/0 20 0 6 2001:db8:0:0:0:0:0:1,2210 > 2001:db8:0:0:0:0:0:2,23
--------------
""")

    def test_nat_prints_the_packet_in_place_of_the_verdict(self):
        packets = f"[out,le0]\n{SYN.hex()}\n\n[in,le0]\n{SYN6.hex()}\n\n"
        self.assertEqual(self.output("-bFhex", "-N", "nat", "-r", "rules", packets=packets),
                         "> le0 ip #7 40(20) 6 192.0.2.1,2210 > 10.2.1.5,22 S\n0\n")

    def test_a_label_may_give_the_interface_its_address(self):
        self.write("nat", "map le0 10.1.0.0/16 -> 0/32\n")
        packets = f"[out,le0=192.0.2.9]\n{SYN.hex()}\n\n"
        self.assertEqual(self.output("-bFhex", "-N", "nat", packets=packets),
                         "> le0 ip #7 40(20) 6 192.0.2.9,2210 > 10.2.1.5,22 S\n")

    def test_a_debugging_flag_names_what_replaces_it(self):
        self.assertIn("--explain", self.ipfsim("-vr", "rules", input="", status=2).stderr)

    def test_hex_output(self):
        translated = c.tcp("192.0.2.1", 2210, "10.2.1.5", 22)
        packets = f"[out,le0]\n{SYN.hex()}\n\n"
        self.assertEqual(self.output("-bx", "-F", "hex", "-N", "nat", packets=packets),
                         translated.hex(" ", 2) + " \n\n")

    def test_hex_input_has_labels_comments_and_several_lines(self):
        packets = (f"# one\n[in,le0] {SYN[:20].hex(' ', 2)} # IP\n# more\n{SYN[20:].hex()}\r\n\n\n"
                   f"[in,le2]+mcast\n{c.ping('10.1.1.1', '10.2.1.5').hex()}")
        self.assertEqual(self.output("-b", "-F", "hex", "-r", "rules", packets=packets),
                         "pass\nblock\n")

    def test_a_pcap_is_inbound_unless_a_source_is_given(self):
        self.write("a.pcap", c.ethernet_pcap([SYN, c.tcp("10.9.9.9", 1, "10.2.1.5", 113)]))
        flags = ("-b", "-r", "rules", "-F", "pcap", "-i", "a.pcap", "-I", "le0")
        self.assertEqual(self.output(*flags), "pass\nblock return-rst\n")
        self.assertEqual(self.output(*flags, "-S", "10.1.1.1"), "pass\nnomatch\n")

    def test_checksums_count_unless_they_are_to_be_mended(self):
        self.write("rules", "pass in all\nblock in all with bad\n")
        packets = f"[in,le0]\n{SYN[:-4].hex()}beef0000\n\n"
        self.assertEqual(self.output("-bFhex", "-r", "rules", packets=packets), "block\n")
        self.assertEqual(self.output("-CbFhex", "-r", "rules", packets=packets), "pass\n")

    def test_pools_and_tunables(self):
        self.write("pools", "table role = ipf type = tree number = 1 { 10.1.0.0/16; };\n")
        self.write("rules", "block in all\npass in proto udp from pool/1 to any keep state\n")
        packets = "".join(f"in on le0 udp 10.1.1.1,{port} 10.2.1.5,53\n" for port in (1, 2))
        flags = ("-b", "-P", "pools", "-r", "rules")
        self.assertEqual(self.output(*flags, packets=packets), "pass\npass\n")
        self.assertEqual(self.output("-T", "udp_timeout=9,state_max=1", *flags, packets=packets),
                         "pass\nblock\n")

    def test_another_format_may_be_chosen(self):
        self.assertEqual(self.verdicts("-r", "rules", input=TEXT)[0]["line"], 2)

    def test_a_bad_line_is_named(self):
        for kind, packets in ("text", "\nsideways\n"), ("hex", "4500\nxyz\n"), ("text", "#\n\0"):
            result = self.ipfsim("-r", "rules", "-F", kind, input=packets, status=2)
            self.assertIn("standard input:2: ", result.stderr)
