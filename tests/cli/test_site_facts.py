"""What the options say of a site, its routes and its service names, reaches both programs."""

from harness import ProgramTest

INTERFACES = ("--if", "em0=192.0.2.1/24", "--if", "em1=10.0.0.1/24", "--route", "default=em0")
SERVICES = "# local additions\nledger\t7001/tcp  books\nledger 7002/udp\nssh 2222/tcp\n"


class SourceCheckTest(ProgramTest):
    def setUp(self):
        super().setUp()
        self.write("ipf.conf", "block in quick all with bad-src\npass in all\n")

    def verdict(self, interface, source, *options):
        packet = f"in on {interface} udp {source},40000 192.0.2.1,53"
        return self.verdicts("ipf.conf", "--packet", packet, *options)[0]["verdict"]

    def test_a_source_is_bad_where_the_way_back_is_another_interface(self):
        options = (*INTERFACES, "--set", "chksrc=1")
        self.assertEqual(self.verdict("em0", "10.0.0.7", *options), "block")
        self.assertEqual(self.verdict("em1", "10.0.0.7", *options), "pass")
        self.assertEqual(self.verdict("em1", "198.51.100.7", *options), "block")
        self.assertEqual(self.verdict("em0", "198.51.100.7", *options), "pass")

    def test_the_longest_route_counts(self):
        options = (*INTERFACES, "--route", "198.51.100.0/24=em1", "--set", "chksrc=1")
        self.assertEqual(self.verdict("em1", "198.51.100.7", *options), "pass")
        self.assertEqual(self.verdict("em0", "198.51.100.7", *options), "block")

    def test_no_source_is_bad_while_the_tunable_is_off(self):
        self.assertEqual(self.verdict("em0", "10.0.0.7", *INTERFACES), "pass")

    def test_the_rule_file_can_turn_it_on(self):
        self.write("ipf.conf", "set chksrc true;\nblock in quick all with bad-src\npass in all\n")
        self.assertEqual(self.verdict("em0", "10.0.0.7", *INTERFACES, "--dialect", "5"), "block")
        self.assertEqual(self.verdict("em0", "10.0.0.7", *INTERFACES), "pass")


class ServicesTest(ProgramTest):
    def setUp(self):
        super().setUp()
        self.write("services", SERVICES)

    def listing(self, protocol, name):
        self.write("ipf.conf", f"pass in proto {protocol} from any to any port = {name}\n")
        return self.ipflint("--print", "--services", "services", "ipf.conf", status=0).stdout

    def test_a_name_is_looked_up_with_its_protocol(self):
        self.assertIn("port = 7001", self.listing("tcp", "ledger"))
        self.assertIn("port = 7002", self.listing("udp", "ledger"))
        self.assertIn("port = 7001", self.listing("tcp", "books"))

    def test_the_file_comes_before_the_usual_names_and_leaves_the_rest(self):
        self.assertIn("port = 2222", self.listing("tcp", "ssh"))
        self.assertIn("port = 25", self.listing("tcp", "smtp"))

    def test_without_the_file_the_name_is_an_error(self):
        self.write("ipf.conf", "pass in proto tcp from any to any port = ledger\n")
        said = self.ipflint("ipf.conf", status=1).stdout
        self.assertRegex(said, r"ipf.conf:1:\d+: error.*ledger")

    def test_rules_and_packets_share_the_names_from_the_settings(self):
        self.write(".ipflint.conf", "services services\n")
        self.write("ipf.conf", "block in proto tcp from any to any port = ledger\n")
        packets = [f"in on em0 tcp 10.0.0.7,40000 192.0.2.1,{port} S" for port in ("books", 7002)]
        found = self.verdicts("ipf.conf", "--packet", packets[0], "--packet", packets[1])
        self.assertEqual([leg["verdict"] for leg in found], ["block", "pass"])

    def test_a_file_that_is_not_there_is_trouble(self):
        self.write("ipf.conf", "pass in all\n")
        refusal = self.ipflint("--services", "missing", "ipf.conf", status=2).stderr
        self.assertIn("cannot read missing", refusal)
