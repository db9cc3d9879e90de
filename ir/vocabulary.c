#include "ir/vocabulary.h"

#include <ctype.h>
#include <string.h>
#include <strings.h>

#include "ir/filter.h"
#include "ir/header_number.h"

const struct word protocol_words[] = {
    {"tcp", 6},         {"udp", 17},         {"icmp", 1},       {"ip", 0},
    {"hopopt", 0},      {"igmp", 2},         {"ggp", 3},        {"ipencap", 4},
    {"ip-encap", 4},    {"st", 5},           {"st2", 5},        {"cbt", 7},
    {"egp", 8},         {"igp", 9},          {"pup", 12},       {"hmp", 20},
    {"xns-idp", 22},    {"rdp", 27},         {"iso-tp4", 29},   {"dccp", 33},
    {"xtp", 36},        {"ddp", 37},         {"idpr-cmtp", 38}, {"ipv6", 41},
    {"sdrp", 42},       {"ipv6-route", 43},  {"ipv6-frag", 44}, {"idrp", 45},
    {"rsvp", 46},       {"gre", 47},         {"esp", 50},       {"ipsec-esp", 50},
    {"ah", 51},         {"ipsec-ah", 51},    {"swipe", 53},     {"mobile", 55},
    {"skip", 57},       {"ipv6-icmp", 58},   {"icmp6", 58},     {"icmpv6", 58},
    {"ipv6-nonxt", 59}, {"ipv6-opts", 60},   {"rspf", 73},      {"vmtp", 81},
    {"eigrp", 88},      {"ospf", 89},        {"ospfigp", 89},   {"ax.25", 93},
    {"ipip", 94},       {"etherip", 97},     {"encap", 98},     {"pim", 103},
    {"ipcomp", 108},    {"vrrp", 112},       {"carp", 112},     {"l2tp", 115},
    {"isis", 124},      {"sctp", 132},       {"fc", 133},       {"mobility-header", 135},
    {"udplite", 136},   {"mpls-in-ip", 137}, {"manet", 138},    {"hip", 139},
    {"shim6", 140},     {"wesp", 141},       {"rohc", 142},     {"pfsync", 240},
    {NULL, 0},
};

const struct word icmp_type_words[] = {
    {"echorep", 0},       {"unreach", 3},  {"squench", 4},      {"redir", 5},
    {"echo", 8},          {"routerad", 9}, {"routeradvert", 9}, {"routersol", 10},
    {"routersolcit", 10}, {"timex", 11},   {"paramprob", 12},   {"timest", 13},
    {"timestrep", 14},    {"inforeq", 15}, {"inforep", 16},     {"maskreq", 17},
    {"maskrep", 18},      {NULL, 0},
};

const struct word icmpv6_type_words[] = {
    {"unreach", 1},
    {"toobig", 2},
    {"timex", 3},
    {"paramprob", 4},
    {"echo", 128},
    {"echorep", 129},
    {"listenqry", 130},
    {"memberqry", 130},
    {"listenrep", 131},
    {"memberreply", 131},
    {"listendone", 132},
    {"memberred", 132},
    {"routersol", 133},
    {"routersolcit", 133},
    {"routerad", 134},
    {"routeradvert", 134},
    {"neighborsol", 135},
    {"neighborsolicit", 135},
    {"neighadvert", 136},
    {"redir", 137},
    {"renumber", 138},
    {"inforeq", 139},
    {"infoqry", 139},
    {"fqdnquery", 139},
    {"whoreq", 139},
    {"inforep", 140},
    {"fqdnreply", 140},
    {"whorep", 140},
    {NULL, 0},
};

const struct word icmp_code_words[] = {
    {"net-unr", 0},   {"host-unr", 1},       {"proto-unr", 2},    {"port-unr", 3},
    {"needfrag", 4},  {"srcfail", 5},        {"net-unk", 6},      {"host-unk", 7},
    {"isolate", 8},   {"net-prohib", 9},     {"host-prohib", 10}, {"net-tos", 11},
    {"host-tos", 12}, {"filter-prohib", 13}, {"host-preced", 14}, {"cutoff-preced", 15},
    {NULL, 0},
};

const struct word trait_words[] = {
    {"ipopts", TRAIT_IPOPTS},   {"ipopt", TRAIT_IPOPTS},
    {"short", TRAIT_SHORT},     {"frag", TRAIT_FRAG},
    {"frags", TRAIT_FRAG},      {"frag-body", TRAIT_FRAG_BODY},
    {"bad", TRAIT_BAD},         {"bad-nat", TRAIT_BAD_NAT},
    {"bad-src", TRAIT_BAD_SRC}, {"lowttl", TRAIT_LOW_TTL},
    {"mcast", TRAIT_MCAST},     {"multicast", TRAIT_MCAST},
    {"bcast", TRAIT_BCAST},     {"mbcast", TRAIT_MBCAST},
    {"nat", TRAIT_NAT},         {"state", TRAIT_STATE},
    {"oow", TRAIT_OOW},         {"ah", TRAIT_AH},
    {"v6hdrs", TRAIT_V6HDRS},   {NULL, 0},
};

