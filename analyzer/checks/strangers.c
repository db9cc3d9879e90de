#include "analyzer/checks/strangers.h"

#include "analyzer/checks/groups.h"
#include "analyzer/checks/networks.h"
#include "analyzer/checks/redirects.h"
#include "base/reserved.h"

enum {
    STRANGER_COUNT = 8,
    /* The first is kept for documentation, so some block lists have it. The second stands in. */
    STRANGERS_ASKED = 2,
    MOST_STRANGERS_BANNED = 2,
};

static const char *const strangers[][STRANGER_COUNT] = {
    {"198.51.100.7", "23.45.67.89", "45.67.89.10", "78.90.12.34", "111.22.33.44", "147.25.83.69",
     "181.72.63.54", "212.34.56.78"},
    {"2001:db8:1::7", "2003:45:67::89", "2401:23:45::67", "2409:12:34::56", "2603:34:56::78",
     "2804:56:78::9", "2a02:67:89::1", "2c0f:78:9::12"},
};

static struct address stranger_at(size_t family, size_t number)
{
    struct address address = {0};
    address_parse(strangers[family][number], &address);
    return address;
}

enum facing {
    FACES_UNKNOWN,
    FACES_INSIDE,
    FACES_OUTSIDE,
};

/* A map for some destinations only may be there to bring an inside server's answers back. */
static bool interface_maps_to_anywhere(const struct firewall *firewall, uint32_t interface)
{
    for (size_t i = 0; i < firewall->nat->order[DIRECTION_OUT].count; i++) {
        const struct nat_entry *entry = firewall->nat->order[DIRECTION_OUT].items[i];
        if (match_tests_field(&entry->match, FIELD_INTERFACE) &&
            match_admits(&entry->match, FIELD_INTERFACE, interface) &&
            !match_tests_field(&entry->match, FIELD_DST))
            return true;
    }
    return false;
}

static enum facing interface_facing(const struct check_context *lint, uint32_t interface)
{
    const struct topology *topology = &lint->connections.places.topology;
    bool has_private[FAMILY_INET6 + 1] = {false};
    bool has_public[FAMILY_INET6 + 1] = {false};
    for (size_t i = 0; i < topology->routes.count; i++) {
        struct network network = topology->routes.items[i].network;
        if (topology->routes.items[i].interface != interface)
            continue;
        if (bits_are_zero(network.mask))
            return FACES_OUTSIDE;
        network.bits = network_first(network).bits;
        (network_is_reserved(network) ? has_private : has_public)[network.family] = true;
    }
    /* An inside network's IPv6 addresses are mostly public ones, so IPv4 tells more. */
    enum family family =
        has_private[FAMILY_INET] || has_public[FAMILY_INET] ? FAMILY_INET : FAMILY_INET6;
    bool is_private = has_private[family] && !has_public[family];
    bool knows_way_out = networks_default_route(lint, FAMILY_INET) != NULL;
    if (is_private && knows_way_out)
        return FACES_INSIDE;
    if (interface_maps_to_anywhere(lint->firewall, interface) ||
        (has_public[family] && !knows_way_out))
        return FACES_OUTSIDE;
    return is_private ? FACES_INSIDE : FACES_UNKNOWN;
}

static struct packet_set interfaces_facing(const struct check_context *lint, enum facing facing)
{
    const uintptr_t key[] = {(uintptr_t)strangers, facing};
    struct packet_set packets;
    if (set_recall(lint->sets, key, sizeof(key), &packets))
        return packets;
    packets = set_none(lint->sets);
    const struct symbols *symbols = lint->firewall->symbols;
    for (uint32_t id = 1; id <= symbols->interface_names.count; id++) {
        if (!symbols_is_loopback(symbols, id) && interface_facing(lint, id) == facing)
            packets = set_or(packets, set_of_number(lint->sets, FIELD_INTERFACE, id));
    }
    set_remember(packets, key, sizeof(key));
    return packets;
}

struct packet_set interfaces_outside(const struct check_context *lint)
{
    return interfaces_facing(lint, FACES_OUTSIDE);
}

struct packet_set interfaces_exposed(const struct check_context *lint)
{
    struct packet_set outside = interfaces_outside(lint);
    struct packet_set exposed = set_or(outside, interfaces_facing(lint, FACES_UNKNOWN));
    /* The outside one may be among those that nothing names. */
    if (set_is_empty(outside) && lint->firewall->site->interfaces.count == 0)
        exposed = set_or(exposed, set_of_number(lint->sets, FIELD_INTERFACE, INTERFACE_OTHER));
    return exposed;
}

