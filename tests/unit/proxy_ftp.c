/* The ftp proxy. Each fate is that of the real ipftest, unless a case is named as a departure. */
#include "tests/support/traffic.h"

#define SHUT                                                                                       \
    "block in all\n"                                                                               \
    "block out all\n"
#define MAP "map em0 10.0.0.0/24 -> 203.0.113.1/32 proxy port 21 ftp/tcp\n"
#define OUTBOUND "pass out quick proto tcp from any to any port = 21 flags S keep state\n"
#define FIFTY "abcdefghijabcdefghijabcdefghijabcdefghijabcdefghij"
#define GREETING                                                                                   \
    "out em0 tcp C,4000 S,21 S => pass rule\n"                                                     \
    "in em0 tcp S,21 P,4000 SA => pass state\n"                                                    \
    "in em0 tcp S,21 P,4000 PA |220-a$b$220 c$ => pass state\n"
#define LOGIN                                                                                      \
    "out em0 tcp C,4000 S,21 PA |USER me$ => pass state\n"                                         \
    "in em0 tcp S,21 P,4000 PA |331 and?$ => pass state\n"                                         \
    "out em0 tcp C,4000 S,21 PA |pass it$ => pass state\n"                                         \
    "in em0 tcp S,21 P,4000 PA |230 in$ => pass state\n"

