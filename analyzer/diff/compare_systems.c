/* What differs between two systems that run the same rules, beyond the fate of a first packet. */
#include <inttypes.h>
#include <stddef.h>

#include "analyzer/diff/comparison.h"
#include "engine/load/tunables.h"

typedef bool rule_test(const struct filter_rule *rule);

static bool keeps_state(const struct filter_rule *rule)
{
    return rule->keep.state;
}

static bool keeps_state_but_no_frags(const struct filter_rule *rule)
{
    return rule->keep.state && !rule->keep.frags;
}

static bool keeps_frags_in_order(const struct filter_rule *rule)
{
    return rule->keep.frags_strict;
}

static bool has_no_address(const struct filter_rule *rule)
{
    return rule->match.from.host.kind == HOST_ANY && rule->match.to.host.kind == HOST_ANY;
}

static bool may_steer_ipv6(const struct filter_rule *rule)
{
    return (rule->route_to != NULL || rule->reply_to != NULL || rule->dup_to != NULL ||
            rule->fastroute) &&
           rule->match.family != FAMILY_INET;
}

static bool tests_odd_traits(const struct filter_rule *rule)
{
    const struct with_match *with = &rule->match.with;
    return (with->traits.mask & (TRAIT_BAD | TRAIT_SHORT | TRAIT_V6HDRS)) != 0 ||
           with->headers.mask != 0;
}

static bool names_ah(const struct filter_rule *rule)
{
    return rule->match.protocol.number == PROTO_AH;
}

#define OTHER_TRAITS                                                                               \
    "has its own tests of what is bad, short or an extension header; those are not compared"

/* The words follow the new system's name. */
static const struct difference {
    size_t offset; /* of a switch in struct filter_dialect */
    rule_test *bears_on;
    const char *if_set;
    const char *if_clear;
} differences[] = {
    {offsetof(struct filter_dialect, list_for_each_family), has_no_address,
     "keeps the rules of each family apart, so a rule like this applies to one family only",
     "has one list for both families, so a rule like this applies to IPv4 and IPv6 alike"},
    {offsetof(struct filter_dialect, oow_passes_over_keep_state), keeps_state,
     "lets no rule with `keep state` match a segment that is outside its entry's window",
     "lets a rule with `keep state` match a segment that is outside its entry's window"},
    {offsetof(struct filter_dialect, state_needs_keep_frags), keeps_state_but_no_frags,
     "lets state take later fragments only with `keep frags`, which rules like this lack",
     "lets state take later fragments even without `keep frags`"},
    {offsetof(struct filter_dialect, fragment_ends_are_misjudged), keeps_frags_in_order,
     "takes no later fragment under `keep frags (strict)`",
     "takes the later fragments that `keep frags (strict)` used to refuse"},
    {offsetof(struct filter_dialect, has_early_ipv6_checks), tests_odd_traits, OTHER_TRAITS,
     OTHER_TRAITS},
    {offsetof(struct filter_dialect, ah_is_opaque), names_ah,
     "sees no ports behind an AH header; such packets are not compared",
     "tests the ports behind an AH header; such packets are not compared"},
    {offsetof(struct filter_dialect, ipv6_is_not_steered), may_steer_ipv6,
     "leaves the IPv6 packets of a rule like this to the routing table",
     "steers the IPv6 packets of a rule like this too"},
};

static const struct {
    enum tunable_id id;
    const char *subject;
} timeouts[] = {
    {TUNABLE_TCP_IDLE_TIMEOUT, "an idle connection"},
    {TUNABLE_TCP_TIMEOUT, "a handshake or a close"},
    {TUNABLE_TCP_LAST_ACK, "the last ACK"},
    {TUNABLE_TCP_CLOSED, "a reset"},
    {TUNABLE_UDP_TIMEOUT, "UDP"},
    {TUNABLE_ICMP_TIMEOUT, "a ping"},
};

static const struct firewall *firewall_of(const struct comparison *comparison, enum side side)
{
    return comparison->versions[side].firewall;
}

static struct span first_rule_that(const struct comparison *comparison, rule_test *test)
{
    const struct firewall *firewall = firewall_of(comparison, SIDE_NEW);
    for (size_t i = 0; i < firewall->rules.count; i++) {
        if (test(firewall->rules.items[i]->ir))
            return firewall->rules.items[i]->ir->span;
    }
    return (struct span){0};
}

