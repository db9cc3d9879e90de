#include "reports/trace/why_not.h"

#include <inttypes.h>

#include "engine/load/nat_plan.h"
#include "ir/vocabulary.h"
#include "reports/trace/words.h"

enum {
    LONGEST_CLAUSE = 60,
    LONGEST_RULE = 120,
};

/* Where a test was written. Its span is empty for one that IPFilter adds by itself. */
struct wording {
    const char *keyword; /* that the span lacks */
    struct span span;
};

static struct wording endpoint_wording(const struct endpoint *from, const struct endpoint *to,
                                       enum field field)
{
    const struct endpoint *end = field == FIELD_SRC || field == FIELD_SRC_PORT ? from : to;
    return (struct wording){"", field == FIELD_SRC || field == FIELD_DST ? end->host.span
                                                                         : end->port.span};
}

static struct wording clause_wording(const struct filter_rule *rule, unsigned part)
{
    return (struct wording){"", clause_find_part(rule->clauses, part)};
}

/* The item of a list would not show what else the rule takes, so there the clause is quoted. */
static struct wording filter_wording(const struct filter_rule *rule, enum field field)
{
    const struct filter_match *match = &rule->match;
    if (field == FIELD_INTERFACE && rule->item_count > 1)
        return clause_wording(rule, PART_OPTION);
    if (field == FIELD_INTERFACE)
        return (struct wording){"on ", match->interfaces[0].span};
    if (match->program != NULL && field != FIELD_FAMILY)
        return (struct wording){"", match->program->span};
    for (enum header_number id = 0; id < HEADER_NUMBER_COUNT; id++) {
        if (field == field_of_header_number(id))
            return clause_wording(rule, PART_HEADER_NUMBER + id);
    }
    switch (field) {
    case FIELD_SRC:
    case FIELD_SRC_PORT:
        return rule->item_count > 1 ? clause_wording(rule, PART_SOURCE)
                                    : endpoint_wording(&match->from, &match->to, field);
    case FIELD_DST:
    case FIELD_DST_PORT:
        return rule->item_count > 1 ? clause_wording(rule, PART_DESTINATION)
                                    : endpoint_wording(&match->from, &match->to, field);
    case FIELD_PROTOCOL:
        return clause_wording(rule, PART_PROTOCOL);
    case FIELD_TCP_FLAGS:
        return clause_wording(rule, PART_FLAGS);
    case FIELD_ICMP_TYPE:
    case FIELD_ICMP_CODE:
        return clause_wording(rule, PART_ICMP);
    case FIELD_TRAITS:
    case FIELD_OPTIONS:
    case FIELD_SECURITY:
        return clause_wording(rule, PART_WITH);
    case FIELD_COUNT:
        return clause_wording(rule, PART_MATCH_TAG);
    default:
        return (struct wording){0};
    }
}

static struct wording nat_wording(const struct nat_entry *entry, enum field field)
{
    const struct nat_rule *rule = entry->ir;
    bool is_mirrored = rule->kind == NAT_BIMAP && entry->direction == DIRECTION_IN;
    switch (field) {
    case FIELD_INTERFACE:
        return (struct wording){"", nat_rule_interface(rule, entry->direction).span};
    case FIELD_PROTOCOL:
        return (struct wording){"", rule->protocol.span};
    case FIELD_SRC:
    case FIELD_DST:
        if (is_mirrored)
            return (struct wording){"", field == FIELD_DST ? rule->new_source.host.span
                                                           : (struct span){0}};
        return endpoint_wording(&rule->from, &rule->to, field);
    case FIELD_SRC_PORT:
    case FIELD_DST_PORT:
        if (field == FIELD_DST_PORT && rule->to.port.comparison == PORT_ANY)
            return (struct wording){"proxy port ", rule->proxy.port.span};
        return endpoint_wording(&rule->from, &rule->to, field);
    default:
        return (struct wording){0};
    }
}

static void value_add(struct strbuf *out, const struct fields *fields, enum field field,
                      const struct symbols *symbols)
{
    if (field == FIELD_SRC || field == FIELD_DST) {
        strbuf_add(out, address_text(fields_address(fields, field)).text);
        return;
    }
    uint32_t value = fields->number[field];
    const struct word *types =
        fields->number[FIELD_PROTOCOL] == PROTO_ICMP ? icmp_type_words : icmpv6_type_words;
    if (field == FIELD_INTERFACE)
        words_add_text(out, symbols_interface_name(symbols, value));
    else if (field == FIELD_PROTOCOL)
        words_add_protocol(out, (uint8_t)value);
    else if (field == FIELD_ICMP_TYPE && word_name(types, value) != NULL)
        strbuf_add(out, word_name(types, value));
    else
        strbuf_format(out, field == FIELD_TOS ? "0x%02" PRIx32 : "%" PRIu32, value);
}

