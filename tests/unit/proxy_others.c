/*
 * The proxies other than ftp. Each fate is that of the real ipftest, with the kernel's proxies
 * compiled in, unless a case is named as a departure.
 */
#include "tests/support/traffic.h"

#define SHUT                                                                                       \
    "block in all\n"                                                                               \
    "block out all\n"

static const struct traffic_case cases[] = {
    {
        .name = "rcmd",
        .dialects = "5fn4is",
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
        .dialects = "5fn",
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
        .dialects = "5fn",
        .settings = "tftp_read_only=0",
        .ipf = SHUT "pass in quick proto tcp/udp from any to any port = 69 keep state\n",
        .nat = "rdr em0 203.0.113.1/32 port 69 -> 10.0.0.5 port 69 udp proxy tftp\n",
        .script = "in em0 udp S,3000 P,69 data=00026100 => pass rule\n"
                  "out em0 udp C,7000 S,3000 data=00040000 => pass state from=P,7000\n"
                  "in em0 udp S,3000 P,7000 data=00030001 => pass state to=C,7000\n",
    },
    {
        .name = "pptp",
        .dialects = "5fn",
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
        .dialects = "5fn4is",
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
        .name = "version 5 opens one service at a time to a client",
        .dialects = "5fn",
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
        .dialects = "5fn4is",
        .ipf = SHUT "pass in quick proto tcp/udp from any to any port = 111 keep state\n",
        .nat = "rdr em0 203.0.113.1/32 port 111 -> 10.0.0.5 port 111 udp proxy rpcbu\n",
        .script = "in em0 udp S,900 P,111 data=000000050000000000000002000186a000000002000000040000"
                  "0000000000000000000000000000 => block nat-failed\n",
    },
    {
        .name = "rpcbind blocks credentials",
        .dialects = "5fn4is",
        .ipf = SHUT "pass in quick proto tcp/udp from any to any port = 111 keep state\n",
        .nat = "rdr em0 203.0.113.1/32 port 111 -> 10.0.0.5 port 111 udp proxy rpcbu\n",
        .script = "in em0 udp S,900 P,111 "
                  "data="
                  "000000050000000000000002000186a0000000020000000300000001000000040000000700000000"
                  "00000000000186a3000000030000001100000000 => block nat-failed\n",
    },
    {
        .name = "version 5 blocks a newer look-up that names the public address",
        .dialects = "5fn",
        .ipf = SHUT "pass in quick proto tcp/udp from any to any port = 111 keep state\n",
        .nat = "rdr em0 203.0.113.1/32 port 111 -> 10.0.0.5 port 111 udp proxy rpcbu\n",
        .script =
            "in em0 udp S,900 P,111 "
            "data="
            "000000050000000000000002000186a0000000030000000300000000000000000000000000000000000186"
            "a3000000030000000375647000000000113230332e302e3131332e312e302e31313100000000000000 => "
            "block nat-failed\n"
            "in em0 udp S,901 P,111 "
            "data="
            "000000050000000000000002000186a0000000030000000300000000000000000000000000000000000186"
            "a30000000300000003756470000000000e31302e302e302e352e302e313131000000000000 => pass "
            "data="
            "000000050000000000000002000186a0000000030000000300000000000000000000000000000000000186"
            "a3000000030000000375647000000000113230332e302e3131332e312e302e31313100000000000000\n",
    },
    {
        .name = "version 4 translates it, but blocks the answer",
        .dialects = "4is",
        .ipf = SHUT "pass in quick proto tcp/udp from any to any port = 111 keep state\n",
        .nat = "rdr em0 203.0.113.1/32 port 111 -> 10.0.0.5 port 111 udp proxy rpcbu\n",
        .script =
            "in em0 udp S,900 P,111 "
            "data="
            "000000050000000000000002000186a0000000030000000300000000000000000000000000000000000186"
            "a3000000030000000375647000000000113230332e302e3131332e312e302e31313100000000000000 => "
            "pass "
            "data="
            "000000050000000000000002000186a0000000030000000300000000000000000000000000000000000186"
            "a30000000300000003756470000000000e31302e302e302e352e302e313131000000000000\n"
            "out em0 udp C,111 S,900 "
            "data=0000000500000001000000000000000000000000000000000000000c31302e302e302e352e382e31 "
            "=> block nat-failed\n",
    },
    {
        .name = "and of a list opens each port with its bytes swapped",
        .dialects = "4is",
        .ipf = SHUT "pass in quick proto tcp/udp from any to any port = 111 keep state\n",
        .nat = "rdr em0 203.0.113.1/32 port 111 -> 10.0.0.5 port 111 udp proxy rpcbu\n",
        .script =
            "in em0 udp S,900 P,111 "
            "data="
            "000000050000000000000002000186a0000000040000000b00000000000000000000000000000000000186"
            "a3000000030000000375647000000000113230332e302e3131332e312e302e31313100000000000000 => "
            "pass\n"
            "out em0 udp C,111 S,900 "
            "data="
            "000000050000000100000000000000000000000000000000000000010000000c31302e302e302e352e382e"
            "3100000003756470000000000100000004696e6574000000037564700000000000 => pass "
            "data="
            "000000050000000100000000000000000000000000000000000000010000000f3230332e302e3131332e31"
            "2e382e310000000003756470000000000100000004696e6574000000037564700000000000\n"
            "in em0 udp S,901 P,2049 => block rule\n"
            "in em0 udp S,901 P,264 => pass state to=C,264\n",
    },
    {
        .name = "ipsec admits ESP, but does not know the reply",
        .dialects = "5fn4is",
        .ipf = SHUT "pass out quick proto tcp/udp from any to any port = 500 keep state\n",
        .nat = "map em0 10.0.0.0/24 -> 203.0.113.1/32 proxy port 500 ipsec/udp\n",
        .script =
            "out em0 esp C S size=16 => block rule\n"
            "out em0 udp C,500 S,500 data=11111111111111110000000000000000 => pass rule from=P\n"
            "in em0 udp S,500 P,500 data=11111111111111112222222222222222 => block rule\n"
            "out em0 esp C S size=16 => pass state from=P\n"
            "wait 239\n"
            "in em0 esp S P size=16 => pass state to=C\n"
            "wait 241\n"
            "in em0 esp S P size=16 => block rule\n",
    },
    {
        .name = "version 5 gives each IKE packet a session",
        .dialects = "5fn",
        .ipf = SHUT "pass out quick proto tcp/udp from any to any port = 500 keep state\n",
        .nat = "map em0 10.0.0.0/24 -> 203.0.113.1/32 proxy port 500 ipsec/udp\n",
        .script =
            "out em0 udp C,500 S,500 data=11111111111111110000000000000000 => pass rule from=P\n"
            "out em0 udp C,500 S,500 data=11111111111111112222222222222222 => pass from=P,500\n",
    },
    {
        .name = "version 4 refuses the second IKE packet",
        .dialects = "4is",
        .ipf = SHUT "pass out quick proto tcp/udp from any to any port = 500 keep state\n",
        .nat = "map em0 10.0.0.0/24 -> 203.0.113.1/32 proxy port 500 ipsec/udp\n",
        .script =
            "out em0 udp C,500 S,500 data=11111111111111110000000000000000 => pass rule from=P\n"
            "out em0 udp C,500 S,500 data=11111111111111112222222222222222 => block nat-failed\n",
    },
    {
        .name = "pptp refuses a second tunnel between the same hosts",
        .dialects = "5fn4is",
        .ipf = SHUT "pass out quick proto tcp/udp from any to any port = 1723 keep state\n",
        .nat = "map em0 10.0.0.0/24 -> 203.0.113.1/32 proxy port 1723 pptp/tcp\n",
        .script = "out em0 tcp C,4000 S,1723 S => pass rule\n"
                  "in em0 tcp S,1723 P,4000 SA => pass state\n"
                  "out em0 tcp C,4000 S,1723 PA data=001000011a2b3c4d0007000000010001 => pass\n"
                  "in em0 tcp S,1723 P,4000 PA data=001000011a2b3c4d0008000000010001 => pass\n"
                  "out em0 tcp C,4001 S,1723 S => block nat-failed\n"
                  "out em0 tcp C,4002 192.0.2.2,1723 S => pass rule from=P,4002\n",
    },
    {
        .name = "version 5 takes a port for rcmd from a later segment",
        .dialects = "5fn",
        .ipf = SHUT "pass out quick proto tcp/udp from any to any port = 514 keep state\n",
        .nat = "map em0 10.0.0.0/24 -> 203.0.113.1/32 proxy port 514 rcmd/tcp\n",
        .script = "out em0 tcp C,1023 S,514 S => pass rule\n"
                  "in em0 tcp S,514 P,1023 SA => pass state\n"
                  "out em0 tcp C,1023 S,514 PA data=3000 => pass state\n"
                  "out em0 tcp C,1023 S,514 PA |777 => pass state\n"
                  "in em0 tcp S,1000 P,777 S => pass state to=C,777\n",
    },
    {
        .name = "version 4 does not",
        .dialects = "4is",
        .ipf = SHUT "pass out quick proto tcp/udp from any to any port = 514 keep state\n",
        .nat = "map em0 10.0.0.0/24 -> 203.0.113.1/32 proxy port 514 rcmd/tcp\n",
        .script = "out em0 tcp C,1023 S,514 S => pass rule\n"
                  "in em0 tcp S,514 P,1023 SA => pass state\n"
                  "out em0 tcp C,1023 S,514 PA data=3000 => pass state\n"
                  "out em0 tcp C,1023 S,514 PA |777 => pass state\n"
                  "in em0 tcp S,1000 P,777 S => block rule\n",
    },
    {
        .name = "irc passes a DCC offer as it is",
        .dialects = "5fn4is",
        .ipf = SHUT "pass out quick proto tcp/udp from any to any port = 6667 keep state\n",
        .nat = "map em0 10.0.0.0/24 -> 203.0.113.1/32 proxy port 6667 irc/tcp\n",
        .script = "out em0 tcp C,4000 S,6667 S => pass rule\n"
                  "in em0 tcp S,6667 P,4000 SA => pass state\n"
                  "out em0 tcp C,4000 S,6667 PA "
                  "data="
                  "505249564d534720616e6e203a014443432043484154206368617420313637373732313635203530"
                  "3030010d0a => pass state "
                  "data="
                  "505249564d534720616e6e203a014443432043484154206368617420313637373732313635203530"
                  "3030010d0a\n"
                  "in em0 tcp S,4001 P,5000 S => block rule\n",
    },
    {
        .name = "raudio admits no audio",
        .dialects = "5fn4is",
        .ipf = SHUT "pass out quick proto tcp/udp from any to any port = 7070 keep state\n",
        .nat = "map em0 10.0.0.0/24 -> 203.0.113.1/32 proxy port 7070 raudio/tcp\n",
        .script = "out em0 tcp C,4000 S,7070 S => pass rule\n"
                  "in em0 tcp S,7070 P,4000 SA => pass state\n"
                  "out em0 tcp C,4000 S,7070 PA data=504e41000a000100021b3a0000 => pass state\n"
                  "in em0 tcp S,7070 P,4000 PA data=504e41000a00000000000000000000000000000000 => "
                  "pass state\n"
                  "in em0 udp S,6100 P,6970 => block rule\n",
    },
    {
        .name = "netbios rewrites the source of what leaves",
        .dialects = "5fn4is",
        .ipf = SHUT "pass out quick proto tcp/udp from any to any port = 138 keep state\n",
        .nat = "map em0 10.0.0.0/24 -> 203.0.113.1/32 proxy port 138 netbios/udp\n",
        .script = "out em0 udp C,2000 S,138 data=110200010a000005008a00 => pass "
                  "data=11020001cb00710107d000\n"
                  "in em0 udp S,138 P,2000 data=11020001c0000201008a00 => pass "
                  "data=11020001c0000201008a00\n"
                  "out em0 udp C,2000 S,138 data=110200010a000005008a => pass "
                  "data=110200010a000005008a\n",
    },
    {
        .name = "under rdr that is the reply",
        .dialects = "5fn4is",
        .ipf = SHUT "pass in quick proto tcp/udp from any to any port = 138 keep state\n",
        .nat = "rdr em0 203.0.113.1/32 port 138 -> 10.0.0.5 port 138 udp proxy netbios\n",
        .script = "in em0 udp S,138 P,138 data=11020001c0000201008a00 => pass "
                  "data=11020001c0000201008a00\n"
                  "out em0 udp C,138 S,138 data=110200010a000005008a00 => pass "
                  "data=11020001cb007101008a00\n",
    },
    {
        .name = "h323 makes no state",
        .dialects = "is",
        .ipf = SHUT "pass out quick proto tcp/udp from any to any port = 1720 keep state\n",
        .nat = "map em0 10.0.0.0/24 -> 203.0.113.1/32 proxy port 1720 h323/tcp\n",
        .script = "out em0 tcp C,4000 S,1720 S => pass rule\n"
                  "in em0 tcp S,1720 P,4000 SA => pass state\n"
                  "in em0 tcp S,1720 P,4000 PA data=03000cc00002011388ff => pass state\n"
                  "out em0 tcp C,4001 S,5000 S => block rule\n",
    },
    {
        .name = "departure: h245 translates the media, where illumos would crash",
        .dialects = "is",
        .ipf = "pass in all\n",
        .nat = "map em0 10.0.0.0/24 -> 203.0.113.1/32 proxy port 1720 h323/tcp\n",
        .script =
            "out em0 tcp C,4000 S,1720 S => pass\n"
            "in em0 tcp S,1720 P,4000 SA => pass\n"
            "in em0 tcp S,1720 P,4000 PA data=03000cc00002011388ff => pass\n"
            "out em0 tcp C,4002 S,5001 S => pass from=C,4002\n"
            "out em0 tcp C,4001 S,5000 S => pass from=P,4001\n"
            "in em0 tcp S,5000 P,4001 SA => pass to=C,4001\n"
            "out em0 tcp C,4001 S,5000 PA data=030a00000513 => pass data=030a00000513\n"
            "out em0 tcp C,4001 S,5000 PA data=030a000005138eff => pass data=03cb007101138eff\n"
            "in em0 udp S,5004 P,5006 => pass to=C,5006\n"
            "out em0 udp C,5006 S,5004 => pass from=P,5006\n",
    },
    {
        .name = "NetBSD blocks every DNS question",
        .dialects = "n",
        .ipf = SHUT "pass out quick proto tcp/udp from any to any port = 53 keep state\n",
        .nat = "map em0 10.0.0.0/24 -> 203.0.113.1/32 proxy port 53 dns/udp\n",
        .script =
            "out em0 udp C,3000 S,53 data=00010100000100000000000004676f6f6404746573740000010001 "
            "=> block nat-failed\n"
            "out em0 udp C,3001 S,53 data=000101000000000000000000 => pass rule\n",
    },
    {
        .name = "departure: dns as it is meant, since version 5 ships without it",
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