const struct word ip_option_words[] = {
    {"nop", 1},     {"rr", 7},      {"zsu", 10},      {"mtup", 11},  {"mtur", 12},
    {"encode", 15}, {"ts", 68},     {"tr", 82},       {"sec", 130},  {"lsrr", 131},
    {"e-sec", 133}, {"cipso", 134}, {"satid", 136},   {"ssrr", 137}, {"addext", 147},
    {"visa", 142},  {"imitd", 144}, {"eip", 145},     {"finn", 205}, {"dps", 151},
    {"sdb", 149},   {"nsapa", 150}, {"rtralrt", 148}, {"ump", 152},  {NULL, 0},
};

const struct word ipv6_header_words[] = {
    {"hopopts", 0}, {"ipv6", 41}, {"routing", 43}, {"frag", 44},      {"esp", 50},
    {"ah", 51},     {"none", 59}, {"dstopts", 60}, {"mobility", 135}, {NULL, 0},
};

const struct word security_class_words[] = {
    {"reserv-4", 0x01}, {"topsecret", 0x3d}, {"secret", 0x5a},
    {"reserv-3", 0x66}, {"confid", 0x96},    {"unclass", 0xab},
    {"reserv-2", 0xcc}, {"reserv-1", 0xf1},  {NULL, 0},
};

const struct word log_facility_words[] = {
    {"kern", 0},      {"user", 1},    {"mail", 2},    {"daemon", 3},    {"auth", 4},
    {"syslog", 5},    {"lpr", 6},     {"news", 7},    {"uucp", 8},      {"cron", 9},
    {"authpriv", 10}, {"ftp", 11},    {"audit", 12},  {"security", 13}, {"logalert", 14},
    {"local0", 16},   {"local1", 17}, {"local2", 18}, {"local3", 19},   {"local4", 20},
    {"local5", 21},   {"local6", 22}, {"local7", 23}, {NULL, 0},
};

const struct word log_priority_words[] = {
    {"emerg", 0},  {"alert", 1}, {"crit", 2},  {"err", 3}, {"warn", 4},
    {"notice", 5}, {"info", 6},  {"debug", 7}, {NULL, 0},
};

/* In the order of their bits, from the lowest. */
static const char tcp_flag_letters[] = "FSRPAUEC";

bool word_find(const struct word *words, const char *name, uint32_t *value)
{
    for (; words->name != NULL; words++) {
        if (strcasecmp(words->name, name) == 0) {
            *value = words->value;
            return true;
        }
    }
    return false;
}

const char *word_name(const struct word *words, uint32_t value)
{
    while (words->name != NULL && words->value != value)
        words++;
    return words->name;
}

static uint32_t word_bit(const struct word *words, uint32_t value)
{
    for (unsigned i = 0; words[i].name != NULL; i++) {
        if (words[i].value == value)
            return UINT32_C(1) << i;
    }
    return 0;
}

uint32_t ip_option_bit(uint8_t option)
{
    return word_bit(ip_option_words, option);
}

uint32_t ipv6_header_bit(uint8_t next_header)
{
    return word_bit(ipv6_header_words, next_header);
}

uint32_t security_class_bit(uint8_t level)
{
    return word_bit(security_class_words, level);
}

bool tcp_flags_parse(const char *letters, uint8_t *flags)
{
    *flags = 0;
    for (; *letters != '\0'; letters++) {
        int letter = toupper((unsigned char)*letters);
        const char *found = strchr(tcp_flag_letters, letter == 'W' ? 'C' : letter);
        if (found == NULL)
            return false;
        *flags |= (uint8_t)(1U << (found - tcp_flag_letters));
    }
    return true;
}

void tcp_flags_print(struct strbuf *out, uint8_t flags)
{
    for (unsigned bit = 0; tcp_flag_letters[bit] != '\0'; bit++) {
        if ((flags & 1U << bit) != 0)
            strbuf_add_char(out, tcp_flag_letters[bit]);
    }
}

#define AS_INFO(id, ...) [HEADER_##id] = {__VA_ARGS__}
const struct header_number_info header_number_table[HEADER_NUMBER_COUNT] = {
    HEADER_NUMBERS(AS_INFO),
};
