/*
 * A file:// list: one network or host name on each line, with `!` before an exception.
 *
 * ippool has no grammar for these. It takes a line with a colon for IPv6, reads a mask length after
 * the first slash, and hands what precedes that to the resolver. So it passes over a remark after
 * an address, but it also drops or misreads much that looks plain, and says little or nothing.
 * Each line is read here as it was meant, and each kind of misreading is reported once.
 */
#include <ctype.h>
#include <string.h>

#include "base/text.h"
#include "parsers/pool/entries.h"

enum {
    LONGEST_LOADED_LINE = 1021, /* without its newline */
    LONGEST_WORD = 255,
    MOST_FAULTY_LINES = 100,
};

static const char blanks[] = " \t\r";
static const char word_ends[] = " \t\r;,";

enum flaw {
    FLAW_NO_LAST_NEWLINE,
    FLAW_LONG_LINE,
    FLAW_BYTE_ORDER_MARK,
    FLAW_ZERO_LENGTH,
    FLAW_DOTTED_MASK,
    FLAW_SHORT_ADDRESS,
    FLAW_LEADING_ZERO,
    FLAW_BARE_IPV6,
    FLAW_BARE_NAME,
    FLAW_REMARK,
    FLAW_SECOND_ADDRESS,
    FLAW_EXCEPTION_IN_HASH,
    FLAW_COUNT,
};

static const struct {
    const char *effect; /* completes "ippool ..." */
    const char *fix;
} flaws[FLAW_COUNT] = {
    [FLAW_NO_LAST_NEWLINE] = {"drops this whole list, because its last line has no newline",
                              "end the file with a newline"},
    [FLAW_LONG_LINE] = {"drops this whole list, because a line has more than 1021 bytes",
                        "shorten the line"},
    [FLAW_BYTE_ORDER_MARK] =
        {"fails on the byte-order mark (BOM) that starts this list, and drops its first line",
         "save the file without a byte-order mark"},
    [FLAW_ZERO_LENGTH] =
        {"does not take /0 as a mask: it reads 0.0.0.0/0 as the one address 0.0.0.0/32",
         "write 0.0.0.0/1 and 128.0.0.0/1 on two lines"},
    [FLAW_DOTTED_MASK] = {"drops a line whose mask is written with dots",
                          "write the mask's length, as in /24"},
    [FLAW_SHORT_ADDRESS] =
        {"misreads an address of fewer than four parts: 10.1/16 becomes 10.0.0.1/16",
         "write all four parts"},
    [FLAW_LEADING_ZERO] = {"reads a number with a leading zero as octal",
                           "leave out the leading zeros"},
    [FLAW_BARE_IPV6] =
        {"gives an IPv6 address with no length a wrong mask, which takes in other hosts",
         "add /128"},
    [FLAW_BARE_NAME] = {"gives a host name with no length the mask /8, which takes in other hosts",
                        "add /32 after the name"},
    [FLAW_REMARK] =
        {"drops or misreads this line, because it takes the remark for a part of the address",
         "start the remark with #"},
    [FLAW_SECOND_ADDRESS] = {"loads at most one address from a line",
                             "put each on a line of its own"},
    [FLAW_EXCEPTION_IN_HASH] = {"ignores `!` in a hash table, so this exception becomes a member",
                                "make the pool a tree, or leave the line out"},
};

struct list_reading {
    struct parser *parser;
    struct pool_draft *draft;
    struct span line;
    unsigned line_flaws; /* one bit for each */
    struct {
        struct span first;
        size_t lines;
    } seen[FLAW_COUNT];
};

static void flaw_note(struct list_reading *reading, enum flaw flaw)
{
    reading->line_flaws |= 1U << flaw;
}

