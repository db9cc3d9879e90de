#include "analyzer/policy/assertion.h"

#include "base/text.h"
#include "engine/load/lower.h"

/* Only an entry in the state or NAT table can give a packet these. */
static const enum trait table_traits[] = {TRAIT_NAT, TRAIT_BAD_NAT, TRAIT_STATE, TRAIT_OOW};

/* False where ipf would refuse one of them. */
static bool matches_lower(struct lowering *lowering, const filter_match_vector *written,
                          match_vector *matches)
{
    bool is_refused = false;
    for (size_t i = 0; i < written->count; i++) {
        lower_filter_match(lowering, &written->items[i]);
        is_refused |= lowering->refused;
        struct match match = lowering_finish(lowering);
        vector_push_in(&lowering->firewall->arena, matches, match);
    }
    return !is_refused;
}

static struct assertion assertion_lower(struct firewall *firewall, const struct policy_line *line,
                                        struct findings *findings)
{
    struct assertion assertion = {.line = line, .stays = text_equal(line->via.text, "self")};
    assertion.crosses = line->via.text != NULL && !assertion.stays;
    struct lowering lowering = {.firewall = firewall, .findings = findings, .role = ROLE_IPF};
    assertion.refused = !matches_lower(&lowering, &line->matches, &assertion.matches);
    assertion.refused |= !matches_lower(&lowering, &line->exceptions, &assertion.exceptions);
    if (assertion.crosses) {
        /* As for `on`, this reports an interface that the site does not have. */
        lower_interface(&lowering, line->via);
        lowering_finish(&lowering);
        assertion.via = symbols_add_interface(firewall->symbols, line->via.text);
    }
    return assertion;
}

struct assertion *assertions_lower(struct firewall *firewall, const struct policy *policy,
                                   struct findings *findings)
{
    struct assertion *assertions =
        arena_alloc(&firewall->arena, policy->lines.count, sizeof(*assertions));
    for (size_t i = 0; i < policy->lines.count; i++)
        assertions[i] = assertion_lower(firewall, &policy->lines.items[i], findings);
    return assertions;
}

void assertion_add_landmarks(const struct assertion *assertion, struct landmarks *landmarks)
{
    for (size_t i = 0; i < assertion->matches.count; i++)
        landmarks_add_match(landmarks, &assertion->matches.items[i]);
    for (size_t i = 0; i < assertion->exceptions.count; i++)
        landmarks_add_match(landmarks, &assertion->exceptions.items[i]);
}

static struct packet_set item_matched(const struct assertion *assertion, struct set_store *store,
                                      size_t item)
{
    struct packet_set matched = set_of_direction(store, assertion->line->direction);
    if (assertion->sample != NULL)
        matched = set_and(matched, *assertion->sample);
    matched = set_and_match(matched, &assertion->matches.items[item]);
    for (size_t i = 0; i < assertion->exceptions.count; i++)
        matched = set_minus_match(matched, &assertion->exceptions.items[i]);
    return set_and(matched, set_possible(store));
}

struct packet_set assertion_matched(const struct assertion *assertion, struct set_store *store)
{
    struct packet_set matched = set_none(store);
    for (size_t i = 0; i < assertion->matches.count; i++)
        matched = set_or(matched, item_matched(assertion, store, i));
    return matched;
}

static struct packet_set narrowed_if_any(struct packet_set packets, struct packet_set preferred)
{
    struct packet_set narrowed = set_and(packets, preferred);
    return set_is_empty(narrowed) ? packets : narrowed;
}

struct packet_set assertion_forwardable(const struct assertion *assertion,
                                        struct packet_set packets)
{
    if (!assertion->crosses)
        return packets;
    return narrowed_if_any(packets, set_of_range(packets.store, FIELD_TTL, 2, UINT8_MAX));
}

struct packet_set assertion_covered(const struct assertion *assertion, struct set_store *store)
{
    struct set_scope scope = set_scope_enter(store);
    struct packet_set covered = set_none(store);
    for (size_t i = 0; i < assertion->matches.count; i++) {
        struct packet_set item =
            narrowed_if_any(item_matched(assertion, store, i), set_ordinary(store));
        for (size_t t = 0; t < COUNT_OF(table_traits); t++) {
            struct bit_match absent = {.mask = table_traits[t]};
            item = narrowed_if_any(item, set_of_bits(store, FIELD_TRAITS, absent));
        }
        if (assertion->line->must_pass)
            item = assertion_forwardable(assertion, item);
        covered = set_scope_keep(scope, set_or(covered, item));
    }
    return covered;
}

struct packet_set assertion_connections(const struct assertion *assertion,
                                        const struct connections *connections,
                                        enum likelihood likelihood)
{
    struct set_store *store = connections->paths->store;
    struct set_scope scope = set_scope_enter(store);
    struct packet_set covered = set_none(store);
    for (size_t i = 0; i < assertion->matches.count; i++) {
        struct packet_set item =
            connections_meant_by(connections, item_matched(assertion, store, i), likelihood);
        covered = set_scope_keep(scope, set_or(covered, item));
    }
    return covered;
}

struct way assertion_way(const struct assertion *assertion, const struct places *places)
{
    if (assertion->crosses)
        return (struct way){WAY_VIA, assertion->via};
    bool may_own_more = assertion->stays && !places_have_every_address(places);
    return (struct way){.kind = may_own_more ? WAY_SELF : WAY_UNSTATED};
}

bool assertion_has_way_of(const struct assertion *assertion, const struct connection_run *run)
{
    const struct departure *arrival = &run->exchange.packets[0].arrival;
    if (assertion->crosses)
        return arrival->is_sent && arrival->interface == assertion->via;
    return !assertion->stays || !arrival->is_sent;
}

void assertion_report_empty(const struct assertion *assertion, struct findings *findings)
{
    struct finding *finding =
        findings_add(findings, CHECK_POLICY, assertion->line->span,
                     "this line matches no %s, so it promises nothing",
                     assertion->line->is_about_connections ? "connection" : "packet");
    if (assertion->line->is_about_connections) {
        finding_set_fix(finding,
                        "a connection opens with TCP's SYN, UDP or a ping; look also for an empty "
                        "range or pool, or a `via` that the routes rule out");
        return;
    }
    finding_set_fix(finding, "look for an empty range or pool, tests that contradict each other, "
                             "or a family that --family leaves out");
}