bool rule_may_admit_strangers(const struct check_context *lint, const struct rule *rule)
{
    const struct host *from = &rule->ir->match.from.host;
    bool names_sources = from->kind == HOST_NETWORK && !bits_are_zero(from->network.mask);
    return rule->ir->direction == DIRECTION_IN && (!names_sources || from->negated) &&
           check_rule_passes(lint, rule);
}

static void match_mark_unknowns(const struct match *match, bool *is_tested)
{
    for (size_t i = 0; i < match->count; i++) {
        const struct test *test = &match->tests[i];
        if (test->kind == TEST_UNKNOWN)
            is_tested[test->unknown->id] = true;
        for (size_t j = 0; test->kind == TEST_ANY_OF && j < test->any_of.count; j++)
            match_mark_unknowns(&test->any_of.matches[j], is_tested);
    }
}

/* Those that can bear on a packet's way, by id. A server's name has a mirror that cannot. */
static const bool *unknowns_in_play(const struct check_context *lint)
{
    const struct firewall *firewall = lint->firewall;
    size_t count = firewall->symbols->unknowns.count;
    bool *is_in_play = arena_alloc(lint->arena, count, sizeof(*is_in_play));
    for (size_t id = 0; id < count; id++) {
        const struct unknown *mirror = firewall->symbols->unknowns.items[id]->mirror;
        is_in_play[id] = mirror == NULL || mirror->id > id || firewall->nat->entries.count > 0;
    }
    for (size_t id = 0; id < firewall->rules.count; id++) {
        const struct rule *rule = firewall->rules.items[id];
        match_mark_unknowns(&rule->match, is_in_play);
        for (size_t i = 0; i < rule->branches.count; i++)
            match_mark_unknowns(&rule->branches.items[i].match, is_in_play);
    }
    return is_in_play;
}

/* He is in no pool or host name that is unknown here, and meets no other unknown condition. */
static struct packet_set stranger_packets(const struct check_context *lint, size_t family,
                                          size_t number)
{
    struct set_store *sets = lint->sets;
    const void *key[] = {lint, strangers[family][number]};
    struct packet_set packets;
    if (set_recall(sets, (const void *)key, sizeof(key), &packets))
        return packets;
    struct address address = stranger_at(family, number);
    packets = set_minus(set_of_addresses(sets, FIELD_SRC, address, address),
                        networks_stated(lint, FIELD_SRC));
    packets = set_and(set_and(packets, set_or(lint->tcp, lint->udp)),
                      set_of_number(sets, FIELD_SRC_PORT, CLIENT_PORT));
    struct packet_set unassumed = set_all(sets);
    const struct symbols *symbols = lint->firewall->symbols;
    const bool *is_in_play = unknowns_in_play(lint);
    for (size_t i = symbols->unknowns.count; i-- > 0;) {
        const struct unknown *unknown = symbols->unknowns.items[i];
        if (is_in_play[i] && unknown->field != FIELD_DST && unknown->kind != UNKNOWN_TAG)
            unassumed = set_minus(unassumed, set_of_unknown(sets, unknown));
    }
    packets = set_and(set_and(packets, unassumed), arrival_openers(lint));
    set_remember(packets, (const void *)key, sizeof(key));
    return packets;
}

static bool most_strangers_arrive(struct check_context *lint, const struct path_result *run)
{
    size_t family = run->example.fields.number[FIELD_FAMILY];
    size_t banned = 0;
    for (size_t i = 0; i < STRANGER_COUNT && banned <= MOST_STRANGERS_BANNED; i++)
        banned += !arrival_holds_from(lint, run, stranger_at(family, i));
    return banned <= MOST_STRANGERS_BANNED;
}

struct passing {
    struct check_context *lint;
    const struct rule *rule; /* NULL for any, and the default */
};

static enum answer pick_passed(void *context, struct packet_set rest, struct example *example)
{
    const struct passing *passing = context;
    struct scans *scans = passing->lint->scans;
    struct witness witness = {0};
    enum answer answer = passing->rule != NULL
                             ? scan_find_decided(scans, rest, passing->rule, &witness, NULL)
                             : scan_find(scans, rest, scan_has_verdict(VERDICT_PASS), &witness);
    *example = witness.example;
    return answer;
}

