/* Seeded random firewalls with NAT and pools, random edits to them, and their first packets. */
#ifndef TESTS_SUPPORT_RANDOM_SITE_H
#define TESTS_SUPPORT_RANDOM_SITE_H

#include "tests/support/fixture.h"
#include "tests/support/random_rules.h"

enum site_file {
    SITE_IPF,
    SITE_NAT,
    SITE_POOLS,
    SITE_FILE_COUNT,
};

/* Its NAT rules make no random choice, so a first packet has one fate for each round-robin turn. */
struct random_site {
    enum dialect_id dialect;
    unsigned features;
    struct strbuf files[SITE_FILE_COUNT];
};

/* The seeds of a property test: `usual` of them from 1, unless SEEDS=FIRST-LAST is set. */
struct seed_range {
    uint64_t first;
    uint64_t last;
};

struct seed_range seeds_to_try(uint64_t usual);
/* Whether they are enough to meet each kind of case, which a test may then demand. */
bool seeds_are_many(uint64_t usual);

struct random_site random_site_new(struct random *random);
/* A copy with a few lines added, dropped, moved or reworded. */
struct random_site random_site_edit(const struct random_site *site, struct random *random);
struct fixture *random_site_load(const struct random_site *site);
void random_site_print(const struct random_site *site);
void random_site_free(struct random_site *site);

/* What the engine does with a first packet, in one turn of round-robin. */
struct first_fate {
    size_t log_rules;
    struct scan_result scan;
    struct flow flow;     /* as it leaves the first leg */
    struct flow sent;     /* as it leaves outbound NAT */
    enum verdict verdict; /* of the first leg */
    bool is_odd;
    bool has_session;
    bool is_sent; /* to outbound NAT, on whichever leg */
    bool is_mapped;
    bool gets_across;
};

enum {
    MOST_TURNS = 8,
};

/* Sends the packet again and again to empty tables. `via` is NULL, or where it is forwarded. */
void fixture_send_in_turn(struct fixture *fixture, const char *words, const char *via,
                          bool only_by_rule, struct first_fate fates[MOST_TURNS]);
/* Reads a policy against the fixture's pools and names. */
struct policy fixture_parse_policy(struct fixture *fixture, const char *text);

#endif
