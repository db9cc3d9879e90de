/* What each check is called, why it matters, and rules that do and do not set it off. */
#include "ir/check.h"

/* clang-format off */
const struct check check_table[CHECK_COUNT] = {
    [CHECK_SYNTAX] = {
        .name = "syntax",
        .severity = SEVERITY_ERROR,
        .summary = "Text that has no meaning",
        .why = "ipf, ipnat and ippool stop at the first line that they cannot read. If the old "
               "rules were flushed first, the firewall is left with only the rules above that "
               "line.",
        .bad.files[0] = {"ipf.conf", "block in quik from 198.51.100.0/24 to any\n"},
        .good.files[0] = {"ipf.conf", "block in quick from 198.51.100.0/24 to any\n"},
    },
    [CHECK_NOT_LOADABLE] = {
        .name = "not-loadable",
        .severity = SEVERITY_WARNING,
        .summary = "A form that this dialect's parser refuses",
        .why = "The manuals, and the other version of IPFilter, have spellings that the real "
               "parser does not take. ipflint analyses the rule as it was meant, but the file "
               "will not load until it is respelt.",
        .bad.files[0] = {"ipnat.conf", "rdr em0 203.0.113.1/32 port 80 -> 10.0.0.5 8080 tcp\n"},
        .good.files[0] = {"ipnat.conf",
            "rdr em0 203.0.113.1/32 port 80 -> 10.0.0.5 port 8080 tcp\n"},
    },
    [CHECK_MISREAD] = {
        .name = "misread",
        .severity = SEVERITY_WARNING,
        .summary = "A form that loads, but does not mean what it seems to",
        .why = "The real parsers take some text in a sense that its author hardly had in mind: a "
               "comma between interfaces makes a pair and not a list, and ports are dropped from "
               "a NAT rule for a protocol that has none. ipflint analyses the rule as it loads. "
               "A note marks a file that is read as the output of ipfstat or ipnat -l.",
        .bad.files[0] = {"ipf.conf", "block in on {em0, em1} proto udp all\n"},
        .good.files[0] = {"ipf.conf", "block in on {em0 em1} proto udp all\n"},
    },
    [CHECK_DUPLICATE_RULE] = {
        .name = "duplicate-rule",
        .severity = SEVERITY_ERROR,
        .summary = "A rule that repeats an earlier one",
        .why = "The kernel refuses a rule that is already in its list. Where the last match wins, "
               "the copy was often the one that counted, so the rules between the two take over.",
        .bad.files[0] = {"ipf.conf",
            "block in proto udp all\n"
            "pass in on em1 all\n"
            "block in proto udp all\n"},
        .good.files[0] = {"ipf.conf",
            "pass in on em1 all\n"
            "block in proto udp all\n"},
    },
    [CHECK_UNDEFINED_POOL] = {
        .name = "undefined-pool",
        .severity = SEVERITY_ERROR,
        .summary = "A rule that names a pool which does not exist",
        .why = "The kernel refuses the rule, so what it was to block is not blocked. The kind and "
               "the role must agree too: pool/7 does not find a hash table 7, and a filter rule "
               "does not find a NAT pool.",
        .bad.files[0] = {"ippool.conf",
            "table role = ipf type = hash number = 7 { 198.51.100.0/24; };\n"},
        .bad.files[1] = {"ipf.conf", "block in quick from pool/7 to any\n"},
        .good.files[0] = {"ippool.conf",
            "table role = ipf type = hash number = 7 { 198.51.100.0/24; };\n"},
        .good.files[1] = {"ipf.conf", "block in quick from hash/7 to any\n"},
    },
    [CHECK_UNRESOLVED_NAME] = {
        .name = "unresolved-name",
        .severity = SEVERITY_WARNING,
        .summary = "A host name with no known address",
        .why = "Any word that is not a keyword is read as a host name, so a slip of the keys can "
               "parse. A real name is looked up once, as the rules load, perhaps before the "
               "network is up. ipflint never asks DNS: give it the addresses with --hosts.",
        .bad.files[0] = {"ipf.conf", "block in quick from 198.51.100.0/24 to anny\n"},
        .good.files[0] = {"ipf.conf", "block in quick from 198.51.100.0/24 to any\n"},
    },
    [CHECK_UNKNOWN_INTERFACE] = {
        .name = "unknown-interface",
        .severity = SEVERITY_WARNING,
        .summary = "An interface that is missing from the --if list",
        .why = "A rule for an interface that does not exist loads without complaint and matches "
               "nothing. This is common after a move to new hardware or into a virtual machine.",
        .bad.files[0] = {"ipf.conf", "block in quick on em0 from 10.0.0.0/8 to any\n"},
        .bad.options = "--if vtnet0=203.0.113.1/24",
        .good.files[0] = {"ipf.conf", "block in quick on vtnet0 from 10.0.0.0/8 to any\n"},
        .good.options = "--if vtnet0=203.0.113.1/24",
    },
    [CHECK_SHADOWED] = {
        .name = "shadowed",
        .severity = SEVERITY_WARNING,
        .summary = "A rule that never takes effect, where others give another verdict",
        .why = "Every packet that the rule matches is decided by an earlier quick rule or a later "
               "matching one, and some get the opposite verdict. The firewall does not do what "
               "the line says.",
        .bad.files[0] = {"ipf.conf",
            "block in quick on em0 all\n"
            "pass in quick on em0 proto tcp from any to any port = 22 flags S keep state\n"},
        .good.files[0] = {"ipf.conf",
            "pass in quick on em0 proto tcp from any to any port = 22 flags S keep state\n"
            "block in quick on em0 all\n"},
    },
    [CHECK_REDUNDANT] = {
        .name = "redundant",
        .severity = SEVERITY_WARNING,
        .summary = "A rule that never takes effect, where others give the same verdict",
        .why = "Deleting the rule changes no verdict. Its logging and state never happen either, "
               "and whoever edits it will see no result. For a catch-all default this is only a "
               "note.",
        .bad.files[0] = {"ipf.conf",
            "block in quick from 10.0.0.0/8 to any\n"
            "block in log quick from 10.9.0.0/16 to any\n"},
        .good.files[0] = {"ipf.conf",
            "block in log quick from 10.9.0.0/16 to any\n"
            "block in quick from 10.0.0.0/8 to any\n"},
    },
    [CHECK_NEVER_MATCHES] = {
        .name = "never-matches",
        .severity = SEVERITY_WARNING,
        .summary = "A rule that no packet can match",
        .why = "The rule's conditions contradict each other, or those of every head of its group. "
               "It loads, and does nothing.",
        .bad.files[0] = {"ipf.conf", "block in quick proto tcp from any to any port 137 >< 138\n"},
        .good.files[0] = {"ipf.conf", "block in quick proto tcp from any to any port 137:138\n"},
    },
    [CHECK_UNREACHABLE_GROUP] = {
        .name = "unreachable-group",
        .severity = SEVERITY_WARNING,
        .summary = "A group that no packet enters",
        .why = "A group's rules are tried only for packets that match one of its heads. With no "
               "head, or with heads that no packet reaches, all of them are dead.",
        .bad.files[0] = {"ipf.conf",
            "block in on em0 all head 10\n"
            "pass in quick proto tcp from any to any port = 22 flags S keep state group 100\n"},
        .good.files[0] = {"ipf.conf",
            "block in on em0 all head 10\n"
            "pass in quick proto tcp from any to any port = 22 flags S keep state group 10\n"},
    },
    [CHECK_EMPTY_GROUP] = {
        .name = "empty-group",
        .severity = SEVERITY_WARNING,
        .summary = "A head whose group has no rules",
        .why = "The head acts as a plain rule. Usually the members lack their group clause or "
               "name another group, and so apply to other packets than were meant.",
        .bad.files[0] = {"ipf.conf",
            "block in on em0 all head 10\n"
            "pass in quick proto tcp from any to any port = 22 flags S keep state\n"},
        .good.files[0] = {"ipf.conf",
            "block in on em0 all head 10\n"
            "pass in quick proto tcp from any to any port = 22 flags S keep state group 10\n"},
    },
    [CHECK_GROUP_CYCLE] = {
        .name = "group-cycle",
        .severity = SEVERITY_WARNING,
        .summary = "Groups that lead back to themselves, or nest too deep",
        .why = "The kernel follows heads 16 levels deep and then gives up on the group, so the "
               "verdict depends on where the count runs out.",
        .bad.files[0] = {"ipf.conf",
            "block in on em0 all head 10\n"
            "block in proto udp all head 20 group 10\n"
            "block in from 10.0.0.0/8 to any head 10 group 20\n"},
        .good.files[0] = {"ipf.conf",
            "block in on em0 all head 10\n"
            "block in proto udp all head 20 group 10\n"
            "pass in from 10.0.0.0/8 to any group 20\n"},
    },
    [CHECK_SKIP_PAST_END] = {
        .name = "skip-past-end",
        .severity = SEVERITY_WARNING,
        .summary = "A skip over more rules than its list has left",
        .why = "skip counts the loaded rules of its own direction and group, not lines of the "
               "file. A count that runs past the end shows that the rules have changed since it "
               "was written.",
        .bad.files[0] = {"ipf.conf",
            "skip 2 in on em1 all\n"
            "block in proto udp all\n"
            "block out proto udp all\n"},
        .good.files[0] = {"ipf.conf",
            "skip 1 in on em1 all\n"
            "block in proto udp all\n"
            "block out proto udp all\n"},
    },
    [CHECK_QUICK_CANCELLED] = {
        .name = "quick-cancelled",
        .severity = SEVERITY_WARNING,
        .summary = "A member that undoes its head's quick",
        .why = "A matching member replaces the whole result of its head, quick included. The scan "
               "then goes on after the group, and a later rule changes the verdict.",
        .bad.files[0] = {"ipf.conf",
            "block in quick on em0 all head 10\n"
            "pass in proto tcp from any to any port = 22 flags S keep state group 10\n"
            "block in all\n"},
        .good.files[0] = {"ipf.conf",
            "block in quick on em0 all head 10\n"
            "pass in quick proto tcp from any to any port = 22 flags S keep state group 10\n"
            "block in all\n"},
    },
    [CHECK_NAT_ORDER] = {
        .name = "nat-order",
        .severity = SEVERITY_WARNING,
        .summary = "A NAT rule that loses packets to a later line",
        .why = "NAT rules are tried by the length of their mask, not from top to bottom: the "
               "source's mask for map, the destination's for rdr, and 0 for a pool. Written in "
               "the order in which they are tried, they read as they act.",
        .bad.files[0] = {"ipnat.conf",
            "map em0 10.0.0.0/8 -> 203.0.113.1/32 portmap tcp/udp auto\n"
            "map em0 10.5.0.0/16 -> 203.0.113.2/32 portmap tcp/udp auto\n"},
        .good.files[0] = {"ipnat.conf",
            "map em0 10.5.0.0/16 -> 203.0.113.2/32 portmap tcp/udp auto\n"
            "map em0 10.0.0.0/8 -> 203.0.113.1/32 portmap tcp/udp auto\n"},
    },
    [CHECK_NAT_SAME_ADDRESS] = {
        .name = "nat-same-address",
        .severity = SEVERITY_WARNING,
        .summary = "A narrower NAT rule that loses to an earlier one with the same address",
        .why = "The manual says that the longest mask wins. But rules whose networks start at the "
               "same address are tried in file order, whatever their masks, so the wider rule "
               "above takes the packets.",
        .bad.files[0] = {"ipnat.conf",
            "map em0 10.0.0.0/8 -> 203.0.113.1/32 portmap tcp/udp auto\n"
            "map em0 10.0.0.0/16 -> 203.0.113.2/32 portmap tcp/udp auto\n"},
        .good.files[0] = {"ipnat.conf",
            "map em0 10.0.0.0/16 -> 203.0.113.2/32 portmap tcp/udp auto\n"
            "map em0 10.0.0.0/8 -> 203.0.113.1/32 portmap tcp/udp auto\n"},
    },
    [CHECK_NAT_SHADOWED] = {
        .name = "nat-shadowed",
        .severity = SEVERITY_WARNING,
        .summary = "A NAT rule that translates nothing",
        .why = "Rules that are tried before it take all its packets. A proxy rule below the "
               "general map rule is the usual case. It is only a note where the rule still gets "
               "the packets for which an earlier one finds no free port.",
        .bad.files[0] = {"ipnat.conf",
            "map em0 10.0.0.0/24 -> 0/32 portmap tcp/udp auto\n"
            "map em0 10.0.0.0/24 -> 0/32 proxy port 21 ftp/tcp\n"},
        .good.files[0] = {"ipnat.conf",
            "map em0 10.0.0.0/24 -> 0/32 proxy port 21 ftp/tcp\n"
            "map em0 10.0.0.0/24 -> 0/32 portmap tcp/udp auto\n"},
    },
    [CHECK_NAT_QUIRK] = {
        .name = "nat-quirk",
        .severity = SEVERITY_WARNING,
        .summary = "A NAT rule that loads, but does not do what it says",
        .why = "IPFilter accepts some forms that it then ignores in part, or cannot use. The "
               "finding says what really happens, and the rule is analysed and simulated that "
               "way.",
        .bad.files[0] = {"ipnat.conf",
            "rdr em0 203.0.113.1/32 port 80 -> 10.0.0.5 - 10.0.0.6 port 80 tcp\n"},
        .good.files[0] = {"ipnat.conf",
            "rdr em0 203.0.113.1/32 port 80 -> 10.0.0.5,10.0.0.6 port 80 tcp\n"},
    },
    [CHECK_RDR_BLOCKED] = {
        .name = "rdr-blocked",
        .severity = SEVERITY_WARNING,
        .summary = "A redirection whose packets the filter always blocks",
        .why = "rdr only rewrites a packet. The filter then judges it by its new address and "
               "port, and needs a rule that passes it.",
        .bad.files[0] = {"ipnat.conf",
            "rdr em0 203.0.113.1/32 port 8443 -> 10.0.0.5 port 443 tcp\n"},
        .bad.files[1] = {"ipf.conf", "block in all\n"},
        .good.files[0] = {"ipnat.conf",
            "rdr em0 203.0.113.1/32 port 8443 -> 10.0.0.5 port 443 tcp\n"},
        .good.files[1] = {"ipf.conf",
            "block in all\n"
            "pass in quick proto tcp from any to 10.0.0.5 port = 443 flags S keep state\n"},
    },
    [CHECK_FILTER_ON_NAT_ADDRESS] = {
        .name = "filter-on-nat-address",
        .severity = SEVERITY_WARNING,
        .summary = "A filter rule that tests an address or port which it never sees",
        .why = "Inbound, NAT comes before the filter, which sees the destination that rdr has put "
               "in. Outbound, the filter comes first, and sees the source before map replaces it. "
               "Either way, filter rules must name the inside address and port.",
        .bad.files[0] = {"ipnat.conf",
            "rdr em0 203.0.113.1/32 port 8443 -> 10.0.0.5 port 443 tcp\n"},
        .bad.files[1] = {"ipf.conf",
            "block in all\n"
            "pass in quick proto tcp from any to 203.0.113.1 port = 8443 flags S keep state\n"},
        .good.files[0] = {"ipnat.conf",
            "rdr em0 203.0.113.1/32 port 8443 -> 10.0.0.5 port 443 tcp\n"},
        .good.files[1] = {"ipf.conf",
            "block in all\n"
            "pass in quick proto tcp from any to 10.0.0.5 port = 443 flags S keep state\n"},
    },
    [CHECK_PROXY_TOO_WIDE] = {
        .name = "proxy-too-wide",
        .severity = SEVERITY_WARNING,
        .summary = "A proxy rule that takes packets for every port",
        .why = "In the from ... to form, the port after the word proxy does not limit what the "
               "rule matches. The rule takes the other connections too, and the rules below it "
               "never see them.",
        .bad.files[0] = {"ipnat.conf",
            "map em0 from 10.0.0.0/24 to any -> 0/32 proxy port 21 ftp/tcp\n"},
        .good.files[0] = {"ipnat.conf",
            "map em0 from 10.0.0.0/24 to any port = 21 -> 0/32 proxy port 21 ftp/tcp\n"},
    },
    [CHECK_HOST_BITS] = {
        .name = "host-bits",
        .severity = SEVERITY_WARNING,
        .summary = "An address with bits set outside its mask",
        .why = "An address copied with its interface's prefix length stands for the whole "
               "network, where one host may have been meant. Postfix skips such a line of a CIDR "
               "table.",
        .bad.files[0] = {"ipnat.conf",
            "rdr em0 203.0.113.1/28 port 8443 -> 10.0.0.5 port 443 tcp\n"},
        .good.files[0] = {"ipnat.conf",
            "rdr em0 203.0.113.1/32 port 8443 -> 10.0.0.5 port 443 tcp\n"},
    },
    [CHECK_FAMILY_MISMATCH] = {
        .name = "family-mismatch",
        .severity = SEVERITY_WARNING,
        .summary = "A rule that acts on another address family than it was written for",
        .why = "Version 5 keeps one list for both families, and never tests the family of a rule "
               "whose only condition is all: such a rule acts on IPv4 even in ipf6.conf, or with "
               "the inet6 keyword. An IPv4 address or proto icmp in an IPv6 rule does not match "
               "what it names.",
        .bad.files[0] = {"ipf6.conf", "block in quick all\n"},
        .good.files[0] = {"ipf6.conf", "block in quick inet6 from any to any\n"},
    },
    [CHECK_RULE_IN_COMMENT] = {
        .name = "rule-in-comment",
        .severity = SEVERITY_WARNING,
        .summary = "A rule that has run into the end of a comment",
        .why = "When a template or an editor loses a newline, the next rule becomes part of the "
               "comment above it and is silently gone. A rule that was commented out on purpose "
               "is not reported.",
        .bad.files[0] = {"ipf.conf",
            "# known abusersblock in quick from 198.51.100.0/24 to any\n"
            "block in quick from 10.0.0.0/8 to any\n"},
        .good.files[0] = {"ipf.conf",
            "# known abusers\n"
            "block in quick from 198.51.100.0/24 to any\n"
            "block in quick from 10.0.0.0/8 to any\n"},
    },
    [CHECK_REPLY_BLOCKED] = {
        .name = "reply-blocked",
        .severity = SEVERITY_WARNING,
        .summary = "A stateless pass rule whose replies are all blocked",
        .why = "Without keep state, each reply must pass the rules of the other direction by "
               "itself. None does, so the first packet gets through and the conversation hangs.",
        .bad.files[0] = {"ipf.conf",
            "block in all\n"
            "block out all\n"
            "pass in quick proto tcp from any to any port = 22\n"},
        .good.files[0] = {"ipf.conf",
            "block in all\n"
            "block out all\n"
            "pass in quick proto tcp from any to any port = 22 flags S keep state\n"},
    },
    [CHECK_NDP_BLOCKED] = {
        .name = "ndp-blocked",
        .severity = SEVERITY_WARNING,
        .summary = "A rule that blocks IPv6 neighbour discovery",
        .why = "IPv6 finds link addresses with ICMPv6, which is filtered, where IPv4 uses ARP, "
               "which is not. With types 135 and 136 blocked, IPv6 stops as soon as the neighbour "
               "caches expire.",
        .bad.files[0] = {"ipf.conf",
            "block in all\n"
            "pass in quick inet6 proto tcp from any to any port = 443 flags S keep state\n"},
        .good.files[0] = {"ipf.conf",
            "block in all\n"
            "pass in quick inet6 proto ipv6-icmp all icmp-type 135\n"
            "pass in quick inet6 proto ipv6-icmp all icmp-type 136\n"
            "pass in quick inet6 proto tcp from any to any port = 443 flags S keep state\n"},
    },
    [CHECK_SOURCE_PORT_ONLY] = {
        .name = "source-port-only",
        .severity = SEVERITY_WARNING,
        .summary = "An inbound rule that trusts the sender's port",
        .why = "The sender chooses the source port, so anyone can use this rule to reach every "
               "port. Either the port is on the wrong side of the rule, or the rule is meant for "
               "replies, which keep state on the outbound rule admits safely.",
        .bad.files[0] = {"ipf.conf",
            "block in all\n"
            "pass in quick proto tcp from any port = 22 to any flags S keep state\n"},
        .good.files[0] = {"ipf.conf",
            "block in all\n"
            "pass in quick proto tcp from any to any port = 22 flags S keep state\n"},
    },
    [CHECK_STATE_TAKEN_OVER] = {
        .name = "state-taken-over",
        .severity = SEVERITY_WARNING,
        .summary = "A log or skip rule that spoils an earlier rule's state",
        .why = "Without quick, state is made when the scan is over, from the last rule that "
               "matched, even one that gives no verdict. The first packet passes, and the entry "
               "then drops the rest of the connection.",
        .bad.files[0] = {"ipf.conf",
            "block in all\n"
            "pass in proto tcp from any to any port = 22 flags S keep state\n"
            "log in proto tcp all flags S\n"},
        .good.files[0] = {"ipf.conf",
            "block in all\n"
            "log in proto tcp all flags S\n"
            "pass in proto tcp from any to any port = 22 flags S keep state\n"},
    },
    [CHECK_MAP_WITHOUT_PORTMAP] = {
        .name = "map-without-portmap",
        .severity = SEVERITY_NOTE,
        .summary = "Many hosts mapped to few addresses with their ports unchanged",
        .why = "When two inside hosts use the same source port towards the same server, the "
               "second cannot be translated and its packets are dropped. The failure is rare and "
               "hard to trace.",
        .bad.files[0] = {"ipnat.conf", "map em0 10.0.0.0/24 -> 0/32\n"},
        .good.files[0] = {"ipnat.conf",
            "map em0 10.0.0.0/24 -> 0/32 portmap tcp/udp auto\n"
            "map em0 10.0.0.0/24 -> 0/32\n"},
    },
    [CHECK_STATE_WITHOUT_SYN] = {
        .name = "state-without-syn",
        .severity = SEVERITY_NOTE,
        .summary = "TCP state that can be made in the middle of a connection",
        .why = "Without flags S, any TCP packet makes state. An entry made after the handshake "
               "has missed the window scale, so it later drops good packets, and stray packets "
               "fill the table.",
        .bad.files[0] = {"ipf.conf",
            "block out all\n"
            "pass out quick proto tcp all keep state\n"},
        .good.files[0] = {"ipf.conf",
            "block out all\n"
            "pass out quick proto tcp all flags S keep state\n"},
    },
    [CHECK_ICMP_STATE] = {
        .name = "icmp-state",
        .severity = SEVERITY_NOTE,
        .summary = "An ICMP rule that passes only queries, because it keeps state",
        .why = "Only ICMP queries, such as echo, can make state. For any other type keep state "
               "fails and the rule does not pass the packet, although it seems to. Errors about a "
               "connection that has state pass by that state.",
        .bad.files[0] = {"ipf.conf",
            "block out all\n"
            "pass out quick proto icmp all keep state\n"},
        .good.files[0] = {"ipf.conf",
            "block out all\n"
            "pass out quick proto icmp all icmp-type echo keep state\n"},
    },
    [CHECK_FRAGMENTS_DROPPED] = {
        .name = "fragments-dropped",
        .severity = SEVERITY_NOTE,
        .summary = "A UDP service whose large datagrams lose their later fragments",
        .why = "Only the first fragment has ports, so the rest do not match the rule and are "
               "blocked. Small datagrams work, while the large ones of IKE, DNSSEC, Kerberos or "
               "NFS vanish. keep frags passes the fragments that follow a passed one.",
        .bad.files[0] = {"ipf.conf",
            "block in all\n"
            "pass in quick proto udp from any to any port = 4500 keep state\n"},
        .good.files[0] = {"ipf.conf",
            "block in all\n"
            "pass in quick proto udp from any to any port = 4500 keep state keep frags\n"},
    },
    [CHECK_EXCLUSIVE_RANGE] = {
        .name = "exclusive-range",
        .severity = SEVERITY_NOTE,
        .summary = "A port range that leaves out the ends it seems to name",
        .why = "The operator >< excludes both of its operands. Where they are round numbers, they "
               "were probably meant to be in the range, as they are with a colon.",
        .bad.files[0] = {"ipf.conf",
            "block in all\n"
            "pass in quick proto tcp from any to any port 50000 >< 50100 flags S keep state\n"},
        .good.files[0] = {"ipf.conf",
            "block in all\n"
            "pass in quick proto tcp from any to any port 50000:50100 flags S keep state\n"},
    },
    [CHECK_DEFAULT_PASS] = {
        .name = "default-pass",
        .severity = SEVERITY_NOTE,
        .summary = "Inbound packets that no rule decides, and that pass by default",
        .why = "IPFilter passes a packet that no rule matches, unless the kernel was built to "
               "block. A list of pass rules with no block rule behind it therefore keeps nothing "
               "out. For a kernel that blocks, give --default block.",
        .bad.files[0] = {"ipf.conf",
            "pass in quick proto tcp from any to any port = 22 flags S keep state\n"},
        .good.files[0] = {"ipf.conf",
            "block in all\n"
            "pass in quick proto tcp from any to any port = 22 flags S keep state\n"},
    },
    [CHECK_UNUSED_POOL] = {
        .name = "unused-pool",
        .severity = SEVERITY_NOTE,
        .summary = "A pool that no rule uses",
        .why = "Adding an address to it has no effect. Either the pool is left over, or the rule "
               "that should use it is missing or names another.",
        .bad.files[0] = {"ippool.conf",
            "table role = ipf type = tree number = 7 { 198.51.100.0/24; };\n"},
        .bad.files[1] = {"ipf.conf", "block in quick from 10.0.0.0/8 to any\n"},
        .good.files[0] = {"ippool.conf",
            "table role = ipf type = tree number = 7 { 198.51.100.0/24; };\n"},
        .good.files[1] = {"ipf.conf", "block in quick from pool/7 to any\n"},
    },
    [CHECK_REDUNDANT_POOL_ENTRY] = {
        .name = "redundant-pool-entry",
        .severity = SEVERITY_NOTE,
        .summary = "A pool entry that changes nothing",
        .why = "The entry lies within a wider one of the same sense, or is an exception to "
               "nothing. Removing it later will not take its addresses out of the pool, as one "
               "would expect.",
        .bad.files[0] = {"ippool.conf",
            "table role = ipf type = tree number = 7 { 198.51.100.0/24; 198.51.100.7/32; };\n"},
        .bad.files[1] = {"ipf.conf", "block in quick from pool/7 to any\n"},
        .good.files[0] = {"ippool.conf",
            "table role = ipf type = tree number = 7 { 198.51.100.0/24; };\n"},
        .good.files[1] = {"ipf.conf", "block in quick from pool/7 to any\n"},
    },
    [CHECK_UNUSED_SUPPRESSION] = {
        .name = "unused-suppression",
        .severity = SEVERITY_NOTE,
        .summary = "An ignore comment that silences nothing",
        .why = "The finding that it was written for has gone. Left in place, it will hide the "
               "next one.",
        .bad.files[0] = {"ipf.conf",
            "block in quick from 10.0.0.0/8 to any # ipflint: ignore shadowed\n"},
        .good.files[0] = {"ipf.conf", "block in quick from 10.0.0.0/8 to any\n"},
    },
    [CHECK_NOT_MODELLED] = {
        .name = "not-modelled",
        .severity = SEVERITY_NOTE,
        .summary = "Something whose effect ipflint does not follow",
        .why = "The rule loads, but part of what it does lies outside the model. The finding says "
               "which part, so that you know how far the other results can be trusted.",
        .bad.files[0] = {"ipf.conf", "block in quick from 198.51.100.7 to any rule-ttl 600\n"},
        .good.files[0] = {"ipf.conf", "block in quick from 198.51.100.7 to any\n"},
    },
    [CHECK_ANALYSIS_INCOMPLETE] = {
        .name = "analysis-incomplete",
        .severity = SEVERITY_WARNING,
        .summary = "A question that the work budget left open",
        .why = "The analysis stopped at one of its limits, so some findings may be missing. A "
               "rule that was left open is never reported as dead. The message names the limit to "
               "raise.",
        .bad.files[0] = {"ipf.conf",
            "block in quick from 10.0.0.0/9 to any\n"
            "block in quick from 10.128.0.0/9 to any\n"
            "pass in quick from 10.0.0.0/8 to any\n"},
        .bad.options = "--limit analysis-steps=1",
        .good.files[0] = {"ipf.conf",
            "block in quick from 10.0.0.0/9 to any\n"
            "block in quick from 10.128.0.0/9 to any\n"
            "pass in quick from 10.0.0.0/8 to any\n"},
    },
    [CHECK_OPENED] = {
        .name = "opened",
        .severity = SEVERITY_ERROR,
        .summary = "Traffic that was blocked and now passes",
        .why = "With --diff: the change lets in, or out, ordinary packets that the old rules "
               "blocked. Someone should confirm that all of them were meant.",
        .bad.files[0] = {"old.conf",
            "block in all\n"
            "pass in quick proto tcp from 10.0.0.0/24 to any port = 22\n"},
        .bad.files[1] = {"new.conf",
            "block in all\n"
            "pass in quick proto tcp from 10.0.0.0/16 to any port = 22\n"},
        .bad.options = "--diff old.conf new.conf",
        .good.files[0] = {"old.conf",
            "block in all\n"
            "pass in quick proto tcp from 10.0.0.0/24 to any port = 22\n"},
        .good.files[1] = {"new.conf",
            "block in all\n"
            "pass in quick proto tcp from 10.0.0.0/25 to any port = 22\n"
            "pass in quick proto tcp from 10.0.0.128/25 to any port = 22\n"},
        .good.options = "--diff old.conf new.conf",
    },
    [CHECK_CLOSED] = {
        .name = "closed",
        .severity = SEVERITY_ERROR,
        .summary = "Traffic that passed and is now blocked",
        .why = "With --diff: the change blocks ordinary packets that the old rules passed. On a "
               "remote firewall, they may be your own session's.",
        .bad.files[0] = {"old.conf",
            "block in all\n"
            "pass in quick proto tcp from 10.0.0.0/24 to any port = 22\n"},
        .bad.files[1] = {"new.conf",
            "block in all\n"
            "pass in quick proto tcp from 10.0.0.0/25 to any port = 22\n"},
        .bad.options = "--diff old.conf new.conf",
        .good.files[0] = {"old.conf",
            "block in all\n"
            "pass in quick proto tcp from 10.0.0.0/24 to any port = 22\n"},
        .good.files[1] = {"new.conf",
            "block in all\n"
            "pass in quick proto tcp from 10.0.0.0/25 to any port = 22\n"
            "pass in quick proto tcp from 10.0.0.128/25 to any port = 22\n"},
        .good.options = "--diff old.conf new.conf",
    },
    [CHECK_TRANSLATION_CHANGED] = {
        .name = "translation-changed",
        .severity = SEVERITY_ERROR,
        .summary = "Traffic that is now translated differently",
        .why = "With --diff: packets that pass before and after the change get another address or "
               "port, or gain or lose their translation.",
        .bad.files[0] = {"old.conf", "rdr em0 203.0.113.1/32 port 8443 -> 10.0.0.5 port 443 tcp\n"},
        .bad.files[1] = {"new.conf", "rdr em0 203.0.113.1/32 port 8443 -> 10.0.0.6 port 443 tcp\n"},
        .bad.options = "--diff old.conf new.conf",
        .good.files[0] = {"old.conf",
            "rdr em0 203.0.113.1/32 port 8443 -> 10.0.0.5 port 443 tcp\n"},
        .good.files[1] = {"new.conf",
            "rdr em0 203.0.113.1/32 port 8443 -> 10.0.0.5 port https tcp\n"},
        .good.options = "--diff old.conf new.conf",
    },
    [CHECK_HANDLING_CHANGED] = {
        .name = "handling-changed",
        .severity = SEVERITY_NOTE,
        .summary = "Traffic with the same verdict but other handling",
        .why = "With --diff: the verdict stands, but the packets' state, logging, reply or route "
               "is different. Losing keep state can block the replies.",
        .bad.files[0] = {"old.conf", "block in log all\n"},
        .bad.files[1] = {"new.conf", "block in all\n"},
        .bad.options = "--diff old.conf new.conf",
        .good.files[0] = {"old.conf", "block in log all\n"},
        .good.files[1] = {"new.conf", "block in log from any to any\n"},
        .good.options = "--diff old.conf new.conf",
    },
    [CHECK_ODD_CHANGE] = {
        .name = "odd-change",
        .severity = SEVERITY_NOTE,
        .summary = "A change that touches only odd packets",
        .why = "With --diff: only fragments, short or bad packets, packets with IP options or "
               "extension headers, or TCP with unusual flags get another verdict.",
        .bad.files[0] = {"old.conf",
            "block in quick all with short\n"
            "pass in all\n"},
        .bad.files[1] = {"new.conf", "pass in all\n"},
        .bad.options = "--diff old.conf new.conf",
        .good.files[0] = {"old.conf",
            "block in quick all with short\n"
            "pass in all\n"},
        .good.files[1] = {"new.conf",
            "pass in all\n"
            "block in all with short\n"},
        .good.options = "--diff old.conf new.conf",
    },
    [CHECK_POLICY] = {
        .name = "policy",
        .severity = SEVERITY_ERROR,
        .summary = "A policy line that the rules break",
        .why = "With --policy: each must pass or must block line is a promise about all the "
               "packets that it describes. The finding shows a packet for which the promise "
               "fails.",
        .bad.files[0] = {"promises",
            "must block in proto tcp from 198.51.100.0/24 to any port = 22\n"},
        .bad.files[1] = {"ipf.conf",
            "block in all\n"
            "pass in quick proto tcp from any to any port = 22\n"},
        .bad.options = "--policy promises ipf.conf",
        .good.files[0] = {"promises",
            "must block in proto tcp from 198.51.100.0/24 to any port = 22\n"},
        .good.files[1] = {"ipf.conf",
            "block in all\n"
            "pass in quick proto tcp from 10.0.0.0/24 to any port = 22\n"},
        .good.options = "--policy promises ipf.conf",
    },
    [CHECK_STALE_BASELINE] = {
        .name = "stale-baseline",
        .severity = SEVERITY_NOTE,
        .summary = "A baseline entry that matches no finding",
        .why = "The finding was mended, or its rule was rewritten. While the entry stays, the "
               "same fault could come back unreported. Write the baseline again to drop it.",
        .bad.files[0] = {"ipf.conf", "block in all\n"},
        .bad.files[1] = {"known.json",
            "{\"ipflint-baseline\": 1, \"findings\": [\n"
            " {\"file\": \"ipf.conf\", \"id\": \"shadowed\", "
            "\"text\": \"pass in all\", \"count\": 1}]}\n"},
        .bad.options = "--baseline known.json",
        .good.files[0] = {"ipf.conf", "block in all\n"},
        .good.files[1] = {"known.json", "{\"ipflint-baseline\": 1, \"findings\": []}\n"},
        .good.options = "--baseline known.json",
    },
};
/* clang-format on */
