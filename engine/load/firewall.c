/* Loading filter rules one by one, as ipf hands them to the kernel. */
#include "engine/load/firewall.h"

#include <string.h>

#include "base/memory.h"
#include "base/text.h"
#include "engine/load/duplicates.h"
#include "engine/load/filter_quirks.h"
#include "engine/load/groups.h"
#include "engine/load/nat_table.h"
#include "engine/load/pools.h"
#include "engine/load/tunables.h"
#include "ir/dialect/filter.h"
#include "ir/print.h"

enum {
    /* In the kernel's flag word, which the tunable default_pass holds. */
    KERNEL_ACTION_MASK = 0xf,
    KERNEL_ACTION_PASS = 2,
};

struct loader {
    struct firewall *firewall;
    struct lowering lowering;
    struct groups groups;
    struct duplicates duplicates;
    struct rule *rules; /* room for all, side by side */
};

const char *verdict_name(enum verdict verdict)
{
    static const char *const names[] = {"pass", "block", "auth"};
    return names[verdict];
}

static void main_lists_add(struct firewall *firewall,
                           const struct rule_list *lists[DIRECTION_COUNT][2])
{
    for (enum direction direction = 0; direction < DIRECTION_COUNT; direction++) {
        lists[direction][0] = firewall_add_list(firewall, NULL);
        lists[direction][1] = firewall->site->dialect->filter->list_for_each_family
                                  ? firewall_add_list(firewall, NULL)
                                  : lists[direction][0];
    }
}

/* NULL where the kernel refuses the rule a place. */
static struct rule_list *loader_find_list(struct loader *loader, const struct filter_rule *ir)
{
    if (groups_names_one(&loader->groups, ir->group))
        return groups_find_home(&loader->groups, ir);
    struct firewall *firewall = loader->firewall;
    bool is_ipv6 = ir->match.family == FAMILY_INET6;
    const struct rule_list *list = ir->action == ACTION_COUNT
                                       ? firewall->accounting[ir->direction][is_ipv6]
                                       : firewall->filter[ir->direction][is_ipv6];
    return firewall->lists.items[list->id];
}

static void loader_check_route(struct loader *loader, const struct route *route)
{
    if (route == NULL)
        return;
    if (route->next_hop.kind == HOST_POOL)
        lowering_find_pool(&loader->lowering, POOL_DSTLIST, route->next_hop.name,
                           route->next_hop.span);
    else if (route->interface.text != NULL) {
        lowering_check_interface(&loader->lowering, route->interface);
        symbols_add_interface(loader->firewall->symbols, route->interface.text);
    }
}

/* Sets lowering.refused where the kernel would refuse what the rule does. */
static void loader_check_actions(struct loader *loader, const struct filter_rule *ir)
{
    struct lowering *lowering = &loader->lowering;
    lowering->role = ROLE_IPF;
    loader_check_route(loader, ir->dup_to);
    loader_check_route(loader, ir->route_to);
    loader_check_route(loader, ir->reply_to);
    if (ir->action == ACTION_CALL && !groups_check_call(&loader->groups, ir))
        lowering->refused = true;
    if (ir->keep.state && (ir->match.with.traits.value & TRAIT_OOW) != 0) {
        struct finding *finding =
            findings_add(lowering->findings, CHECK_NOT_LOADABLE, ir->span,
                         "the kernel refuses a rule that has both 'with oow' and 'keep state'");
        finding->refusal = REFUSAL_OF_RULE;
        finding_offer(finding,
                      edit_called(edit_remove(ir->keep.state_span, "keep state"), "'keep state'"));
        lowering->refused = true;
    }
}

/* ipf copies the head's flag without its mask, and no packet fits that. */
static void loader_spoil_member(struct loader *loader, const struct filter_rule *ir)
{
    lower_never(&loader->lowering);
    struct finding *finding =
        findings_add(loader->lowering.findings, CHECK_MISREAD, ir->span,
                     "%s garbles the 'proto tcp/udp' that this member takes from its head, "
                     "so that it matches no packet",
                     loader->firewall->site->dialect->title);
    finding_set_fix(finding, "write 'proto tcp/udp' in this rule too");
}

