#include "parsers/dump_line.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "base/text.h"
#include "parsers/languages.h"

enum {
    LONGEST_OPENER = 15,
    COLONS_IN_IPV6 = 7,
};

static const char *blanks_skip(const char *at)
{
    return at + strspn(at, " \t");
}

/* Steps over a whole word of digits. */
static bool number_take(const char **at, uint64_t *number)
{
    size_t length = strspn(*at, "0123456789");
    if (length == 0 || !isblank((unsigned char)(*at)[length]))
        return false;
    *number = strtoull(*at, NULL, 10);
    *at = blanks_skip(*at + length);
    return true;
}

static enum source_kind rule_kind(const char *at)
{
    char word[LONGEST_OPENER + 1] = "";
    memcpy(word, at, LESSER(strcspn(at, " \t"), LONGEST_OPENER));
    /* These open statements of a file, but no listed rule. */
    if (text_equal(word, "set") || text_equal(word, "proxy"))
        return SOURCE_UNKNOWN;
    return opener_kind(word);
}

static bool has_ipv6_address(const char *rule)
{
    size_t colons = 0;
    for (const char *at = strchr(rule, ':'); at != NULL; at = strchr(at + 1, ':'))
        colons++;
    return colons >= COLONS_IN_IPV6 || strstr(rule, "::") != NULL;
}

static struct dump_line rule_line_read(const char *text)
{
    struct dump_line line = {.kind = DUMP_LINE_RULE};
    const char *at = blanks_skip(text);
    uint64_t number = 0;
    size_t count = 0;
    for (; number_take(&at, &number); count++)
        line.hits = count == 0 ? number : line.hits;
    if (*at == '@') {
        /* Older versions put the group first, as ipmon does. */
        size_t group_length = strcspn(at, ": \t");
        at += at[group_length] == ':' ? group_length + 1 : 1;
        if (!number_take(&at, &line.number))
            return (struct dump_line){0};
        number_take(&at, &number);
    }
    if (*at == '#')
        return (struct dump_line){.kind = DUMP_LINE_IGNORED};
    enum source_kind kind = rule_kind(at);
    if (kind != SOURCE_IPF && kind != SOURCE_NAT)
        return (struct dump_line){0};

    bool has_bytes = text_starts_with(at, "count ");
    line.listing = kind == SOURCE_NAT ? LISTING_NAT : has_bytes ? LISTING_COUNT : LISTING_FILTER;
    line.rule_start = (size_t)(at - text);
    line.has_ipv6_address = has_ipv6_address(at);
    line.has_hits = count > (has_bytes ? 1U : 0U);
    line.hits_may_be_collection = line.number == 0 && count == 1;
    return line;
}

static struct dump_line command_read(const char *command)
{
    struct dump_line line = {.kind = DUMP_LINE_COMMAND, .family = FAMILY_INET};
    line.is_piped = strchr(command, '|') != NULL;
    for (const char *at = strstr(command, " -"); at != NULL; at = strstr(at + 1, " -")) {
        if (memchr(at + 1, '6', strcspn(at + 1, " \t")) != NULL)
            line.family = FAMILY_INET6;
    }
    return line;
}

static struct dump_line empty_list_read(const char *text)
{
    if (strstr(text, " inactive ") != NULL)
        return (struct dump_line){.kind = DUMP_LINE_IGNORED};
    return (struct dump_line){
        .kind = DUMP_LINE_HEADING,
        .listing = strstr(text, "ipacct") != NULL ? LISTING_COUNT : LISTING_FILTER,
        .direction = strstr(text, "(out)") != NULL ? DIRECTION_OUT : DIRECTION_IN,
    };
}

/* What -v and -d add. */
static bool is_chatter(const char *at)
{
    static const char *const starts[] = {"showlist:opts ", "fp ",  "opts ",    "nextip ",
                                         "pmax ",          "ifp[", "tqehead ", "ip modulous "};
    for (size_t i = 0; i < COUNT_OF(starts); i++) {
        if (text_starts_with(at, starts[i]))
            return true;
    }
    return false;
}

/* A terminal's text has the commands too. NULL where there is no prompt. */
static const char *after_prompt(const char *at)
{
    at += strcspn(at, "#$%");
    return *at == '\0' ? NULL : blanks_skip(at + 1);
}

struct dump_line dump_line_read(const char *text)
{
    const char *at = blanks_skip(text);
    const char *words = at + strspn(at, "# \t");
    if (text_starts_with(words, "empty list for "))
        return empty_list_read(words);
    struct dump_line rule = rule_line_read(text);
    if (rule.kind == DUMP_LINE_RULE)
        return rule;
    const char *command = after_prompt(at);
    if (command != NULL && strstr(command, "ipfstat -") != NULL)
        return command_read(strstr(command, "ipfstat -"));
    if (*at == '\0' || *at == '#' || is_chatter(at) ||
        (command != NULL && (*command == '\0' || strstr(command, "ipnat -") != NULL)))
        return (struct dump_line){.kind = DUMP_LINE_IGNORED};
    if (text_starts_with(at, "List of active MAP"))
        return (struct dump_line){.kind = DUMP_LINE_HEADING, .listing = LISTING_NAT};
    if (text_starts_with(at, "List of active "))
        return (struct dump_line){.kind = DUMP_LINE_SESSIONS};
    const char *hits = text_starts_with(at, "space ") ? strstr(at, " hits ") : NULL;
    if (hits != NULL)
        return (struct dump_line){.kind = DUMP_LINE_NAT_DETAIL,
                                  .hits = strtoull(hits + strlen(" hits "), NULL, 10)};
    return rule;
}
