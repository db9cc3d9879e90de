"""Which proxies each system has, and what is said of those that do not work."""

from captures import directed_pcapng, tcp, udp
from harness import ProgramTest

TCP = ("ftp", "h245", "h323", "irc", "pptp", "raudio", "rcmd", "rpcbt")
UDP = ("dns", "ipsec", "netbios", "rpcbu", "tftp")
PROXIES = [f"{name}/tcp" for name in TCP] + [f"{name}/udp" for name in UDP]
ALWAYS_BROKEN = {"ipsec", "irc", "raudio", "rpcbu"}
INSIDE, PUBLIC, SERVER = "10.0.0.5", "203.0.113.1", "192.0.2.1"


def map_rule(port, proxy):
    return f"map em0 10.0.0.0/24 -> {PUBLIC}/32 proxy port {port} {proxy}\n"


class Loading(ProgramTest):
    def named_by(self, check, dialect):
        self.write("ipnat.conf", "".join(map_rule(n, name) for n, name in enumerate(PROXIES, 1)))
        findings = self.lint_json("--dialect", dialect, "ipnat.conf")["findings"]
        return {PROXIES[f["line"] - 1].split("/")[0] for f in findings if f["id"] == check}

    def test_a_missing_proxy_is_refused(self):
        for dialect, missing in {
            "freebsd": {"dns", "h245", "h323", "rpcbt"},
            "netbsd": {"h245", "h323", "rpcbt"},
            "illumos": {"dns", "rpcbt", "tftp"},
            "smartos": {"dns", "rpcbt", "tftp"},
            "5": set(),
            "4": {"dns", "tftp"},
        }.items():
            with self.subTest(dialect):
                self.assertEqual(self.named_by("not-loadable", dialect), missing)

    def test_a_broken_proxy_is_a_quirk(self):
        for dialect, own in {
            "freebsd": set(),
            "netbsd": {"dns"},
            "illumos": {"h245", "h323"},
        }.items():
            with self.subTest(dialect):
                self.assertEqual(self.named_by("platform-quirk", dialect), ALWAYS_BROKEN | own)

    def test_h323_does_nothing_for_rdr(self):
        self.write("ipnat.conf", f"rdr em0 0/0 port 1720 -> {INSIDE} port 1720 tcp proxy h323\n")
        output = self.ipflint("--dialect", "illumos", "ipnat.conf").stdout
        self.assertIn("with rdr it opens nothing", " ".join(output.split()))


class Explaining(ProgramTest):
    def explain(self, rule, direction, packet):
        """Explains a packet that follows the opening of a connection to port 7."""
        self.write("ipf.conf", "pass out all keep state\n")
        self.write("ipnat.conf", rule)
        rows = [
            ("out", "em0", tcp(INSIDE, 4000, SERVER, 7, "S", 100)),
            ("in", "em0", tcp(SERVER, 7, PUBLIC, 4000, "SA", 500, 101)),
            (direction, "em0", packet),
        ]
        self.write("a.pcapng", directed_pcapng(rows))
        result = self.ipfsim("--dialect", "illumos", "--pcap", "a.pcapng", "--explain", 3)
        self.assertNotIn("not modelled", result.stderr)
        return " ".join(result.stdout.split())

    def explain_request(self, proxy, data):
        packet = tcp(INSIDE, 4000, SERVER, 7, "PA", 101, 501, data)
        return self.explain(map_rule(7, proxy), "out", packet)

    def test_irc(self):
        offer = b"PRIVMSG ann :\1DCC SEND a 167772165 5000 9\1\r\n"
        self.assertIn("misses this DCC offer", self.explain_request("irc/tcp", offer))
        self.assertNotIn("DCC", self.explain_request("irc/tcp", b"PRIVMSG ann :hello\r\n"))

    def test_raudio(self):
        greeting = b"PNA\0\x0a" + b"\0\3\0\1x" + b"\0\1\0\2\x1b\x3a" + b"\0\0"
        self.assertIn("audio on UDP port 6970", self.explain_request("raudio/tcp", greeting))
        self.assertNotIn("UDP port", self.explain_request("raudio/tcp", greeting[:15]))

    def test_netbios(self):
        datagram = udp(INSIDE, 138, SERVER, 138, bytes(20))
        told = self.explain(map_rule(138, "netbios/udp"), "out", datagram)
        self.assertIn(f"writes {PUBLIC} port 138 as the datagram's source", told)

    def test_h323(self):
        answer = tcp(SERVER, 7, PUBLIC, 4000, "PA", 501, 101, b"\3\xc0\0\2\1\x13\x88")
        told = self.explain(map_rule(7, "h323/tcp"), "in", answer)
        self.assertIn(f"to {SERVER} port 5000, but makes no state", told)

    def test_h245(self):
        told = self.explain_request("h245/tcp", b"\3\x0a\0\0\5\x13\x8e")
        self.assertIn("the kernel panics here", told)
        self.assertIn(f"writes {PUBLIC} in place of the caller's address", told)


class Connecting(ProgramTest):
    def connect(self, dialect, port, proxy):
        self.write("ipnat.conf", map_rule(port, proxy))
        words = f"out on em0 udp {INSIDE},{port} {SERVER},{port}"
        return self.ipfsim("--dialect", dialect, "ipnat.conf", "--connect", words).stdout

    def test_a_proxy_that_stops_its_own_channel_is_not_said_to_work(self):
        for dialect, port, proxy in (("freebsd", 500, "ipsec/udp"), ("netbsd", 53, "dns/udp")):
            with self.subTest(proxy):
                self.assertIn("is undecided", self.connect(dialect, port, proxy))
        self.assertIn("works", self.connect("freebsd", 138, "netbios/udp"))