static void loader_lower(struct loader *loader, const struct filter_rule *ir)
{
    const struct dialect *dialect = loader->firewall->site->dialect;
    struct lowering *lowering = &loader->lowering;
    lowering->role = ir->action == ACTION_COUNT && !dialect->filter->pools_need_their_role
                         ? ROLE_COUNT
                         : ROLE_IPF;
    bool list_has_both_families =
        !dialect->filter->list_for_each_family || groups_names_one(&loader->groups, ir->group);
    struct filter_match match = ir->match;
    /* The kernel tests nothing of a plain `all` but its interface, not even its family. */
    if (match.is_bare && list_has_both_families)
        match.family = FAMILY_ANY;
    uint32_t unseen = traits_never_seen(dialect, ir->direction);
    if ((match.with.traits.value & unseen) != 0)
        lower_never(lowering);
    match.with.traits.value &= ~unseen;
    match.with.traits.mask &= ~unseen;
    lower_filter_match(lowering, &match);
    if (dialect->filter->inherited_tcp_udp_matches_nothing && ir->match.protocol_is_inherited &&
        ir->match.protocol.kind == PROTOCOL_TCP_UDP)
        loader_spoil_member(loader, ir);
    if (dialect->filter->oow_passes_over_keep_state && ir->keep.state)
        lower_test(lowering, test_bits(FIELD_TRAITS, 0, TRAIT_OOW));
}

static void loader_note_once(struct loader *loader, struct span span, const char *message)
{
    struct finding **finding = lowering_finding(&loader->lowering, CHECK_NOT_MODELLED, message);
    if (*finding == NULL)
        *finding = findings_add(loader->lowering.findings, CHECK_NOT_MODELLED, span, "%s", message);
}

static void loader_note_unmodelled(struct loader *loader, const struct filter_rule *ir)
{
    if (ir->lifetime != 0)
        loader_note_once(loader, ir->span,
                         "rule-ttl is not modelled: the rule is taken to stay loaded");
    if (ir->action == ACTION_PREAUTH)
        loader_note_once(loader, ir->span,
                         "the rules that an authentication program adds are not known, so preauth "
                         "is taken to block");
    if (ir->action == ACTION_DECAPSULATE)
        loader_note_once(loader, ir->span,
                         "the analysis does not look inside tunnels: each member of this group is "
                         "an unknown condition, and each packet is taken to hold another");
}

static void duplicate_report(struct findings *findings, const struct filter_rule *ir,
                             const struct filter_rule *first, const struct dialect *dialect)
{
    struct strbuf subject = {0};
    if (ir->item_count > 1) {
        strbuf_add(&subject, "the item '");
        filter_rule_print(&subject, ir, dialect);
        strbuf_add(&subject, "'");
    } else {
        strbuf_add(&subject, "this rule");
    }
    bool is_own_list = span_compare(ir->span, first->span) == 0;
    struct finding *finding =
        findings_add(findings, CHECK_DUPLICATE_RULE, ir->span, "the kernel refuses %s: %s",
                     strbuf_text(&subject),
                     is_own_list ? "the list has it twice" : "an identical one is already loaded");
    strbuf_free(&subject);
    finding->refusal = REFUSAL_OF_RULE;
    if (!is_own_list)
        finding_relate(finding, first->span, "only this one takes effect");
    if (is_own_list || ir->item_count > 1) {
        finding_set_fix(finding, "take the item out of the list");
        return;
    }
    finding_offer(finding, edit_delete(ir->span));
    if (first->item_count == 1)
        finding_offer(finding,
                      edit_called(edit_delete(first->span), "the first if the rule belongs here"));
}