static void traits_add(struct strbuf *out, const struct fields *fields, const struct test *test)
{
    uint32_t traits = fields->number[FIELD_TRAITS];
    uint32_t differing = test->kind == TEST_BITS ? (traits ^ test->bits.value) & test->bits.mask
                                                 : traits & TRAIT_FRAG_BODY;
    const char *start = "it counts as";
    for (uint32_t trait = 1; trait <= differing; trait <<= 1) {
        if (!(differing & trait))
            continue;
        strbuf_format(out, "%s `%s%s`", start, traits & trait ? "" : "not ",
                      word_name(trait_words, trait));
        start = " and";
    }
}

/* "its destination port is 2222" */
static void packet_side_add(struct strbuf *out, const struct fields *fields,
                            const struct failed_test *failed, const struct symbols *symbols)
{
    uint8_t flags = (uint8_t)fields->number[FIELD_TCP_FLAGS];
    switch (failed->field) {
    case FIELD_FAMILY:
        strbuf_add(out, fields_family(fields) == FAMILY_INET ? "it is IPv4" : "it is IPv6");
        break;
    case FIELD_TRANSPORT:
        strbuf_add(out, fields_have_trait(fields, TRAIT_FRAG_BODY)
                            ? "it is a later fragment, with no ports, flags or type to test"
                            : "it has no ports, flags or type to test");
        break;
    case FIELD_TCP_FLAGS:
        strbuf_add(out, flags == 0 ? "it has no TCP flags" : "its TCP flags are ");
        if (flags != 0)
            tcp_flags_print(out, flags);
        break;
    case FIELD_TRAITS:
        traits_add(out, fields, failed->test);
        break;
    default:
        strbuf_format(out, "its %s is ", field_table[failed->field].name);
        value_add(out, fields, failed->field, symbols);
    }
}

/* The filter stands on the inner side of NAT, and the rule was written for the outer. */
static void nat_side_add(struct strbuf *out, const struct near_misses *misses, enum field field,
                         const struct symbols *symbols)
{
    bool is_inbound = misses->fields.direction == DIRECTION_IN;
    strbuf_format(out, "NAT %s its %s from ",
                  is_inbound ? "has already changed" : "has yet to change",
                  field_table[field].name);
    value_add(out, is_inbound ? &misses->across_nat : &misses->fields, field, symbols);
    strbuf_add(out, " to ");
    value_add(out, is_inbound ? &misses->fields : &misses->across_nat, field, symbols);
}

static bool wording_is_shown(struct wording wording)
{
    return wording.span.length > 0 && !span_is_withheld(wording.span);
}

static void wording_add(struct strbuf *out, struct wording wording)
{
    strbuf_format(out, "`%s", wording.keyword);
    words_add_rule(out, wording.span, LONGEST_CLAUSE);
    strbuf_add_char(out, '`');
}

static void failed_test_add(struct strbuf *out, const struct near_misses *misses,
                            const struct failed_test *failed, struct wording wording,
                            const char *owner, const struct symbols *symbols)
{
    const struct fields *fields = &misses->fields;
    /* These have no one value to show. */
    if (failed->field == FIELD_OPTIONS || failed->field == FIELD_SECURITY ||
        failed->field == FIELD_COUNT) {
        strbuf_add(out, "it does not match ");
        if (wording_is_shown(wording))
            wording_add(out, wording);
        else
            strbuf_format(out, "a test of %s", owner);
        return;
    }
    if (failed->holds_across_nat)
        nat_side_add(out, misses, failed->field, symbols);
    else
        packet_side_add(out, fields, failed, symbols);

    if (failed->field == FIELD_FAMILY) {
        strbuf_format(out, ", and %s is for IPv%d alone", owner,
                      fields_family(fields) == FAMILY_INET ? 6 : 4);
    } else if (wording_is_shown(wording)) {
        strbuf_format(out, ", and %s wants ", owner);
        wording_add(out, wording);
    } else if (failed->field == FIELD_PROTOCOL && wording.span.length == 0 &&
               failed->test->kind == TEST_RANGE && !failed->test->negated) {
        strbuf_format(out, ", and %s is for ", owner);
        words_add_protocol(out, (uint8_t)failed->test->range.low);
        strbuf_add(out, " alone, though it does not say so");
    } else if (failed->field != FIELD_TRANSPORT) {
        strbuf_format(out, ", which %s does not take", owner);
    }

    if (failed->unknown != NULL && !failed->holds_across_nat) {
        strbuf_add(out, "; ");
        words_add_text(out, failed->unknown->name);
        strbuf_add(out, " is not known here, so on the firewall it may match");
    }
}