static const struct traffic_case cases[] = {
    {
        .name = "active",
        .dialects = "5fn4is",
        .ipf = SHUT OUTBOUND,
        .nat = MAP,
        .script = GREETING LOGIN
        "in em0 tcp S,20 P,5000 S => block rule\n"
        "out em0 tcp C,4000 S,21 PA |PORT 10,0,0,5,19,136$ => pass |PORT 203,0,113,1,19,136$\n"
        "in em0 tcp S,21 P,4000 PA |200 ok$ => pass state ack=1041\n"
        "out em0 tcp C,4000 S,21 PA |LIST$ => pass state seq=1044\n"
        "in em0 tcp 192.0.2.2,20 P,5000 S => block rule\n"
        "in em0 tcp S,20 P,5000 S => pass state to=C,5000\n"
        "out em0 tcp C,5000 S,20 SA => pass state from=P,5000\n"
        "in em0 tcp S,22 P,5000 S => block rule\n",
    },
    {
        .name = "version 4 knows no EPRT",
        .dialects = "4is",
        .ipf = SHUT OUTBOUND,
        .nat = MAP,
        .script = GREETING LOGIN
        "out em0 tcp C,4000 S,21 PA |EPRT |1|10.0.0.5|5000|$ => pass |EPRT |1|10.0.0.5|5000|$\n"
        "in em0 tcp S,20 P,5000 S => block rule\n",
    },
    {
        .name = "EPRT garbles a first byte above 127",
        .dialects = "5fn",
        .ipf = SHUT OUTBOUND,
        .nat = MAP,
        .script = GREETING LOGIN
        "out em0 tcp C,4000 S,21 PA |EPRT |1|10.0.0.5|5000|$ => pass |EPRT |1|4294967243.0.113.1"
        "|5000|$\n"
        "in em0 tcp S,20 P,5000 S => pass state to=C,5000\n",
    },
    {
        .name = "EPRT is right below that",
        .dialects = "5fn",
        .ipf = SHUT OUTBOUND,
        .nat = "map em0 10.0.0.0/24 -> 100.64.0.1/32 proxy port 21 ftp/tcp\n",
        .script = "out em0 tcp C,4000 S,21 S => pass rule\n"
                  "in em0 tcp S,21 100.64.0.1,4000 SA => pass state\n"
                  "out em0 tcp C,4000 S,21 PA |USER me$ => pass state\n"
                  "in em0 tcp S,21 100.64.0.1,4000 PA |230 in$ => pass state\n"
                  "out em0 tcp C,4000 S,21 PA |EPRT |1|10.0.0.5|5000|$ => pass |EPRT |1|100.64.0.1"
                  "|5000|$\n",
    },
    {
        .name = "under rdr, EPRT comes to name the server",
        .dialects = "5fn",
        .ipf = "pass in all\n",
        .nat = "rdr em0 100.64.0.1/32 port 21 -> 10.0.0.5 port 21 tcp proxy ftp\n",
        .script = "in em0 tcp S,4000 100.64.0.1,21 S => pass\n"
                  "out em0 tcp C,21 S,4000 SA => pass\n"
                  "in em0 tcp S,4000 100.64.0.1,21 PA |USER ftp$ => pass\n"
                  "out em0 tcp C,21 S,4000 PA |230 in$ => pass\n"
                  "in em0 tcp S,4000 100.64.0.1,21 PA |EPRT |1|192.0.2.1|5000|$ => pass |EPRT |1|10"
                  "0.64.0.1|5000|$\n",
    },
    {
        .name = "once a line has grown, version 5 blocks segments without data",
        .dialects = "5fn",
        .ipf = SHUT OUTBOUND,
        .nat = MAP,
        .script = GREETING LOGIN "out em0 tcp C,4000 S,21 A => pass state\n"
                                 "out em0 tcp C,4000 S,21 PA |PORT 10,0,0,5,19,136$ => pass\n"
                                 "in em0 tcp S,21 P,4000 A => block nat-failed\n"
                                 "in em0 tcp S,21 P,4000 PA |200 ok$ => pass state\n"
                                 "out em0 tcp C,4000 S,21 A => block nat-failed\n",
    },
    {
        .name = "but not the client's, where the server's numbers are the lower",
        .dialects = "5fn",
        .ipf = SHUT OUTBOUND,
        .nat = MAP,
        .script = "out em0 tcp C,4000 S,21 S seq=90000 => pass rule\n"
                  "in em0 tcp S,21 P,4000 SA => pass state\n" LOGIN
                  "out em0 tcp C,4000 S,21 PA |PORT 10,0,0,5,19,136$ => pass\n"
                  "in em0 tcp S,21 P,4000 PA |200 ok$ => pass state\n"
                  "out em0 tcp C,4000 S,21 A => pass state\n",
    },
    {
        .name = "version 4 blocks only the acknowledgement of the FIN",
        .dialects = "4",
        .ipf = SHUT OUTBOUND,
        .nat = MAP,
        .script = GREETING LOGIN "out em0 tcp C,4000 S,21 PA |PORT 10,0,0,5,19,136$ => pass\n"
                                 "in em0 tcp S,21 P,4000 A => pass state\n"
                                 "out em0 tcp C,4000 S,21 FA => pass state\n"
                                 "in em0 tcp S,21 P,4000 FA => block nat-failed\n",
    },
    {
        .name = "illumos checks no segment without data",
        .dialects = "is",
        .ipf = SHUT OUTBOUND,
        .nat = MAP,
        .script = GREETING LOGIN "out em0 tcp C,4000 S,21 PA |PORT 10,0,0,5,19,136$ => pass\n"
                                 "in em0 tcp S,21 P,4000 A ack=1003 => pass state\n"
                                 "out em0 tcp C,4000 S,21 FA => pass state\n"
                                 "in em0 tcp S,21 P,4000 FA => pass state\n",
    },
    {
        .name = "version 4 takes an unasked reply, and leaves a low PORT alone",
        .dialects = "4is",
        .ipf = SHUT OUTBOUND,
        .nat = MAP,
        .script = GREETING LOGIN
        "out em0 tcp C,4000 S,21 PA |PORT 10,0,0,5,0,139$ => pass |PORT 10,0,0,5,0,139$\n"
        "in em0 tcp S,21 P,4000 PA |227 Entering Passive Mode (192,0,2,1,19,137)$ => pass\n"
        "out em0 tcp C,4001 S,5001 S => pass state from=P,4001\n",
    },
    {
        .name = "version 4 gives up at a late command that it cannot read",
        .dialects = "4is",
        .ipf = SHUT OUTBOUND,
        .nat = MAP,
        .script = GREETING LOGIN
        "out em0 tcp C,4000 S,21 PA |PASV$ => pass\n"
        "out em0 tcp C,4000 S,21 PA |XSHA1 a$ => pass\n"
        "out em0 tcp C,4000 S,21 PA |NOOP$ => pass\n"
        "out em0 tcp C,4000 S,21 PA |XSHA1 a$ => block nat-failed\n"
        "out em0 tcp C,4000 S,21 PA |PORT 10,0,0,5,19,136$ => pass |PORT 10,0,0,5,19,136$\n",
    },
    {
        .name = "version 5 reads on after that, and after a line of 160 bytes",
        .dialects = "5fn",
        .ipf = SHUT OUTBOUND,
        .nat = MAP,
        .script = GREETING LOGIN
        "out em0 tcp C,4000 S,21 PA |XSHA1 a$ => pass\n"
        "out em0 tcp C,4000 S,21 PA |CWD " FIFTY FIFTY FIFTY "1234$ => pass\n"
        "out em0 tcp C,4000 S,21 PA |PORT 10,0,0,5,19,136$ => pass |PORT 203,0,113,1,19,136$\n",
    },
    {
        .name = "a longer line leaves the proxy deaf",
        .dialects = "5fn4",
        .ipf = SHUT OUTBOUND,
        .nat = MAP,
        .script = GREETING LOGIN
        "out em0 tcp C,4000 S,21 PA |CWD " FIFTY FIFTY FIFTY "12345$ => pass\n"
        "out em0 tcp C,4000 S,21 PA |PORT 10,0,0,5,19,136$ => pass |PORT 10,0,0,5,19,136$\n",
    },
    {
        .name = "illumos blocks a command of over 120 bytes, and gives up",
        .dialects = "is",
        .ipf = SHUT OUTBOUND,
        .nat = MAP,
        .script = GREETING LOGIN
        "out em0 tcp C,4000 S,21 PA |CWD " FIFTY FIFTY "12345678901234$ => pass\n"
        "out em0 tcp C,4000 S,21 PA |CWD " FIFTY FIFTY "123456789012345$ => block nat-failed\n"
        "out em0 tcp C,4000 S,21 PA |PORT 10,0,0,5,19,136$ => pass |PORT 10,0,0,5,19,136$\n",
    },
    {
        .name = "passive and extended passive",
        .dialects = "5fn",
        .ipf = SHUT OUTBOUND,
        .nat = MAP,
        .script = GREETING LOGIN
        "out em0 tcp C,4000 S,21 PA |PASV$ => pass\n"
        "in em0 tcp S,21 P,4000 PA |227 Entering Passive Mode (192,0,2,1,19,136).$ => pas"
        "s |227 Entering Passive Mode (192,0,2,1,19,136)$\n"
        "out em0 tcp C,4001 S,5000 S => pass state from=P,4001\n"
        "in em0 tcp S,5000 P,4001 SA => pass state to=C,4001\n"
        "out em0 tcp C,4000 S,21 PA |EPSV$ => pass\n"
        "in em0 tcp S,21 P,4000 PA |229 Entering Extended Passive Mode (|||5001|)$ => pass\n"
        "out em0 tcp C,4002 S,5001 S => pass state from=P,4002\n",
    },
    {
        .name = "passive through rdr",
        .dialects = "5fn4is",
        .ipf = SHUT "pass in quick proto tcp from any to any port = 21 flags S keep state\n",
        .nat = "rdr em0 203.0.113.1/32 port 21 -> 10.0.0.5 port 21 tcp proxy ftp\n",
        .script = "in em0 tcp S,4000 P,21 S => pass rule\n"
                  "out em0 tcp C,21 S,4000 SA => pass state\n"
                  "out em0 tcp C,21 S,4000 PA |220 hi$ => pass state\n"
                  "in em0 tcp S,4000 P,21 PA |USER ftp$ => pass state\n"
                  "out em0 tcp C,21 S,4000 PA |230 in$ => pass state\n"
                  "in em0 tcp S,4000 P,21 PA |PASV$ => pass state\n"
                  "out em0 tcp C,21 S,4000 PA |227 Entering Passive Mode (10,0,0,5,19,136)$ => pass"
                  " |227 Entering Passive Mode (203,0,113,1,19,136)$\n"
                  "in em0 tcp S,4001 P,5000 S => pass state to=C,5000\n"
                  "out em0 tcp C,5000 S,4001 SA => pass state from=P,5000\n",
    },
    {
        .name = "nothing opens before the login",
        .dialects = "5fn4is",
        .ipf = SHUT OUTBOUND,
        .nat = MAP,
        .script = GREETING
        "out em0 tcp C,4000 S,21 PA |PORT 10,0,0,5,19,136$ => pass |PORT 10,0,0,5,19,136$\n"
        "in em0 tcp S,20 P,5000 S => block rule\n",
    },
    {
        .name = "ftp_insecure",
        .dialects = "5fn",
        .settings = "ftp_insecure=1",
        .ipf = SHUT OUTBOUND,
        .nat = MAP,
        .script = GREETING "out em0 tcp C,4000 S,21 PA |PORT 10,0,0,5,19,136$ => pass\n"
                           "in em0 tcp S,20 P,5000 S => pass state\n",
    },
    {
        .name = "ftp_pasvonly",
        .dialects = "5fn",
        .settings = "ftp_pasvonly=1",
        .ipf = SHUT OUTBOUND,
        .nat = MAP,
        .script = GREETING LOGIN "out em0 tcp C,4000 S,21 PA |PORT 10,0,0,5,19,136$ => pass\n"
                                 "in em0 tcp S,20 P,5000 S => block rule\n",
    },
    {
        .name = "departure: under ftp_single_xfer a refused PORT keeps its checksums right",
        .dialects = "5fn",
        .settings = "ftp_single_xfer=1",
        .ipf = SHUT OUTBOUND,
        .nat = MAP,
        .script = GREETING LOGIN "out em0 tcp C,4000 S,21 PA |PORT 10,0,0,5,19,136$ => pass\n"
                                 "out em0 tcp C,4000 S,21 PA |PORT 10,0,0,5,19,137$ => pass\n"
                                 "in em0 tcp S,20 P,5001 S => block rule\n",
    },
    {
        .name = "another host and an unasked reply open nothing",
        .dialects = "5fn",
        .ipf = SHUT OUTBOUND,
        .nat = MAP,
        .script = GREETING LOGIN
        "out em0 tcp C,4000 S,21 PA |PORT 10,0,0,6,19,136$ => pass |PORT 10,0,0,6,19,136$\n"
        "in em0 tcp S,20 P,5000 S => block rule\n"
        "in em0 tcp S,21 P,4000 PA |227 Entering Passive Mode (192,0,2,1,19,137)$ => pass\n"
        "out em0 tcp C,4001 S,5001 S => block rule\n",
    },
    {
        .name = "departure: so does a PORT that is refused for its low port",
        .dialects = "5fn",
        .ipf = SHUT OUTBOUND,
        .nat = MAP,
        .script = GREETING LOGIN "out em0 tcp C,4000 S,21 PA |PORT 10,0,0,5,0,139$ => pass\n"
                                 "in em0 tcp S,20 P,139 S => block rule\n",
    },
    {
        .name = "an announcement withdraws the one before",
        .dialects = "5fn",
        .ipf = SHUT OUTBOUND,
        .nat = MAP,
        .script = GREETING LOGIN "out em0 tcp C,4000 S,21 PA |PORT 10,0,0,5,19,136$ => pass\n"
                                 "in em0 tcp S,20 P,5000 S => pass state\n"
                                 "out em0 tcp C,4000 S,21 PA |PORT 10,0,0,5,19,137$ => pass\n"
                                 "wait 1\n"
                                 "out em0 tcp C,5000 S,20 SA => block rule\n"
                                 "in em0 tcp S,20 P,5001 S => pass state\n",
    },
    {
        .name = "version 4 withdraws nothing",
        .dialects = "4is",
        .ipf = SHUT OUTBOUND,
        .nat = MAP,
        .script = GREETING LOGIN "out em0 tcp C,4000 S,21 PA |PORT 10,0,0,5,19,136$ => pass\n"
                                 "out em0 tcp C,4000 S,21 PA |PORT 10,0,0,5,19,137$ => pass\n"
                                 "wait 1\n"
                                 "in em0 tcp S,20 P,5000 S => pass state\n"
                                 "in em0 tcp S,20 P,5001 S => pass state\n",
    },
    {
        .name = "a passive reply must have its capitals",
        .dialects = "5fn4is",
        .ipf = SHUT OUTBOUND,
        .nat = MAP,
        .script = GREETING LOGIN
        "out em0 tcp C,4000 S,21 PA |PASV$ => pass\n"
        "in em0 tcp S,21 P,4000 PA |227 Entering passive mode (192,0,2,1,19,136).$ => pass\n"
        "out em0 tcp C,4001 S,5000 S => block rule\n",
    },
    {
        .name = "version 5 expects one flow at a time between two hosts",
        .dialects = "5fn",
        .ipf = SHUT OUTBOUND,
        .nat = MAP,
        .script = GREETING LOGIN "out em0 tcp C,4000 S,21 PA |PORT 10,0,0,5,19,136$ => pass\n"
                                 "out em0 tcp C,4000 S,21 PA |PORT 10,0,0,5,19,137$ => pass\n"
                                 "in em0 tcp S,20 P,5001 S => block rule\n",
    },
    {
        .name = "the end of the channel withdraws it too",
        .dialects = "5fn",
        .ipf = SHUT OUTBOUND,
        .nat = MAP,
        .script = GREETING LOGIN
        "out em0 tcp C,4000 S,21 PA |EPSV$ => pass\n"
        "in em0 tcp S,21 P,4000 PA |229 Entering Extended Passive Mode (|||5000|)$ => pass\n"
        "out em0 tcp C,4000 S,21 RA => pass\n"
        "wait 32\n"
        "out em0 tcp C,4001 S,5000 S => block rule\n",
    },
    {
        .name = "data out of order is blocked",
        .dialects = "5fn4is",
        .ipf = SHUT OUTBOUND,
        .nat = MAP,
        .script = GREETING "out em0 tcp C,4000 S,21 PA seq=1005 |USER me$ => block nat-failed\n",
    },
    {
        .name = "what is not FTP is blocked once",
        .dialects = "5fn",
        .ipf = SHUT OUTBOUND,
        .nat = MAP,
        .script = GREETING "out em0 tcp C,4000 S,21 PA |SSH-2.0$ => block nat-failed\n"
                           "out em0 tcp C,4000 S,21 PA |SSH-2.0$ => pass state\n",
    },
    {
        .name = "departure: a retransmitted edit moves the numbers once",
        .dialects = "5fn",
        .ipf = SHUT OUTBOUND,
        .nat = MAP,
        .script = GREETING LOGIN
        "out em0 tcp C,4000 S,21 PA |PORT 10,0,0,5,19,136$ => pass\n"
        "out em0 tcp C,4000 S,21 PA seq=1019 |PORT 10,0,0,5,19,136$ => pass seq=1019\n"
        "out em0 tcp C,4000 S,21 PA |LIST$ => pass seq=1044\n",
    },
    {
        .name = "departure: a line is edited where it stands in its segment",
        .dialects = "5fn",
        .ipf = SHUT OUTBOUND,
        .nat = MAP,
        .script = GREETING LOGIN
        "out em0 tcp C,4000 S,21 PA |TYPE I$PORT 10,0,0,5,19,136$LIST$ => pass |TYPE I$PO"
        "RT 203,0,113,1,19,136$LIST$\n",
    },
    {
        .name = "departure: a split line is followed but not edited",
        .dialects = "5fn",
        .ipf = SHUT OUTBOUND,
        .nat = MAP,
        .script = GREETING LOGIN "out em0 tcp C,4000 S,21 PA |PORT 10,0,0 => pass\n"
                                 "out em0 tcp C,4000 S,21 PA |,5,19,136$ => pass |,5,19,136$\n"
                                 "in em0 tcp S,20 P,5000 S => pass state\n",
    },
};

int main(void)
{
    return traffic_run_cases("ftp proxy", cases, COUNT_OF(cases));
}