static void look_alike_report(struct findings *findings, const struct filter_rule *ir,
                              const struct filter_rule *first, const struct dialect *dialect)
{
    const char *what =
        ir->comment == NULL || text_equal(ir->comment, first->comment) ? "group name" : "comment";
    struct finding *finding = findings_add(
        findings, CHECK_DUPLICATE_RULE, ir->span,
        "%s refuses this rule as a duplicate: it differs from another only in a %s of the same "
        "length",
        dialect->title, what);
    finding->refusal = REFUSAL_OF_RULE;
    finding_relate(finding, first->span, "only this one takes effect");
    finding_set_fix(finding, "merge the two rules, or make one %s longer", what);
}

/* The first position whose rule has a collection number of at least `collection`. */
static size_t list_find_collection(const struct rule_list *list, uint64_t collection)
{
    size_t low = 0;
    size_t high = list->rules.count;
    if (high == 0 || list->rules.items[high - 1]->ir->collection.value < collection)
        return high;
    while (low < high) {
        size_t middle = low + (high - low) / 2;
        if (list->rules.items[middle]->ir->collection.value < collection)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

/* A list is in order of collection. @n puts a rule behind n others of its own. */
static void list_insert(struct arena *arena, struct rule_list *list, struct rule *rule)
{
    const struct filter_rule *ir = rule->ir;
    size_t place = list_find_collection(list, (uint64_t)ir->collection.value + 1);
    if (ir->position.present) {
        size_t asked = list_find_collection(list, ir->collection.value) + ir->position.value;
        place = LESSER(place, asked);
    }
    vector_push_in(arena, &list->rules, rule);
    struct rule **rules = list->rules.items;
    memmove(&rules[place + 1], &rules[place], (list->rules.count - 1 - place) * sizeof(*rules));
    rules[place] = rule;
}

static void rule_init(struct rule *rule, const struct filter_rule *ir)
{
    *rule = (struct rule){
        .ir = ir,
        .span = ir->span,
        .action = ir->action,
        .quick = ir->quick,
        .keeps_state = ir->keep.state && ir->action != ACTION_AUTH,
        .has_options = filter_rule_has_options(ir),
    };
}

static void loader_add(struct loader *loader, const struct filter_rule *ir)
{
    struct firewall *firewall = loader->firewall;
    struct rule *rule = &loader->rules[firewall->rules.count];
    rule_init(rule, ir);
    loader_lower(loader, ir);
    loader_check_actions(loader, ir);
    bool refused = loader->lowering.refused;
    rule->is_inert = loader->lowering.is_inert;
    rule->match = lowering_finish(&loader->lowering);

    struct rule_list *list = refused ? NULL : loader_find_list(loader, ir);
    rule->list = list;
    const struct rule *first =
        list == NULL ? NULL : duplicates_add(&loader->duplicates, rule, firewall->site->dialect);
    if (first != NULL && duplicate_differs_in_names(ir, first->ir))
        look_alike_report(loader->lowering.findings, ir, first->ir, firewall->site->dialect);
    else if (first != NULL)
        duplicate_report(loader->lowering.findings, ir, first->ir, firewall->site->dialect);
    if (list == NULL || first != NULL) {
        vector_push_in(&firewall->arena, &firewall->refused, (struct refused_rule){ir, first});
        return;
    }
    rule->id = (uint32_t)firewall->rules.count;
    vector_push_in(&firewall->arena, &firewall->rules, rule);
    list_insert(&firewall->arena, list, rule);
    groups_link(&loader->groups, rule);
    loader_note_unmodelled(loader, ir);
}

/* Puts an unknown condition in place of a test of the inner packet, which has other fields. */
static void member_hide_match(struct loader *loader, struct rule *member)
{
    struct firewall *firewall = loader->firewall;
    struct strbuf text = {0};
    filter_match_print(&text, &member->ir->match, firewall->site->dialect);
    const char *interface = member->ir->match.interfaces[0].text;
    struct test test =
        lowering_unknown(&loader->lowering, UNKNOWN_PROGRAM, FIELD_COUNT,
                         "the test '%s' of a tunnelled packet on %s", strbuf_text(&text),
                         interface ? interface : "any interface");
    strbuf_free(&text);
    vector_push_in(&firewall->arena, &firewall->byte_conditions,
                   (struct byte_condition){.unknown = test.unknown, .inner = member->match});
    member->match = match_of_test(&firewall->arena, test);
}

static void loader_hide_tunnels(struct loader *loader)
{
    struct firewall *firewall = loader->firewall;
    bool *hidden = memory_alloc(firewall->lists.count, sizeof(*hidden));
    VECTOR(const struct rule_list *) waiting = {0};
    for (size_t i = 0; i < firewall->rules.count; i++) {
        if (firewall->rules.items[i]->action == ACTION_DECAPSULATE)
            vector_push(&waiting, firewall->rules.items[i]->group);
    }
    while (waiting.count > 0) {
        const struct rule_list *list = waiting.items[--waiting.count];
        if (list == NULL || hidden[list->id])
            continue;
        hidden[list->id] = true;
        for (size_t i = 0; i < list->rules.count; i++) {
            struct rule *member = list->rules.items[i];
            if (member->match.count > 0)
                member_hide_match(loader, member);
            vector_push(&waiting, member->group);
        }
    }
    vector_free(&waiting);
    free(hidden);
}

static void filter_rules_load(struct firewall *firewall, struct findings *findings)
{
    struct loader loader = {.firewall = firewall,
                            .lowering = {.firewall = firewall, .findings = findings}};
    loader.rules = arena_alloc_lines(&firewall->arena, firewall->ruleset->filter_rules.count,
                                     sizeof(*loader.rules));
    loader.groups.lowering = &loader.lowering;
    main_lists_add(firewall, firewall->filter);
    main_lists_add(firewall, firewall->accounting);
    groups_start(&loader.groups);
    for (size_t i = 0; i < firewall->ruleset->filter_rules.count; i++)
        loader_add(&loader, firewall->ruleset->filter_rules.items[i]);
    groups_finish(&loader.groups);
    duplicates_free(&loader.duplicates);
    loader_hide_tunnels(&loader);
    filter_quirks_report(&loader.lowering);

    for (size_t id = 0; id < firewall->lists.count; id++) {
        const struct rule_list *list = firewall->lists.items[id];
        for (size_t position = 0; position < list->rules.count; position++)
            list->rules.items[position]->position = (uint32_t)position;
    }
}

static enum verdict default_verdict_of(const struct site *site, const struct tunables *tunables)
{
    bool blocks = site->default_blocks;
    if (tunables->is_set[TUNABLE_DEFAULT_PASS])
        blocks = (tunables->value[TUNABLE_DEFAULT_PASS] & KERNEL_ACTION_MASK) != KERNEL_ACTION_PASS;
    return blocks ? VERDICT_BLOCK : VERDICT_PASS;
}

struct firewall *firewall_load(const struct ruleset *ruleset, const struct site *site,
                               struct symbols *symbols, struct findings *findings)
{
    struct firewall *firewall = memory_alloc(1, sizeof(*firewall));
    firewall->site = site;
    firewall->ruleset = ruleset;
    firewall->symbols = symbols;

    struct tunables tunables = tunables_load(ruleset, site, findings);
    firewall->tunables = arena_copy(&firewall->arena, &tunables, sizeof(tunables));
    firewall->default_verdict = default_verdict_of(site, &tunables);
    firewall->overlooks_loopback = site->dialect->filter->loopback_is_optional &&
                                   tunables.value[TUNABLE_INTERCEPT_LOOPBACK] == 0;
    firewall->pools = pools_load(&firewall->arena, ruleset, site->dialect, findings);
    filter_rules_load(firewall, findings);
    firewall->nat = nat_table_load(firewall, findings);
    return firewall;
}

void firewall_free(struct firewall *firewall)
{
    pools_free(firewall->pools);
    hashmap_free(&firewall->reported);
    hashmap_free(&firewall->pool_tests);
    arena_free(&firewall->arena);
    free(firewall);
}