static bool strangers_find(struct check_context *lint, struct arrival_question question,
                           struct path_result *found)
{
    struct packet_set wanted = question.sent;
    for (size_t family = 0; family < COUNT_OF(strangers); family++) {
        for (size_t i = 0; i < STRANGERS_ASKED; i++) {
            question.sent = set_and(stranger_packets(lint, family, i), wanted);
            if (arrival_find(lint, &question, found) && most_strangers_arrive(lint, found))
                return true;
        }
    }
    return false;
}

/* Nobody outside can address a private host, so an rdr that leads there decides who gets in. */
static bool are_behind_redirection(struct check_context *lint, struct packet_set seen)
{
    const struct nat_table *nat = lint->firewall->nat;
    if (nat->order[DIRECTION_IN].count == 0 ||
        !set_is_subset(seen, places_private(&lint->connections.places, FIELD_DST)))
        return false;
    for (size_t i = 0; i < nat->order[DIRECTION_IN].count; i++) {
        const struct nat_entry *entry = nat->order[DIRECTION_IN].items[i];
        if (nat_entry_redirects(entry) &&
            set_is_inhabited(set_and_match(nat_preimage(entry, seen), &entry->match)))
            return true;
    }
    return false;
}

static bool match_demands_unknown_source(const struct match *match)
{
    for (size_t i = 0; i < match->count; i++) {
        const struct test *test = &match->tests[i];
        if (test->kind == TEST_UNKNOWN && !test->negated && test->unknown->field == FIELD_SRC)
            return true;
    }
    return false;
}

bool strangers_find_by_rule(struct check_context *lint, const struct rule *rule,
                            struct packet_set among, struct path_result *found)
{
    if (match_demands_unknown_source(&rule->match) && !lint->connections.has_rewrites)
        return false;
    struct packet_set seen = set_and(rule_packets(lint->analysis, rule), among);
    if (!set_is_inhabited(seen))
        return false;
    /* A server that the rule names is the site's, even where --if and --route leave it out. */
    bool names_server =
        match_tests_field(&rule->match, FIELD_DST) && !rule->ir->match.to.host.negated;
    struct packet_set sent =
        names_server ? set_all(lint->sets) : set_not(arrival_turning_back(lint));
    struct passing passing = {lint, rule};
    return strangers_find(
        lint,
        (struct arrival_question){.sent = sent,
                                  .seen = seen,
                                  .pick = pick_passed,
                                  .context = &passing,
                                  .only_redirected = are_behind_redirection(lint, seen)},
        found);
}

bool strangers_find_by_entry(struct check_context *lint, const struct nat_entry *entry,
                             struct packet_set among, struct path_result *found)
{
    struct packet_set seen =
        set_and(nat_image(entry, set_of_match(lint->sets, &entry->match)), among);
    struct passing passing = {lint, NULL};
    return set_is_inhabited(seen) &&
           strangers_find(lint,
                          (struct arrival_question){.sent = set_all(lint->sets),
                                                    .seen = seen,
                                                    .pick = pick_passed,
                                                    .context = &passing,
                                                    .entry = entry},
                          found);
}

bool run_reaches_every_port(struct check_context *lint, const struct path_result *run)
{
    static const uint16_t ports[] = {4, UNNAMED_PORT, 1531, 28513, 64891};
    struct fields fields = run->seen.fields;
    for (size_t i = 0; i < COUNT_OF(ports); i++) {
        fields.number[FIELD_DST_PORT] = ports[i];
        if (check_try(lint, &run->seen, &fields).result.rule != run->scan.rule)
            return false;
    }
    return true;
}

const char *strangers_phrase(struct check_context *lint, const struct path_result *run)
{
    const struct fields *fields = &run->example.fields;
    const char *who = fields_family(fields) == FAMILY_INET6 ? "any IPv6 source" : "any source";
    uint32_t interface = fields->number[FIELD_INTERFACE];
    /* Where the rule is for all interfaces and none is known to be outside, any would do. */
    const struct rule *rule = run->scan.rule;
    if (interface == INTERFACE_OTHER ||
        (run->lane.entry == NULL && rule != NULL && rule->list->name == NULL &&
         !match_tests_field(&rule->match, FIELD_INTERFACE) &&
         set_is_empty(interfaces_outside(lint))))
        return who;
    return arena_format(lint->arena, "%s on %s", who,
                        symbols_interface_name(lint->firewall->symbols, interface));
}