/* Nothing is said where no rule gives occasion. */
static void remark_on(struct comparison *comparison, struct span rule, const char *words)
{
    const char *title = firewall_of(comparison, SIDE_NEW)->site->dialect->title;
    struct change_remark remark = {{rule, SIDE_NEW},
                                   arena_format(&comparison->arena, "%s %s", title, words)};
    if (rule.source != NULL)
        vector_push_in(&comparison->arena, &comparison->remarks, remark);
}

static bool side_has(const struct comparison *comparison, enum side side,
                     const struct difference *difference)
{
    const struct filter_dialect *filter = firewall_of(comparison, side)->site->dialect->filter;
    return *(const bool *)((const char *)filter + difference->offset);
}

static void remark_on_state_table(struct comparison *comparison)
{
    const uint32_t *before = firewall_of(comparison, SIDE_OLD)->tunables->value;
    const uint32_t *after = firewall_of(comparison, SIDE_NEW)->tunables->value;
    struct span rule = first_rule_that(comparison, keeps_state);
    if (before[TUNABLE_STATE_MAX] != after[TUNABLE_STATE_MAX])
        remark_on(comparison, rule,
                  arena_format(&comparison->arena,
                               "holds %" PRIu32 " state entries, not %" PRIu32
                               ", unless state_max is set",
                               after[TUNABLE_STATE_MAX], before[TUNABLE_STATE_MAX]));

    struct strbuf text = {0};
    for (size_t i = 0; i < COUNT_OF(timeouts); i++) {
        enum tunable_id id = timeouts[i].id;
        if (before[id] != after[id])
            strbuf_format(&text, "%s %" PRIu32 " s after %s (was %" PRIu32 " s)",
                          text.length == 0 ? "keeps state for" : ",", after[id] / 2,
                          timeouts[i].subject, before[id] / 2);
    }
    if (text.length > 0)
        remark_on(comparison, rule, strbuf_text(&text));
    strbuf_free(&text);
}

static void remark_on_proxies(struct comparison *comparison)
{
    const struct firewall *after = firewall_of(comparison, SIDE_NEW);
    if (firewall_of(comparison, SIDE_OLD)->site->dialect->proxies == after->site->dialect->proxies)
        return;
    for (size_t i = 0; i < after->nat->entries.count; i++) {
        const struct nat_rule *rule = after->nat->entries.items[i]->ir;
        if (rule->proxy.name.text != NULL) {
            remark_on(comparison, rule->span,
                      "has its own proxies; what they admit is not compared, so replay a capture");
            return;
        }
    }
}

/* A connection that makes no entry fares as its packets do, and those have been compared. */
static void add_state_leads(struct comparison *comparison, enum side side)
{
    const struct firewall *firewall = firewall_of(comparison, side);
    for (size_t i = 0; i < firewall->rules.count; i++) {
        const struct rule *rule = firewall->rules.items[i];
        if (!rule->keeps_state)
            continue;
        struct set_scope scope = set_scope_enter(comparison->store);
        struct packet_set packets =
            set_and_match(set_of_direction(comparison->store, rule->ir->direction), &rule->match);
        comparison_add_lead(comparison,
                            (struct lead){{rule->ir->span, side}, STEP_RULES, .packets = packets});
        set_scope_leave(scope);
    }
}

void compare_systems(struct comparison *comparison)
{
    /* Where only the old side keeps state, the packets' handling differs, and that is a lead. */
    add_state_leads(comparison, SIDE_NEW);
    if (firewall_of(comparison, SIDE_OLD)->site->dialect ==
        firewall_of(comparison, SIDE_NEW)->site->dialect)
        return;

    for (size_t i = 0; i < COUNT_OF(differences); i++) {
        const struct difference *difference = &differences[i];
        bool is_set = side_has(comparison, SIDE_NEW, difference);
        if (is_set != side_has(comparison, SIDE_OLD, difference))
            remark_on(comparison, first_rule_that(comparison, difference->bears_on),
                      is_set ? difference->if_set : difference->if_clear);
    }
    remark_on_state_table(comparison);
    remark_on_proxies(comparison);
}
