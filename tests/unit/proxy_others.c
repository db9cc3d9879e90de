/*
 * The proxies other than ftp. ipftest cannot run dns and ipsec.
 * For the rest each fate is its own, unless a case is named as a departure. */
#include "tests/support/traffic.h"

#define SHUT                                                                                       \
    "block in all\n"                                                                               \
    "block out all\n"

static const struct traffic_case cases[] = {
    {
        .name = "rcmd",
        .dialects = "54",
        .ipf = SHUT "pass out quick proto tcp/udp from any to any port = 514 keep state\n",
        .nat = "map em0 10.0.0.0/24 -> 203.0.113.1/32 proxy port 514 rcmd/tcp\n",
        .script = "out em0 tcp C,1023 S,514 S => pass rule\n"
                  "in em0 tcp S,514 P,1023 SA => pass state\n"
                  "out em0 tcp C,1023 S,514 PA data=3130323200 => pass state\n"
                  "out em0 tcp C,1023 S,514 PA |1021 => pass state\n"
                  "in em0 tcp S,1000 P,1021 S => block rule\n"
                  "in em0 tcp S,1000 P,1022 S => pass state to=C,1022\n"
                  "out em0 tcp C,1022 S,1000 SA => pass state from=P,1022\n",
    },
    {
        .name = "tftp reads, and does not write",
        .dialects = "5",
        .ipf = SHUT "pass out quick proto tcp/udp from any to any port = 69 keep state\n",
        .nat = "map em0 10.0.0.0/24 -> 203.0.113.1/32 proxy port 69 tftp/udp\n",
        .script = "out em0 udp C,3000 S,69 data=00016100 => pass rule\n"
                  "in em0 udp S,7000 P,3000 data=00030001 => pass state to=C,3000\n"
                  "out em0 udp C,3000 S,7000 data=00040001 => pass state from=P,3000\n"
                  "in em0 udp S,7001 P,3000 data=00030001 => block rule\n"
                  "out em0 udp C,3001 S,69 data=00026100 => pass rule\n"
                  "in em0 udp S,7000 P,3001 data=00040000 => block rule\n",
    },
    {
        .name = "tftp writes through rdr when allowed",
        .dialects = "5",
        .settings = "tftp_read_only=0",
        .ipf = SHUT "pass in quick proto tcp/udp from any to any port = 69 keep state\n",
        .nat = "rdr em0 203.0.113.1/32 port 69 -> 10.0.0.5 port 69 udp proxy tftp\n",
        .script = "in em0 udp S,3000 P,69 data=00026100 => pass rule\n"
                  "out em0 udp C,7000 S,3000 data=00040000 => pass state from=P,7000\n"
                  "in em0 udp S,3000 P,7000 data=00030001 => pass state to=C,7000\n",
    },
    {
        .name = "pptp",
        .dialects = "5",
        .ipf = SHUT "pass out quick proto tcp/udp from any to any port = 1723 keep state\n",
        .nat = "map em0 10.0.0.0/24 -> 203.0.113.1/32 proxy port 1723 pptp/tcp\n",
        .script = "out em0 tcp C,4000 S,1723 S => pass rule\n"
                  "in em0 tcp S,1723 P,4000 SA => pass state\n"
                  "in em0 tcp S,1723 P,4000 PA data=001000011a2b3c4d0008000000010001 => pass\n"
                  "in em0 gre S P size=12 => block rule\n"
                  "out em0 tcp C,4000 S,1723 PA data=001000011a2b3c4d0007000000010001 => pass\n"
                  "in em0 tcp S,1723 P,4000 PA data=001000011a2b3c4d0008000000010001 => pass\n"
                  "in em0 gre S P size=12 => pass state to=C\n"
                  "out em0 gre C S size=12 => pass state from=P\n",
    },
    {
        .name = "rpcbind version 2 opens a port to many flows",
        .dialects = "54",
        .ipf = SHUT "pass in quick proto tcp/udp from any to any port = 111 keep state\n",
        .nat = "rdr em0 203.0.113.1/32 port 111 -> 10.0.0.5 port 111 udp proxy rpcbu\n",
        .script = "in em0 udp S,900 P,111 data=000000050000000000000002000186a000000002000000030000"
                  "0000000000000000000000000000000186a3000000030000001100000000 => pass rule\n"
                  "out em0 udp C,111 S,900 data=000000050000000100000000000000000000000000000000000"
                  "00801 => pass state\n"
                  "out em0 udp C,111 S,900 data=000000050000000100000000000000000000000000000000000"
                  "00801 => block nat-failed\n"
                  "in em0 udp S,901 P,2049 => pass state to=C,2049\n"
                  "out em0 udp C,2049 S,901 => pass state from=P,2049\n"
                  "in em0 udp S,902 P,2049 => pass state to=C,2049\n"
                  "in em0 udp S,902 P,2050 => block rule\n",
    },
    {
        .name =
            "version 5 opens one service at a time to a client (by the source: ipftest deadlocks)",
        .dialects = "5",
        .ipf = SHUT "pass in quick proto tcp/udp from any to any port = 111 keep state\n",
        .nat = "rdr em0 203.0.113.1/32 port 111 -> 10.0.0.5 port 111 udp proxy rpcbu\n",
        .script = "in em0 udp S,900 P,111 data=000000050000000000000002000186a000000002000000030000"
                  "0000000000000000000000000000000186a3000000030000001100000000 => pass rule\n"
                  "out em0 udp C,111 S,900 data=000000050000000100000000000000000000000000000000000"
                  "00801 => pass state\n"
                  "in em0 udp S,900 P,111 data=000000050000000000000002000186a000000002000000030000"
                  "0000000000000000000000000000000186a5000000030000001100000000 => pass state\n"
                  "out em0 udp C,111 S,900 data=000000050000000100000000000000000000000000000000000"
                  "0027b => block nat-failed\n",
    },
    {
        .name = "rpcbind takes only look-ups",
        .dialects = "54",
        .ipf = SHUT "pass in quick proto tcp/udp from any to any port = 111 keep state\n",
        .nat = "rdr em0 203.0.113.1/32 port 111 -> 10.0.0.5 port 111 udp proxy rpcbu\n",
        .script = "in em0 udp S,900 P,111 data=000000050000000000000002000186a000000002000000040000"
                  "0000000000000000000000000000 => block nat-failed\n",
    },
    {
        .name = "departure: rpcbind versions 3 and 4 have their addresses translated",
        .dialects = "5",
        .ipf = SHUT "pass in quick proto tcp/udp from any to any port = 111 keep state\n",
        .nat = "rdr em0 203.0.113.1/32 port 111 -> 10.0.0.5 port 111 udp proxy rpcbu\n",
        .script = "in em0 udp S,900 P,111 data=000000050000000000000002000186a000000003000000030000"
                  "0000000000000000000000000000000186a3000000030000000375647000000000113230332e302e"
                  "3131332e312e302e31313100000000000000 => pass data=000000050000000000000002000186"
                  "a0000000030000000300000000000000000000000000000000000186a30000000300000003756470"
                  "000000000e31302e302e302e352e302e313131000000000000\n"
                  "out em0 udp C,111 S,900 data=000000050000000100000000000000000000000000000000000"
                  "0000c31302e302e302e352e382e31 => pass data=0000000500000001000000000000000000000"
                  "000000000000000000f3230332e302e3131332e312e382e3100\n"
                  "in em0 udp S,901 P,2049 => pass state to=C,2049\n"
                  "in em0 udp S,900 P,111 data=000000050000000000000002000186a0000000040000000b0000"
                  "0000000000000000000000000000000186a3000000030000000374637000000000113230332e302e"
                  "3131332e312e302e31313100000000000000 => pass\n"
                  "out em0 udp C,111 S,900 data=000000050000000100000000000000000000000000000000000"
                  "000010000000c31302e302e302e352e382e3200000003746370000000000300000004696e6574000"
                  "000037463700000000000 => pass data=000000050000000100000000000000000000000000000"
                  "000000000010000000f3230332e302e3131332e312e382e320000000003746370000000000300000"
                  "004696e6574000000037463700000000000\n"
                  "in em0 tcp S,901 P,2050 S => pass state to=C,2050\n",
    },
    {
        .name = "ipsec",
        .dialects = "54",
        .ipf = SHUT "pass out quick proto tcp/udp from any to any port = 500 keep state\n",
        .nat = "map em0 10.0.0.0/24 -> 203.0.113.1/32 proxy port 500 ipsec/udp\n",
        .script =
            "out em0 esp C S size=16 => block rule\n"
            "out em0 udp C,500 S,500 data=11111111111111110000000000000000 => pass rule from=P\n"
            "in em0 udp S,500 P,500 data=33333333333333332222222222222222 => block rule\n"
            "in em0 udp S,500 P,500 data=11111111111111112222222222222222 => pass state to=C\n"
            "in em0 udp S,500 P,500 data=11111111111111114444444444444444 => block rule\n"
            "out em0 esp C S size=16 => pass state from=P\n"
            "wait 59.5\n"
            "in em0 esp S P size=16 => pass state to=C\n"
            "wait 60\n"
            "in em0 esp S P size=16 => block rule\n",
    },
    {
        .name = "dns",
        .dialects = "5",
        .ipf = SHUT "pass out quick proto tcp/udp from any to any port = 53 keep state\n",
        .nat = "map em0 10.0.0.0/24 -> 203.0.113.1/32 proxy port 53 dns/udp\n"
               "proxy dns/udp config lan { deny \"bad.test\"; allow \"ok.ads.test\"; deny "
               "\".ads.test\"; };\n",
        .script = "out em0 udp C,3000 S,53 data=00010100000100000000000004676f6f6404746573740000010"
                  "001 => pass rule\n"
                  "in em0 udp S,53 P,3000 data=00020100000100000000000004676f6f64047465737400000100"
                  "01 => block rule\n"
                  "in em0 udp S,53 P,3000 data=00010100000100000000000004676f6f64047465737400000100"
                  "01 => pass state to=C\n"
                  "out em0 udp C,3001 S,53 data=000101000001000000000000034241440474657374000001000"
                  "1 => block nat-failed\n"
                  "out em0 udp C,3002 S,53 data=000101000001000000000000017803626164047465737400000"
                  "10001 => pass rule\n"
                  "out em0 udp C,3003 S,53 data=000101000001000000000000017803616473047465737400000"
                  "10001 => block nat-failed\n"
                  "out em0 udp C,3004 S,53 data=000101000001000000000000026f6b036164730474657374000"
                  "0010001 => pass rule\n"
                  "out em0 udp C,3005 S,53 data=000101000001000000000000c00c => block nat-failed\n"
                  "out em0 udp C,3006 S,53 data=0001 => block nat-failed\n",
    },
};

int main(void)
{
    return traffic_run_cases("proxies", cases, COUNT_OF(cases));
}
