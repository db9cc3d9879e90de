/* A filter rule as text. */
#include <inttypes.h>
#include <string.h>

#include "ir/dialect/grammar.h"
#include "ir/print_element.h"
#include "ir/vocabulary.h"

static const char *const action_names[] = {
    [ACTION_PASS] = "pass",       [ACTION_BLOCK] = "block",
    [ACTION_AUTH] = "auth",       [ACTION_PREAUTH] = "preauth",
    [ACTION_NOMATCH] = "nomatch", [ACTION_LOG] = "log",
    [ACTION_COUNT] = "count",     [ACTION_SKIP] = "skip",
    [ACTION_CALL] = "call",       [ACTION_DECAPSULATE] = "decapsulate",
};

static const char *const reply_names[] = {
    [REPLY_NONE] = "",
    [REPLY_RST] = " return-rst",
    [REPLY_ICMP] = " return-icmp",
    [REPLY_ICMP_AS_DEST] = " return-icmp-as-dest",
};

static void log_options_print(struct strbuf *out, const struct log_options *log)
{
    switch_print(out, "body", log->body);
    switch_print(out, "first", log->first);
    switch_print(out, "or-block", log->or_block);
    if (log->has_level) {
        strbuf_format(out, " level %s.%s",
                      word_name(log_facility_words, log->level / LOG_PRIORITY_COUNT),
                      word_name(log_priority_words, log->level % LOG_PRIORITY_COUNT));
    }
}

static void reply_print(struct strbuf *out, const struct filter_rule *rule)
{
    strbuf_add(out, reply_names[rule->reply]);
    const char *name = word_name(icmp_code_words, rule->reply_code.value);
    if (rule->reply_code.present && name != NULL)
        strbuf_format(out, "(%s)", name);
    else if (rule->reply_code.present)
        strbuf_format(out, "(%" PRIu32 ")", rule->reply_code.value);
}

static void action_print(struct strbuf *out, const struct filter_rule *rule)
{
    /* The second space keeps the number from being read as one of ipfstat's hit counts. */
    if (rule->collection.present)
        strbuf_format(out, "%" PRIu32 "  ", rule->collection.value);
    strbuf_add(out, action_names[rule->action]);
    reply_print(out, rule);
    if (rule->action == ACTION_LOG)
        log_options_print(out, &rule->log);
    if (rule->action == ACTION_SKIP)
        strbuf_format(out, " %" PRIu32, rule->skip);
    if (rule->call != NULL) {
        strbuf_add(out, rule->call->now ? " now " : " ");
        name_print(out, rule->call->function.text, &ipf_keywords);
        strbuf_format(out, "/%s", rule->call->argument.text);
    }
    if (rule->decapsulate_as.text != NULL) {
        strbuf_add(out, " l5-as(");
        name_print(out, rule->decapsulate_as.text, &ipf_keywords);
        strbuf_add_char(out, ')');
    }
}

static void route_print(struct strbuf *out, const char *keyword, const struct route *route)
{
    if (route == NULL)
        return;
    strbuf_format(out, " %s ", keyword);
    const char *interface = route->interface.text;
    bool has_next_hop = route->next_hop.kind != HOST_ANY;
    /* Bare, de0:fe80::1 would be one IPv6 address. */
    if (interface != NULL && has_next_hop &&
        interface[strspn(interface, "abcdefABCDEF0123456789")] == '\0')
        string_print(out, interface);
    else if (interface != NULL)
        name_print(out, interface, &ipf_keywords);
    if (has_next_hop) {
        strbuf_add(out, interface != NULL ? ":" : "");
        host_print_address(out, &route->next_hop, &ipf_keywords);
    }
}

static void labelled_print(struct strbuf *out, const char *keyword, struct name label)
{
    if (label.text != NULL) {
        strbuf_add(out, keyword);
        label_print(out, label.text, &ipf_keywords);
    }
}

