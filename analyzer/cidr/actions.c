/*
 * A table may hold anything, and in an access table any word may be a restriction class of
 * main.cf. So only a word that is close to an action is reported, and only among actions.
 */
#include "analyzer/cidr/actions.h"

#include <ctype.h>
#include <string.h>
#include <strings.h>

#include "base/path.h"
#include "base/text.h"

#define WORD_ENDS " \t\r\v\f,"
#define DIGITS "0123456789"

enum {
    LONGEST_WORD = 31,
};

static const char *const actions[] = {
    "OK",
    "REJECT",
    "PERMIT",
    "DUNNO",
    "DEFER",
    "DEFER_IF_PERMIT",
    "DEFER_IF_REJECT",
    "DISCARD",
    "REDIRECT",
    "FILTER",
    "PREPEND",
    "HOLD",
    "WARN",
    "INFO",
    "BCC",
    "RELAY",
};

/* What other programs call them. In small letters, some are as likely to be a class. */
static const struct {
    const char *word;
    const char *action;
    bool needs_capitals;
} synonyms[] = {
    {"0K", "OK", false},        {"OKAY", "OK", false},         {"ACCEPT", "PERMIT", false},
    {"ALLOW", "PERMIT", false}, {"PASS", "PERMIT", true},      {"DENY", "REJECT", false},
    {"DENIED", "REJECT", true}, {"REFUSE", "REJECT", true},    {"BLOCK", "REJECT", true},
    {"DROP", "REJECT", true},   {"REJECTED", "REJECT", false},
};

bool cidr_result_is(const char *result, const char *word)
{
    size_t length = strcspn(result, WORD_ENDS);
    return length == strlen(word) && strncasecmp(result, word, length) == 0;
}

static bool starts_with_reply_code(const char *result)
{
    return (*result == '4' || *result == '5') && strspn(result, DIGITS) == 3;
}

bool cidr_result_is_action(const char *result)
{
    static const char *const restrictions[] = {"permit_", "reject_", "check_", "warn_if_reject"};
    for (size_t i = 0; i < COUNT_OF(actions); i++) {
        if (cidr_result_is(result, actions[i]))
            return true;
    }
    for (size_t i = 0; i < COUNT_OF(restrictions); i++) {
        if (strncasecmp(result, restrictions[i], strlen(restrictions[i])) == 0)
            return true;
    }
    return starts_with_reply_code(result) && isspace((unsigned char)result[3]);
}

static bool has_small_letter(const char *word)
{
    while (*word != '\0' && !islower((unsigned char)*word))
        word++;
    return *word != '\0';
}

/* Short words are near each other by chance: UK is no OK, nor gold a HOLD. */
static const char *action_misspelt_as(const char *word)
{
    struct suggestion nearest = {.word = word};
    for (size_t i = 0; i < COUNT_OF(actions); i++) {
        if (strlen(actions[i]) > 3 && !text_equal(actions[i], "RELAY"))
            suggestion_consider(&nearest, actions[i]);
    }
    if (nearest.best == NULL || strpbrk(word, DIGITS ":.@") != NULL ||
        (strchr(word, '_') != NULL && strchr(nearest.best, '_') == NULL))
        return NULL;
    bool starts_alike = toupper((unsigned char)word[0]) == nearest.best[0];
    bool is_long = strlen(nearest.best) >= 6;
    if (nearest.distance == 1)
        return starts_alike || is_long ? nearest.best : NULL;
    return starts_alike && is_long && !has_small_letter(word) ? nearest.best : NULL;
}

/* "OK" in quotes, or REJECT with a colon. But discard: is a transport. */
static const char *action_punctuated_as(const char *word)
{
    const char *start = word + strspn(word, "\"'");
    size_t length = strcspn(start, "\"';:.!#");
    if (start[length] == ':' && has_small_letter(word))
        return NULL;
    for (size_t i = 0; i < COUNT_OF(actions); i++) {
        if (length == strlen(actions[i]) && strncasecmp(start, actions[i], length) == 0)
            return actions[i];
    }
    return NULL;
}

static const char *action_known_elsewhere_as(const char *word)
{
    for (size_t i = 0; i < COUNT_OF(synonyms); i++) {
        if (strcasecmp(word, synonyms[i].word) == 0 &&
            !(synonyms[i].needs_capitals && has_small_letter(word)))
            return synonyms[i].action;
    }
    return NULL;
}

/*
 * The action that a result which is none was meant to be, or NULL. Only a misspelling shows by
 * itself that the table is for access; the other slips count only beside real actions.
 */