/* One to four decimal parts, of which the missing ones are zero. */
static bool ipv4_read(struct list_reading *reading, const char *text, struct network *network)
{
    uint32_t value = 0;
    unsigned parts = 0;
    for (bool has_more = true; has_more; parts++) {
        char *end = NULL;
        unsigned long part = strtoul(text, &end, 10);
        if (parts == 4 || !isdigit((unsigned char)text[0]) || part > UINT8_MAX)
            return false;
        if (text[0] == '0' && part >= 8)
            flaw_note(reading, FLAW_LEADING_ZERO);
        value |= (uint32_t)part << (24 - 8 * parts);
        has_more = *end == '.';
        text = end + 1;
    }
    if (parts < 4 && value != 0)
        flaw_note(reading, FLAW_SHORT_ADDRESS);
    *network = network_from_prefix((struct address){bits_from_ipv4(value), FAMILY_INET}, 8 * parts);
    return true;
}

static bool host_read(struct list_reading *reading, const char *word, bool has_mask,
                      struct pool_entry *entry)
{
    if (word[strspn(word, "0123456789.")] == '\0')
        return ipv4_read(reading, word, &entry->network);

    struct address address;
    bool is_ipv6 = strchr(word, ':') != NULL;
    if (!has_mask)
        flaw_note(reading, is_ipv6 ? FLAW_BARE_IPV6 : FLAW_BARE_NAME);
    if (is_ipv6 ? address_parse(word, &address)
                : names_find_host(reading->parser->job->names, word, FAMILY_ANY, &address)) {
        entry->network = network_from_prefix(address, family_width(address.family));
        return true;
    }
    /* A range, such as 10.0.0.1-10.0.0.9, is no name. */
    if (is_ipv6 || word[strspn(word, "0123456789.-")] == '\0')
        return false;
    entry->unresolved = arena_copy_string(reading->parser->arena, word);
    entry->network.mask = mask_from_length(family_width(FAMILY_INET));
    return true;
}

static bool mask_read(struct list_reading *reading, const char *text, struct network *network)
{
    enum family family = network->family == FAMILY_ANY ? FAMILY_INET : network->family;
    uint64_t length = 0;
    struct address dotted;
    if (family == FAMILY_INET && address_parse(text, &dotted) && mask_length(dotted.bits) >= 0) {
        flaw_note(reading, FLAW_DOTTED_MASK);
        length = (uint64_t)mask_length(dotted.bits);
    } else if (!text_to_number(text, family_width(family), &length)) {
        return false;
    } else if (family == FAMILY_INET && length == 0) {
        flaw_note(reading, FLAW_ZERO_LENGTH);
    }
    network->mask = mask_from_length((unsigned)length);
    return true;
}

/* Reads the word at `*at`, and moves past it. */
static bool entry_read(struct list_reading *reading, const char **at, struct pool_entry *entry)
{
    char word[LONGEST_WORD + 1];
    size_t length = strcspn(*at, word_ends);
    if (length == 0 || length > LONGEST_WORD)
        return false;
    memcpy(word, *at, length);
    word[length] = '\0';
    *at += length;

    char *slash = strchr(word, '/');
    if (slash != NULL)
        *slash = '\0';
    return host_read(reading, word, slash != NULL, entry) &&
           (slash == NULL || mask_read(reading, slash + 1, &entry->network));
}

/* Whether a word such as 10.0.0.1 or 2001:db8::/32 comes next, with no `;` to make it a remark. */
static bool another_address_follows(const char *rest)
{
    char word[sizeof(struct address_text)];
    rest += strspn(rest, " \t\r,");
    size_t length = LESSER(strcspn(rest, " \t\r;,/"), sizeof(word) - 1);
    memcpy(word, rest, length);
    word[length] = '\0';
    struct address address;
    return address_parse(word, &address);
}

/* False where the words after an entry make the line one with no meaning. */
static bool remark_check(struct list_reading *reading, const char *line, const char *rest,
                         const struct pool_entry *entry)
{
    const char *remark = rest + strspn(rest, blanks);
    if (remark[0] == '\0')
        return true;
    bool is_range = remark[0] == '-' && another_address_follows(remark + 1);
    if (is_range || (entry->unresolved != NULL && remark[0] != ';'))
        return false;

    bool has_mask = memchr(line, '/', (size_t)(rest - line)) != NULL;
    bool reads_as_ipv6 = entry->network.family != FAMILY_INET6 && strchr(remark, ':') != NULL;
    bool joins_address =
        remark == rest || !isdigit((unsigned char)line[0]) || strchr(remark, '/') != NULL;
    if (reads_as_ipv6 || (!has_mask && joins_address))
        flaw_note(reading, FLAW_REMARK);
    return true;
}

