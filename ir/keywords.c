#include "ir/keywords.h"

#include <stdbool.h>
#include <string.h>

#include "base/macros.h"

static const char *const ipf_common[] = {
    "age",        "ah",        "all",       "and",      "auth",        "bad",
    "bad-nat",    "bad-src",   "bcast",     "block",    "body",        "bpf-v4",
    "bpf-v6",     "call",      "code",      "count",    "dup-to",      "eq",
    "esp",        "fastroute", "first",     "flags",    "frag",        "frag-body",
    "frags",      "from",      "ge",        "group",    "gt",          "head",
    "icmp",       "icmp-type", "in",        "in-via",   "ipopt",       "ipopts",
    "keep",       "le",        "level",     "limit",    "log",         "lowttl",
    "lt",         "mask",      "match-tag", "mbcast",   "mcast",       "multicast",
    "nat",        "ne",        "net",       "newisn",   "no",          "no-icmp-err",
    "nomatch",    "not",       "now",       "on",       "oow",         "opt",
    "or-block",   "out",       "out-via",   "pass",     "port",        "pps",
    "preauth",    "proto",     "quick",     "reply-to", "return-icmp", "return-icmp-as-dest",
    "return-rst", "route-to",  "sec-class", "set-tag",  "short",       "skip",
    "state",      "state-age", "strict",    "sync",     "tcp",         "tcp-udp",
    "to",         "tos",       "ttl",       "udp",      "v6hdrs",      "with",
};

static const char *const ipf_newer[] = {
    "comment",   "decapsulate", "doi",   "dstlist",  "exp",   "family",
    "icmp-head", "inet",        "inet6", "l5-as",    "loose", "max-per-src",
    "max-srcs",  "nolog",       "rpc",   "rule-ttl", "set",   "v6hdr",
};

static const char *const nat_common[] = {
    "age",         "any",        "auto",   "bimap",   "eq",    "frag",      "from",  "ge",
    "gt",          "icmpidmap",  "le",     "lt",      "map",   "map-block", "mask",  "mssclamp",
    "ne",          "netmask",    "port",   "portmap", "ports", "proxy",     "range", "rdr",
    "round-robin", "sequential", "sticky", "tag",     "tcp",   "tcpudp",    "to",    "udp",
};

static const char *const nat_newer[] = {
    "config", "divert", "dst", "dstlist", "hash",  "in",    "inet",    "inet6",
    "no",     "on",     "out", "pool",    "proto", "purge", "rewrite", "src",
};

static const char *const pool_common[] = {
    "auth",   "count", "group", "group-map", "hash", "in",    "ipf",  "name", "nat",
    "number", "out",   "role",  "seed",      "size", "table", "tree", "type",
};

static const char *const pool_newer[] = {
    "all",  "connection", "dst-hash",    "dstlist",  "file",     "policy",
    "pool", "random",     "round-robin", "src-hash", "weighted", "whois",
};

const struct keywords ipf_keywords = {ipf_common, COUNT_OF(ipf_common), ipf_newer,
                                      COUNT_OF(ipf_newer)};
const struct keywords nat_keywords = {nat_common, COUNT_OF(nat_common), nat_newer,
                                      COUNT_OF(nat_newer)};
const struct keywords pool_keywords = {pool_common, COUNT_OF(pool_common), pool_newer,
                                       COUNT_OF(pool_newer)};

static bool list_holds(const char *const *list, size_t count, const char *word)
{
    size_t low = 0;
    while (low < count) {
        size_t middle = low + (count - low) / 2;
        int order = strcmp(word, list[middle]);
        if (order == 0)
            return true;
        if (order < 0)
            count = middle;
        else
            low = middle + 1;
    }
    return false;
}

enum keyword_kind keyword_kind(const struct keywords *keywords, const char *word)
{
    if (list_holds(keywords->common, keywords->common_count, word))
        return KEYWORD_COMMON;
    return list_holds(keywords->newer, keywords->newer_count, word) ? KEYWORD_NEWER : KEYWORD_NONE;
}