static const char *action_meant(const char *result, bool is_among_actions)
{
    char word[LONGEST_WORD + 1] = {0};
    size_t length = strcspn(result, WORD_ENDS);
    if (length > LONGEST_WORD)
        return NULL;
    memcpy(word, result, length);
    /* The parser has told of a space that is none. */
    for (size_t i = 0; i < length; i++) {
        if ((unsigned char)word[i] > '~')
            return NULL;
    }
    const char *meant = action_misspelt_as(word);
    if (meant == NULL && is_among_actions)
        meant = action_punctuated_as(word);
    return meant == NULL && is_among_actions ? action_known_elsewhere_as(word) : meant;
}

static bool is_bare_reply_code(const char *result)
{
    return starts_with_reply_code(result) && result[3] == '\0';
}

static void offer_word(struct finding *finding, const struct cidr_rule *rule, const char *word)
{
    if (rule->word_span.offset == rule->span.offset)
        finding_set_fix(finding, "write `%s`", word);
    else
        finding_offer(finding, edit_replace(rule->word_span, word));
}

static void check_result(struct findings *findings, const struct cidr_rule *rule,
                         bool is_among_actions)
{
    const char *result = rule->result;
    if (is_among_actions && is_bare_reply_code(result)) {
        struct finding *finding =
            findings_add(findings, CHECK_CIDR_ACTION, rule->word_span,
                         "Postfix takes a number with no text after it for OK, so this lets the "
                         "client in");
        offer_word(finding, rule, arena_format(finding->arena, "%s Access denied", result));
        return;
    }
    const char *meant = action_meant(result, is_among_actions);
    if (meant == NULL)
        return;
    struct finding *finding =
        findings_add(findings, CHECK_CIDR_ACTION, rule->word_span, "Postfix has no action '%.*s'",
                     (int)strcspn(result, WORD_ENDS), result);
    char *word = arena_copy_string(finding->arena, meant);
    for (char *at = word; *at != '\0' && islower((unsigned char)result[0]); at++)
        *at = (char)tolower((unsigned char)*at);
    offer_word(finding, rule, word);
}

/* Postfix ignores these with a warning where nothing follows them. */
static void check_argument(struct findings *findings, const struct cidr_rule *rule)
{
    static const struct {
        const char *action;
        const char *argument;
    } needs[] = {
        {"REDIRECT", "user@domain"},
        {"BCC", "user@domain"},
        {"FILTER", "transport:destination"},
        {"PREPEND", "header: text"},
    };
    for (size_t i = 0; i < COUNT_OF(needs); i++) {
        if (strcasecmp(rule->result, needs[i].action) == 0)
            finding_set_fix(findings_add(findings, CHECK_CIDR_ACTION, rule->word_span,
                                         "%s does nothing by itself", needs[i].action),
                            "write `%s %s`", needs[i].action, needs[i].argument);
    }
}

static void check_table_results(struct findings *findings, const struct cidr_table *table)
{
    size_t known = 0;
    size_t results = 0;
    for (size_t i = 0; i < table->rules.count; i++) {
        const char *result = table->rules.items[i].result;
        results += result != NULL;
        known += result != NULL && cidr_result_is_action(result);
    }
    /* With no action in it, a table is for access only if most results look like one. */
    size_t misspelt = 0;
    for (size_t i = 0; i < table->rules.count && known == 0; i++) {
        const char *result = table->rules.items[i].result;
        misspelt += result != NULL && action_meant(result, false) != NULL;
    }
    for (size_t i = 0; i < table->rules.count && (known > 0 || 2 * misspelt > results); i++) {
        const struct cidr_rule *rule = &table->rules.items[i];
        if (rule->is_condition)
            continue;
        if (!cidr_result_is_action(rule->result))
            check_result(findings, rule, known > 0);
        else if (2 * known > results)
            check_argument(findings, rule);
    }
}

/* postscreen has only permit, reject and dunno. Its table is known by its usual name. */
static void check_postscreen_results(struct findings *findings, const struct cidr_table *table)
{
    if (!text_starts_with(path_base(table->source->name), "postscreen"))
        return;
    for (size_t i = 0; i < table->rules.count; i++) {
        const struct cidr_rule *rule = &table->rules.items[i];
        if (!rule->is_condition && cidr_result_is(rule->result, "OK"))
            offer_word(findings_add(findings, CHECK_CIDR_ACTION, rule->word_span,
                                    "postscreen has no action 'OK', so it still tests this client"),
                       rule, "permit");
    }
}

void cidr_check_actions(struct analysis *analysis)
{
    const struct ruleset *ruleset = analysis->firewall->ruleset;
    if (!analysis->enabled[CHECK_CIDR_ACTION])
        return;
    for (size_t i = 0; i < ruleset->cidr_tables.count; i++) {
        check_table_results(analysis->findings, ruleset->cidr_tables.items[i]);
        check_postscreen_results(analysis->findings, ruleset->cidr_tables.items[i]);
    }
}