static void miss_add(struct strbuf *out, const struct near_misses *misses,
                     const struct near_miss *near, const struct miss *miss,
                     const struct symbols *symbols)
{
    static const char *const in_the_way[] = {
        [MISS_AFTER_QUICK] = " comes first and is `quick`",
        [MISS_SKIPPED] = " skips it",
        [MISS_OVERRULED] = " matches later",
    };
    if (miss->kind != MISS_TEST) {
        if (miss->kind == MISS_OVERRULED && !near->rule->quick)
            strbuf_add(out, "the rule is not `quick`, and ");
        words_add_place(out, miss->rule->span);
        strbuf_add(out, in_the_way[miss->kind]);
        return;
    }
    bool is_of_head = miss->rule != near->rule;
    if (is_of_head) {
        words_add_place(out, miss->rule->span);
        strbuf_add(out, " does not lead into its group: ");
    }
    enum field field = miss->failed.field;
    failed_test_add(out, misses, &miss->failed,
                    near->entry != NULL ? nat_wording(near->entry, field)
                                        : filter_wording(miss->rule->ir, field),
                    is_of_head ? "that head" : "the rule", symbols);
}

/* A member that takes its protocol from its head has no words of its own to mend. */
static bool miss_repeats_head(const struct near_miss *near, size_t index)
{
    const struct miss *miss = &near->misses[index];
    if (miss->kind != MISS_TEST || miss->failed.field != FIELD_PROTOCOL)
        return false;
    for (size_t i = 0; i < index; i++) {
        if (near->misses[i].failed.field == FIELD_PROTOCOL)
            return miss->rule->ir->match.protocol_is_inherited;
    }
    return false;
}

static void near_misses_add(struct strbuf *out, const struct near_misses *misses,
                            const struct symbols *symbols, const char *separator)
{
    for (size_t i = 0; i < misses->count; i++) {
        const struct near_miss *near = &misses->nearest[i];
        struct span span = near_miss_span(near);
        strbuf_add(out, out->length > 0 ? separator : "");
        words_add_place(out, span);
        strbuf_add(out, near->entry != NULL ? " does not translate it: " : " would pass it, but ");
        for (size_t j = 0; j < near->count; j++) {
            if (miss_repeats_head(near, j))
                continue;
            if (j > 0)
                strbuf_format(out, "%s  and ", separator);
            miss_add(out, misses, near, &near->misses[j], symbols);
        }
        strbuf_format(out, "%s  | ", separator);
        words_add_rule(out, span, LONGEST_RULE);
    }
    if (misses->has_more)
        strbuf_format(out, "%smore rules miss it about as narrowly", separator);
}

void why_not_hear(struct why_not *why_not, const struct near_misses *misses)
{
    *(misses->nearest[0].entry != NULL ? &why_not->nat : &why_not->filter) = *misses;
}

/* An rdr could have helped only a rule that misses by where the packet is going. */
static bool block_may_be_for_want_of_nat(const struct near_misses *filter)
{
    const struct near_miss *nearest = &filter->nearest[0];
    for (size_t i = 0; i < nearest->count; i++) {
        const struct miss *miss = &nearest->misses[i];
        if (miss->kind == MISS_TEST &&
            (miss->failed.field == FIELD_DST || miss->failed.field == FIELD_DST_PORT))
            return true;
    }
    return filter->count == 0;
}

void why_not_add(struct strbuf *out, const struct why_not *why_not, const struct symbols *symbols,
                 const char *separator)
{
    near_misses_add(out, &why_not->filter, symbols, separator);
    struct near_misses nat = why_not->nat;
    if (why_not->filter.count > 0) {
        nat.count = LESSER(nat.count, (size_t)1);
        nat.has_more = false;
    }
    if (block_may_be_for_want_of_nat(&why_not->filter))
        near_misses_add(out, &nat, symbols, separator);
}
