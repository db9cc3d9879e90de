#include "sim/replay/effect_text.h"

#include <inttypes.h>
#include <stdio.h>

#include "ir/vocabulary.h"

enum {
    PRIORITIES_IN_FACILITY = 8,
};

static void log_describe(const struct filter_rule *rule, struct effect_text *text)
{
    const struct log_options *log = &rule->log;
    int length = snprintf(text->detail, sizeof(text->detail), "%s%s%s", log->body ? "body " : "",
                          log->first ? "first " : "", log->or_block ? "or-block " : "");
    if (length > 0)
        text->detail[length - 1] = '\0';
    text->tag = filter_rule_log_tag(rule);
    if (!log->has_level)
        return;

    /* A level that is written without a facility has that of the kernel, 0. */
    uint32_t facility_number = log->level / PRIORITIES_IN_FACILITY;
    const char *facility = word_name(log_facility_words, facility_number);
    const char *priority = word_name(log_priority_words, log->level % PRIORITIES_IN_FACILITY);
    if (facility_number > 0 && facility != NULL)
        snprintf(text->level, sizeof(text->level), "%s.%s", facility, priority);
    else
        snprintf(text->level, sizeof(text->level), "%s", priority);
}

static void reply_describe(struct number code, struct effect_text *text)
{
    if (!code.present)
        return;
    const char *name = word_name(icmp_code_words, code.value);
    if (name != NULL)
        snprintf(text->detail, sizeof(text->detail), "%s", name);
    else
        snprintf(text->detail, sizeof(text->detail), "%" PRIu32, code.value);
}

static void route_describe(const struct route *route, struct effect_text *text)
{
    const struct host *hop = &route->next_hop;
    const char *interface = route->interface.text != NULL ? route->interface.text : "";
    const char *name = hop->name != NULL ? hop->name : "";
    struct address_text address;
    if (hop->kind == HOST_NETWORK) {
        address = address_text((struct address){hop->network.bits, hop->network.family});
        name = address.text;
    }
    snprintf(text->detail, sizeof(text->detail), "%s%s%s%s", interface,
             interface[0] != '\0' && name[0] != '\0' ? ":" : "",
             hop->kind == HOST_POOL ? "dstlist/" : "", name);
}

struct effect_text effect_describe(const struct effect *effect)
{
    const struct filter_rule *rule = effect->rule->ir;
    struct effect_text text = {0};
    switch (effect->kind) {
    case EFFECT_LOG:
        log_describe(rule, &text);
        break;
    case EFFECT_RETURN_ICMP:
    case EFFECT_RETURN_ICMP_AS_DEST:
        reply_describe(rule->reply_code, &text);
        break;
    case EFFECT_DUP_TO:
        route_describe(rule->dup_to, &text);
        break;
    case EFFECT_ROUTE_TO:
        route_describe(rule->route_to, &text);
        break;
    case EFFECT_REPLY_TO:
        route_describe(rule->reply_to, &text);
        break;
    default:
        break;
    }
    return text;
}
