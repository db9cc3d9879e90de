#include "analyzer/cidr/wide_patterns.h"

#include <strings.h>

#include "analyzer/checks/new_lines.h"
#include "analyzer/cidr/actions.h"
#include "engine/match/cidr.h"

/* Finds a client that the table's author has not thought of, and that gets to `rule` (or none). */
static bool stranger_find(const struct cidr_index *index, enum family family,
                          const struct cidr_rule *rule, struct address *key)
{
    static const char *const strangers[] = {
        "198.51.100.7", "203.0.113.7", "192.0.2.7", "198.18.0.7",
        "11.0.0.7",     "2001:db8::7", "3fff::7",   "2a00::7",
    };
    for (size_t i = 0; i < COUNT_OF(strangers); i++) {
        if (address_parse(strangers[i], key) && key->family == family &&
            cidr_index_find(index, *key) == rule)
            return true;
    }
    return false;
}

static void check_catch_all(struct analysis *analysis, const struct cidr_table *table,
                            const struct cidr_index *index, const struct cidr_rule *rule)
{
    bool is_inet = rule->network.family == FAMILY_INET;
    enum family other = is_inet ? FAMILY_INET6 : FAMILY_INET;
    struct address key;
    if (cidr_result_is(rule->result, "DUNNO") ||
        analysis->firewall->site->family == rule->network.family ||
        !stranger_find(index, rule->network.family, rule, &key) ||
        !stranger_find(index, other, NULL, &key))
        return;
    struct finding *finding =
        findings_add(analysis->findings, CHECK_CIDR_ONE_FAMILY, rule->span,
                     "this catch-all is for %s only, and the table has none for %s",
                     is_inet ? "IPv4" : "IPv6", is_inet ? "IPv6" : "IPv4");
    finding_set_witness(finding, address_text(key).text, "matches no pattern");
    const char *line =
        arena_format(finding->arena, "%s %s", is_inet ? "::/0" : "0.0.0.0/0", rule->result);
    if (rule == &table->rules.items[table->rules.count - 1])
        finding_offer(finding, edit_line_below(finding->arena, rule->span, line));
    else
        finding_offer(finding, edit_line_at_end(finding->arena, table->source, line));
}

/* The first pattern, short of a catch-all, that the negated network could be an exception to. */
static const struct cidr_rule *pattern_around(const struct cidr_table *table,
                                              const struct cidr_rule *negation)
{
    for (size_t i = 0; i < table->rules.count; i++) {
        const struct cidr_rule *rule = &table->rules.items[i];
        int length = mask_length(rule->network.mask);
        if (!rule->is_condition && !rule->negated && length > 0 &&
            length < mask_length(negation->network.mask) &&
            network_contains(rule->network, network_first(negation->network)))
            return rule;
    }
    return NULL;
}

/* An exception is a plain pattern above the wider one. */
static void offer_exception(struct finding *finding, const struct cidr_rule *rule,
                            const struct cidr_rule *around, const char *result)
{
    struct span pattern = rule->pattern_span;
    const char *line = arena_format(finding->arena, "%.*s %s", (int)pattern.length,
                                    pattern.source->text + pattern.offset, result);
    if (around == NULL || around > rule) {
        finding_offer(finding, edit_replace(rule->span, line));
        return;
    }
    finding_offer(finding, edit_line_above(finding, line, around->span));
    finding_extend_offer(finding, edit_called(edit_delete(rule->span), "this line"));
}

/* `!10.0.0.0/8 REJECT` keeps all others out, as it says. Nobody means to let all others in. */
static void check_negation(struct analysis *analysis, const struct cidr_table *table,
                           const struct cidr_index *index, const struct cidr_rule *rule)
{
    struct address key;
    if (!stranger_find(index, rule->network.family, rule, &key))
        return;
    const struct cidr_rule *around = pattern_around(table, rule);
    bool repeats = around != NULL && strcasecmp(around->result, rule->result) == 0;
    bool admits = cidr_result_is(rule->result, "OK") || cidr_result_is(rule->result, "PERMIT");
    bool is_host = mask_length(rule->network.mask) == (int)family_width(rule->network.family);
    if (!repeats && !(admits && (is_host || around != NULL)))
        return;

    struct finding *finding = findings_add(
        analysis->findings, CHECK_MISREAD, rule->span,
        "`!` makes no exception: this line answers '%s' to every other address", rule->result);
    finding_set_witness(finding, address_text(key).text,
                        arena_format(finding->arena, "gets '%s' from line %u", rule->result,
                                     span_line(rule->span)));
    if (around != NULL)
        finding_relate(finding, around->span, "the network around it");
    if (!cidr_result_is_action(rule->result))
        finding_set_fix(finding, "put the wider pattern between `if !%s` and `endif` instead",
                        network_text(rule->network).text);
    else
        offer_exception(finding, rule, around, repeats || around == NULL ? "DUNNO" : rule->result);
}

/* Inside an `if`, neither kind reaches further than the block. */
static void check_table_patterns(struct analysis *analysis, const struct cidr_table *table)
{
    struct cidr_index *index = NULL;
    for (size_t at = 0; at < table->rules.count;) {
        const struct cidr_rule *rule = &table->rules.items[at];
        at = rule->is_condition ? rule->block_end : at + 1;
        if (rule->is_condition || (!rule->negated && !bits_are_zero(rule->network.mask)))
            continue;
        index = index != NULL ? index : cidr_index_new(table);
        if (rule->negated && analysis->enabled[CHECK_MISREAD])
            check_negation(analysis, table, index, rule);
        else if (!rule->negated && analysis->enabled[CHECK_CIDR_ONE_FAMILY])
            check_catch_all(analysis, table, index, rule);
    }
    if (index != NULL)
        cidr_index_free(index);
}

void cidr_check_wide_patterns(struct analysis *analysis)
{
    const struct ruleset *ruleset = analysis->firewall->ruleset;
    for (size_t i = 0; i < ruleset->cidr_tables.count; i++)
        check_table_patterns(analysis, ruleset->cidr_tables.items[i]);
}