/* Adds the line's entries to the draft. False for a line with no meaning, or past a limit. */
static bool line_read(struct list_reading *reading, const char *line)
{
    line += strspn(line, blanks);
    if (line[0] == '\0' || line[0] == ';')
        return true;
    bool negated = line[0] == '!';
    if (negated && reading->draft->pool.kind != POOL_TREE)
        flaw_note(reading, FLAW_EXCEPTION_IN_HASH);

    const char *at = line + negated;
    for (;;) {
        at += strspn(at, " \t\r,");
        const char *start = at;
        struct pool_entry entry = {.negated = negated, .span = reading->line};
        if (!entry_read(reading, &at, &entry))
            return false;
        bool is_last = !another_address_follows(at);
        if ((is_last && !remark_check(reading, start, at, &entry)) ||
            !pool_draft_add(reading->parser, reading->draft, entry))
            return false;
        if (is_last)
            return true;
        flaw_note(reading, FLAW_SECOND_ADDRESS);
    }
}

static void line_check_form(struct list_reading *reading, unsigned number)
{
    const struct source *list = reading->line.source;
    bool is_last = number == list->line_count;
    uint32_t end = is_last ? list->length : list->line_starts[number] - 1;
    if (number == 1 && list->had_byte_order_mark)
        flaw_note(reading, FLAW_BYTE_ORDER_MARK);
    if (end - reading->line.offset > LONGEST_LOADED_LINE)
        flaw_note(reading, FLAW_LONG_LINE);
    if (is_last && end > reading->line.offset)
        flaw_note(reading, FLAW_NO_LAST_NEWLINE);

    for (enum flaw flaw = 0; reading->line_flaws >> flaw != 0; flaw++) {
        if ((reading->line_flaws >> flaw & 1) != 0 && reading->seen[flaw].lines++ == 0)
            reading->seen[flaw].first = reading->line;
    }
}

static void flaws_report(const struct list_reading *reading)
{
    for (enum flaw flaw = 0; flaw < FLAW_COUNT; flaw++) {
        size_t lines = reading->seen[flaw].lines;
        if (lines == 0)
            continue;
        struct finding *finding =
            findings_add(reading->parser->job->findings, CHECK_NOT_LOADABLE,
                         reading->seen[flaw].first, "ippool %s", flaws[flaw].effect);
        if (lines > 1)
            finding->message = arena_format(finding->arena, "%s; so too on %zu more line%s",
                                            finding->message, lines - 1, text_plural(lines - 1));
        finding_set_fix(finding, "%s", flaws[flaw].fix);
        finding->quotes_nothing = true;
    }
}

bool pool_list_parse(struct parser *parser, struct pool_draft *draft, const struct source *list)
{
    struct list_reading reading = {.parser = parser, .draft = draft};
    struct strbuf text = {0};
    size_t faults = 0;
    for (unsigned number = 1; number <= list->line_count && faults < MOST_FAULTY_LINES; number++) {
        struct line_text line = source_line(list, number);
        const char *comment = memchr(line.text, '#', line.length);
        strbuf_truncate(&text, 0);
        strbuf_add_bytes(&text, line.text,
                         comment == NULL ? line.length : (size_t)(comment - line.text));
        reading.line = (struct span){list, list->line_starts[number - 1], (uint32_t)line.length};
        reading.line_flaws = 0;

        if (!line_read(&reading, strbuf_text(&text))) {
            if (parser->lexer.limit_passed != LIMIT_COUNT)
                break;
            findings_add(parser->job->findings, CHECK_SYNTAX, reading.line,
                         "expected one address or network on this line");
            pool_mark_incomplete(parser, &draft->pool, (struct name){list->name, reading.line});
            reading.line_flaws = 0;
            faults++;
        }
        line_check_form(&reading, number);
    }
    strbuf_free(&text);
    flaws_report(&reading);
    return parser->lexer.limit_passed == LIMIT_COUNT;
}