static void state_options_print(struct strbuf *out, const struct filter_rule *rule, struct age age)
{
    const struct keep_options *keep = &rule->keep;
    amount_print(out, "limit", keep->limit);
    switch_print(out, "strict", keep->strict);
    switch_print(out, "loose", keep->loose);
    switch_print(out, "newisn", keep->new_isn);
    switch_print(out, "no-icmp-err", keep->no_icmp_errors);
    switch_print(out, "sync", keep->sync);
    switch_print(out, "nolog", keep->no_log);
    age_print(out, age);
    amount_print(out, "max-srcs", keep->max_sources);
    if (keep->max_per_source != 0 || keep->source_prefix != 0)
        strbuf_format(out, " max-per-src %" PRIu32, keep->max_per_source);
    if (keep->source_prefix != 0)
        strbuf_format(out, "/%u", keep->source_prefix);
    labelled_print(out, " icmp-head ", keep->icmp_head);
    switch_print(out, "rpc", keep->rpc.text != NULL);
    if (keep->rpc.text != NULL && keep->rpc.text[0] != '\0') {
        strbuf_add(out, " in ");
        name_print(out, keep->rpc.text, &ipf_keywords);
    }
}

static void keep_print(struct strbuf *out, const struct filter_rule *rule, struct age age)
{
    if (rule->keep.state) {
        struct strbuf options = {0};
        state_options_print(&options, rule, age);
        strbuf_add(out, " keep state");
        if (options.length > 0)
            strbuf_format(out, " (%s)", strbuf_text(&options) + strlen(" "));
        strbuf_free(&options);
    }
    switch_print(out, "keep frags", rule->keep.frags);
    switch_print(out, "(strict)", rule->keep.frags_strict);
}

static void tags_print(struct strbuf *out, const char *keyword, struct number log, struct name nat,
                       const char *uuid, bool logs_to_cfwlog)
{
    struct strbuf tags = {0};
    if (log.present)
        strbuf_format(&tags, ", log=%" PRIu32, log.value);
    labelled_print(&tags, ", nat=", nat);
    if (uuid != NULL)
        strbuf_format(&tags, ", uuid=%s", uuid);
    if (logs_to_cfwlog)
        strbuf_add(&tags, ", cfwlog");
    if (tags.length > 0)
        strbuf_format(out, " %s(%s)", keyword, strbuf_text(&tags) + strlen(", "));
    strbuf_free(&tags);
}

void filter_rule_print(struct strbuf *out, const struct filter_rule *rule,
                       const struct dialect *dialect)
{
    action_print(out, rule);
    switch_print(out, direction_name(rule->direction), true);
    if (rule->log.enabled && rule->action != ACTION_LOG) {
        strbuf_add(out, " log");
        log_options_print(out, &rule->log);
    }
    switch_print(out, "quick", rule->quick);
    match_print_interfaces(out, &rule->match, rule->direction);
    route_print(out, "dup-to", rule->dup_to);
    route_print(out, "to", rule->route_to);
    route_print(out, "reply-to", rule->reply_to);
    switch_print(out, "fastroute", rule->fastroute);
    match_print_tests(out, &rule->match, dialect);

    bool age_is_last = !rule->keep.state || dialect->grammar->lacks_state_age;
    keep_print(out, rule, age_is_last ? (struct age){0} : rule->age);
    labelled_print(out, " head ", rule->head);
    labelled_print(out, " group ", rule->group);
    tags_print(out, "set-tag", rule->set_log_tag, rule->set_nat_tag, rule->uuid,
               rule->logs_to_cfwlog);
    tags_print(out, "match-tag", rule->match.log_tag, rule->match.nat_tag, NULL, false);
    amount_print(out, "pps", rule->pps);
    if (age_is_last)
        age_print(out, rule->age);
    amount_print(out, "rule-ttl", rule->lifetime);
    if (rule->comment != NULL) {
        strbuf_add(out, " comment ");
        string_print(out, rule->comment);
    }
}
