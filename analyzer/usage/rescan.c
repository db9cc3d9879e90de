#include "analyzer/usage/rescan.h"

struct rescanner {
    const struct firewall *firewall;
    struct scan_hooks hooks;
    bool *state_has_lapsed; /* by origin: today's rules make none for some packet of its own */
    struct rescan rescan;
    rescan_visitor *visit;
    void *context;
};

static void note_match(void *context, const struct scan_step *step)
{
    if (step->event == SCAN_MATCHED)
        vector_push(&((struct rescanner *)context)->rescan.matched, step->rule);
}

/* What a sighting lacks is taken to be as it mostly is. */
static struct fields fields_as_seen(const struct sighting *sighting)
{
    struct fields seen = *sighting_as_filtered(sighting);
    uint32_t *number = seen.number;
    number[FIELD_TTL] = USUAL_TTL;
    if (seen.direction == DIRECTION_IN && sighting->was_translated)
        number[FIELD_TRAITS] |= TRAIT_NAT;
    if (network_contains(multicast_network(fields_family(&seen)), fields_address(&seen, FIELD_DST)))
        number[FIELD_TRAITS] |= TRAIT_MCAST | TRAIT_MBCAST;
    if (number[FIELD_TRANSPORT] == 0 &&
        (number[FIELD_PROTOCOL] == PROTO_TCP || number[FIELD_PROTOCOL] == PROTO_UDP))
        number[FIELD_TRAITS] |= TRAIT_FRAG | TRAIT_FRAG_BODY;
    return seen;
}

static void sighting_rescan(void *context, const struct sighting *sighting)
{
    struct rescanner *rescanner = context;
    struct rescan *rescan = &rescanner->rescan;
    bool *has_lapsed = &rescanner->state_has_lapsed[sighting->origin];
    rescan->sighting = sighting;
    rescan->meets_rules = sighting->met_rules || (sighting->met_state && *has_lapsed);
    rescan->matched.count = 0;
    if (rescan->meets_rules) {
        rescan->seen = fields_as_seen(sighting);
        rescan->result = scan_filter(rescanner->firewall, &rescan->seen, &rescanner->hooks);
        const struct rule *rule = rescan->result.rule;
        *has_lapsed |= sighting->has_passed && (rule == NULL || !rule->keeps_state);
    }
    rescanner->visit(rescanner->context, rescan);
}

bool rescan_walk(const struct usage *usage, rescan_visitor *visit, void *context,
                 struct error *error)
{
    if (usage->walk == NULL)
        return true;
    struct arena arena = {0};
    struct rescanner rescanner = {
        .firewall = usage->firewall,
        .hooks = {.index = rule_index_build(&arena, usage->firewall),
                  .observe = note_match,
                  .context = &rescanner},
        .state_has_lapsed = arena_alloc(&arena, usage->origin_count, sizeof(bool)),
        .visit = visit,
        .context = context,
    };
    bool is_walked = usage->walk(usage->source, sighting_rescan, &rescanner, error);
    vector_free(&rescanner.rescan.matched);
    arena_free(&arena);
    return is_walked;
}

bool test_is_told_by_sighting(const struct test *test)
{
    if (test->kind == TEST_UNKNOWN)
        return false;
    if (test->kind != TEST_ANY_OF)
        return test->field != FIELD_TRAITS &&
               (test->field <= FIELD_ICMP_CODE || test->field >= FIELD_SRC);
    for (size_t i = 0; i < test->any_of.count; i++) {
        const struct match *match = &test->any_of.matches[i];
        for (size_t j = 0; j < match->count; j++) {
            if (!test_is_told_by_sighting(&match->tests[j]))
                return false;
        }
    }
    return true;
}

bool match_may_hold(const struct match *match, const struct fields *fields,
                    const struct test *except)
{
    for (const struct test *test = match->tests; test < match->tests + match->count; test++) {
        if (test != except && test_is_told_by_sighting(test) && !test_holds(test, fields, NULL))
            return false;
    }
    return true;
}
