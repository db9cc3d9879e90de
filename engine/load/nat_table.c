/* Loads NAT rules as ipnat and the kernel would, and says which they refuse. */
#include "engine/load/nat_change.h"
#include "engine/load/nat_claim.h"
#include "engine/load/nat_order.h"
#include "engine/load/nat_quirks.h"
#include "engine/load/nat_refusals.h"
#include "engine/load/proxy_kinds.h"
#include "ir/print.h"

struct loader {
    struct nat_table *table;
    struct lowering lowering;
    bool tags_are_used;
    struct hashmap rules_by_text;
    struct strbuf text;
};

static bool ruleset_uses_outbound_tags(const struct ruleset *ruleset)
{
    for (size_t i = 0; i < ruleset->nat_rules.count; i++) {
        const struct nat_rule *rule = ruleset->nat_rules.items[i];
        if (rule->direction == DIRECTION_OUT && rule->tag.text != NULL)
            return true;
    }
    for (size_t i = 0; i < ruleset->filter_rules.count; i++) {
        const struct filter_rule *rule = ruleset->filter_rules.items[i];
        if (rule->direction == DIRECTION_OUT && rule->set_nat_tag.text != NULL)
            return true;
    }
    return false;
}

/* Gives one spelling to hosts that the kernel cannot tell apart. */
static void host_normalise(struct host *host)
{
    if (host->kind != HOST_NETWORK)
        return;
    host->network.bits = bits_and(host->network.bits, host->network.mask);
    host->has_mask = true;
    host->name = NULL;
    if (bits_are_zero(host->network.mask) && !host->negated)
        *host = (struct host){.kind = HOST_ANY};
}

/* Where the loaded rule that equals this one is kept. */
static void **twin_place(struct loader *loader, const struct nat_rule *rule)
{
    struct nat_rule plain = *rule;
    host_normalise(&plain.from.host);
    host_normalise(&plain.to.host);
    host_normalise(&plain.new_source.host);
    host_normalise(&plain.new_destination.host);
    if (plain.interfaces[1].text == NULL)
        plain.interfaces[1] = plain.interfaces[0];

    strbuf_truncate(&loader->text, 0);
    strbuf_format(&loader->text, "%u ", family_width(rule->family));
    nat_rule_print(&loader->text, &plain, &dialect_table[DIALECT_5]);
    return hashmap_place(&loader->rules_by_text, strbuf_text(&loader->text), loader->text.length);
}

/* The interface for replies has no test, but may be as misspelt as any other. */
static void check_other_interface(struct lowering *lowering, const struct nat_rule *rule)
{
    struct name other = nat_rule_interface(rule, direction_reverse(rule->direction));
    if (other.text != NULL)
        lowering_check_interface(lowering, other);
}

/* `held` is the rule with its quirks applied. NULL where the kernel refuses it. */
static struct nat_entry *entry_make(struct loader *loader, const struct nat_rule *rule,
                                    const struct nat_rule *held)
{
    struct lowering *lowering = &loader->lowering;
    struct arena *arena = &lowering->firewall->arena;
    struct nat_entry *entry = arena_new(arena, struct nat_entry);
    *entry = (struct nat_entry){
        .ir = rule,
        .direction = held->direction,
        .family = held->family,
        .protocol = held->protocol,
        .takes_turns = held->round_robin,
    };
    check_other_interface(lowering, held);
    lowering->refused = false;
    entry->plan = nat_plan_make(lowering, held);
    if (lowering->refused)
        return NULL;
    if (!nat_entry_claim(entry, lowering, held, loader->tags_are_used))
        return NULL;
    nat_entry_describe(entry, arena);
    nat_quirks_report_entry(lowering, held, entry);
    return entry;
}

static bool entry_add(struct loader *loader, const struct nat_rule *rule,
                      const struct nat_rule *held)
{
    struct nat_entry *entry = entry_make(loader, rule, held);
    if (entry == NULL)
        return false;
    entry->id = (uint32_t)loader->table->entries.count;
    vector_push_in(&loader->lowering.firewall->arena, &loader->table->entries, entry);
    return true;
}

/* `meant` is the rule with what the kernel would refuse in it mended. */
static bool rule_add(struct loader *loader, const struct nat_rule *rule,
                     const struct nat_rule *meant)
{
    struct nat_rule held = *meant;
    nat_quirks_apply(&loader->lowering, &held);
    proxy_report_fault(&held, loader->lowering.firewall->site->dialect, loader->lowering.findings);

    size_t count_before = loader->table->entries.count;
    bool loaded = entry_add(loader, rule, &held);
    if (loaded && rule->kind == NAT_BIMAP) {
        held.direction = DIRECTION_IN;
        loaded = entry_add(loader, rule, &held);
    }
    if (!loaded)
        loader->table->entries.count = count_before;
    return loaded;
}

/* False where the kernel refuses the rule. It is still added if it has a meaning of its own. */
static bool rule_load(struct loader *loader, struct nat_rule *rule)
{
    struct firewall *firewall = loader->lowering.firewall;
    struct findings *findings = loader->lowering.findings;
    void **place = twin_place(loader, rule);
    const struct nat_rule *twin = *place;
    if (twin != NULL) {
        nat_refuse_duplicate(findings, rule, twin);
    } else {
        struct nat_rule meant = *rule;
        bool is_loadable = nat_options_mend(&meant, firewall->site->dialect, findings);
        if (rule_add(loader, rule, &meant)) {
            *place = rule;
            return is_loadable;
        }
    }
    vector_push_in(&firewall->arena, &loader->table->refused,
                   (struct nat_refusal){.ir = rule, .duplicate_of = twin});
    return false;
}

const struct nat_table *nat_table_load(struct firewall *firewall, struct findings *findings)
{
    struct loader loader = {
        .table = arena_new(&firewall->arena, struct nat_table),
        .lowering = {.firewall = firewall, .findings = findings, .role = ROLE_NAT},
        .tags_are_used = ruleset_uses_outbound_tags(firewall->ruleset),
    };
    loader.table->firewall = firewall;
    struct nat_rule *const *rules = firewall->ruleset->nat_rules.items;
    size_t count = firewall->ruleset->nat_rules.count;
    bool is_lost = false;
    for (size_t i = 0; i < count; i++) {
        /* A rule that is lost never reaches the kernel, so it costs no third. */
        bool kernel_refuses = !rule_load(&loader, rules[i]) && !is_lost;
        is_lost = kernel_refuses && i + 1 < count &&
                  nat_tell_of_lost_rule(findings, rules[i], rules[i + 1], firewall->site->dialect);
    }
    nat_table_put_in_order(loader.table, &firewall->arena);

    hashmap_free(&loader.rules_by_text);
    strbuf_free(&loader.text);
    return loader.table;
}
