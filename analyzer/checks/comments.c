/* Rules that a lost newline has joined to the end of a comment. */
#include <ctype.h>
#include <string.h>
#include <strings.h>

#include "analyzer/checks/context.h"

enum {
    /* A rule's direction comes within this many words of its action. */
    MOST_WORDS_BEFORE_DIRECTION = 4,
    /* What is longer is no rule, and is not worth the search. */
    LONGEST_COMMENT = 4096,
};

/* Each list ends with NULL. */
static const char *const actions[] = {"pass", "block", "count", "auth", "skip", "log", NULL};
static const char *const nat_kinds[] = {"map", "map-block", "bimap", "rdr", NULL};
static const char *const directions[] = {"in", "out", NULL};
static const char *const after_direction[] = {"log",  "quick", "on",    "proto",  "all",
                                              "from", "inet",  "inet6", "family", NULL};
static const char *const prose[] = {"the", "a",  "an",   "of", "is",   "are",
                                    "we",  "it", "that", "be", "this", NULL};
/* Words of their own that end in an action or a kind of NAT. */
static const char *const compounds[] = {"bypass", "unblock",   "account", "syslog",
                                        "remap",  "nmap",      "portmap", "icmpidmap",
                                        "bimap",  "map-block", "preauth", NULL};

struct comment_cursor {
    const char *at;
    const char *end;
};

static bool is_blank(char character)
{
    return isspace((unsigned char)character) != 0;
}

/* Empty at the end of the text, or where a further comment starts. */
static struct line_text cursor_next_word(struct comment_cursor *cursor)
{
    while (cursor->at < cursor->end && is_blank(*cursor->at))
        cursor->at++;
    const char *start = cursor->at;
    while (cursor->at < cursor->end && !is_blank(*cursor->at) && *cursor->at != '#')
        cursor->at++;
    return (struct line_text){start, (size_t)(cursor->at - start)};
}

static bool word_is(struct line_text word, const char *text)
{
    return word.length == strlen(text) && strncasecmp(word.text, text, word.length) == 0;
}

static bool word_is_among(struct line_text word, const char *const *list)
{
    while (*list != NULL && !word_is(word, *list))
        list++;
    return *list != NULL;
}

/* Whether the rest has one of the two words, and reads like no sentence. */
static bool rest_is_rule_with(struct comment_cursor rest, const char *one, const char *other)
{
    bool found = false;
    for (struct line_text word = cursor_next_word(&rest); word.length > 0;
         word = cursor_next_word(&rest)) {
        if (word_is_among(word, prose))
            return false;
        found = found || word_is(word, one) || word_is(word, other);
    }
    return found;
}

static bool rest_is_filter_rule(struct comment_cursor rest)
{
    for (size_t i = 0; i < MOST_WORDS_BEFORE_DIRECTION; i++) {
        struct line_text word = cursor_next_word(&rest);
        if (word_is_among(word, directions)) {
            struct comment_cursor body = rest;
            return word_is_among(cursor_next_word(&rest), after_direction) &&
                   rest_is_rule_with(body, "all", "to");
        }
        /* Only a count for skip, or a reply for block, may come between. */
        if (word.length == 0 || !(isdigit((unsigned char)word.text[0]) || word.text[0] == '(' ||
                                  strncasecmp(word.text, "return-", strlen("return-")) == 0))
            return false;
    }
    return false;
}

/* The keyword that ends the word, where something else comes before it; else NULL. */
static const char *glued_keyword(struct line_text word, const char *const *keywords)
{
    if (word_is_among(word, compounds))
        return NULL;
    for (; *keywords != NULL; keywords++) {
        size_t length = strlen(*keywords);
        if (word.length <= length)
            continue;
        struct line_text tail = {word.text + word.length - length, length};
        if (word_is(tail, *keywords))
            return tail.text;
    }
    return NULL;
}

/* `#OLD:pass in` and `# ("pass in` set a rule aside or quote it, on purpose. */
static bool joint_is_deliberate(const char *comment, struct line_text word, const char *keyword)
{
    if (strchr("\"'`([{<", keyword[-1]) != NULL)
        return true;
    bool has_text = false;
    bool has_earlier_word = false;
    for (const char *at = comment; at < keyword; at++) {
        bool is_text = isalnum((unsigned char)*at) || (unsigned char)*at > '\x7f';
        has_text = has_text || is_text;
        has_earlier_word = has_earlier_word || (is_text && at < word.text);
    }
    return !has_text || (!has_earlier_word && keyword[-1] == ':');
}

/* Where a rule starts inside the word; NULL where none does. */
static const char *rule_start(struct line_text word, struct comment_cursor rest, bool is_nat)
{
    const char *start = glued_keyword(word, is_nat ? nat_kinds : actions);
    if (start == NULL)
        return NULL;
    return (is_nat ? rest_is_rule_with(rest, "->", "->") : rest_is_filter_rule(rest)) ? start
                                                                                      : NULL;
}

static void report_swallowed(struct check_context *lint, struct span comment, const char *start)
{
    uint32_t offset = (uint32_t)(start - comment.source->text);
    struct span span = {comment.source, offset, comment.offset + comment.length - offset};
    struct finding *finding =
        findings_add(lint->findings, CHECK_RULE_IN_COMMENT, span,
                     "this rule has run into the end of a comment, so it is not loaded");
    struct edit edit = edit_replace((struct span){comment.source, offset, 0}, "\n");
    finding_offer(finding, edit_remarked(edit_called(edit, "a newline"),
                                         " before it (a template may have trimmed it)"));
}

static void inspect_comment(struct check_context *lint, struct span span)
{
    const char *comment = span.source->text + span.offset;
    struct comment_cursor cursor = {comment, comment + span.length};
    while (cursor.at < cursor.end) {
        struct line_text word = cursor_next_word(&cursor);
        if (word.length == 0 && cursor.at < cursor.end)
            cursor.at++;
        const char *start = rule_start(word, cursor, span.source->kind == SOURCE_NAT);
        if (start != NULL && !joint_is_deliberate(comment, word, start)) {
            report_swallowed(lint, span, start);
            return;
        }
    }
}

static void check_rule_in_comment(struct check_context *lint)
{
    const struct ruleset *ruleset = lint->firewall->ruleset;
    for (size_t i = 0; i < ruleset->comments.count; i++) {
        struct span span = ruleset->comments.items[i].span;
        enum source_kind kind = span.source->kind;
        bool holds_rules = kind == SOURCE_IPF || kind == SOURCE_IPF6 || kind == SOURCE_NAT;
        if (holds_rules && span.length <= LONGEST_COMMENT)
            inspect_comment(lint, span);
    }
}

const struct checker rule_in_comment_checker = {.whole = check_rule_in_comment};
