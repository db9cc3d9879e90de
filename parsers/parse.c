#include "parsers/parse.h"

#include <ctype.h>

#include "base/text.h"
#include "parsers/cidr.h"
#include "parsers/languages.h"

enum {
    MOST_LINES_SAMPLED = 200,
    LONGEST_FIRST_WORD = 63,
};

const struct language *language_of(enum source_kind kind)
{
    switch (kind) {
    case SOURCE_IPF:
    case SOURCE_IPF6:
        return &ipf_language;
    case SOURCE_NAT:
        return &nat_language;
    case SOURCE_POOL:
        return &pool_language;
    default:
        return NULL;
    }
}

enum source_kind opener_kind(const char *word)
{
    static const enum source_kind kinds[] = {SOURCE_IPF, SOURCE_NAT, SOURCE_POOL};
    if (!isalpha((unsigned char)word[0]))
        return SOURCE_UNKNOWN;
    for (size_t i = 0; i < COUNT_OF(kinds); i++) {
        for (const char *const *opener = language_of(kinds[i])->openers; *opener != NULL;
             opener++) {
            if (strcmp(*opener, word) == 0)
                return kinds[i];
        }
    }
    return SOURCE_UNKNOWN;
}

/* Only the customary names count: `ipf-nat.txt` could be either. */
static enum source_kind kind_from_name(const char *path)
{
    static const struct {
        const char *prefix;
        const char *suffix;
        enum source_kind kind;
    } names[] = {
        {"", ".cidr", SOURCE_CIDR},       {"ipf6.", "", SOURCE_IPF6},
        {"ipnat.", "", SOURCE_NAT},       {"ippool.", "", SOURCE_POOL},
        {"ipf.conf", "", SOURCE_IPF},     {"ipf.rules", "", SOURCE_IPF},
        {"", "ipf6.conf", SOURCE_IPF6},   {"", "ipnat.conf", SOURCE_NAT},
        {"", "ippool.conf", SOURCE_POOL}, {"", "ipf.conf", SOURCE_IPF},
        {"cidr:", "", SOURCE_CIDR},
    };
    const char *slash = strrchr(path, '/');
    const char *name = slash == NULL ? path : slash + 1;
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        if (text_starts_with(name, names[i].prefix) && text_ends_with(name, names[i].suffix))
            return names[i].kind;
    }
    return SOURCE_UNKNOWN;
}

/* The first word in lower case, past any rule numbers and hit counts. NULs are UTF-16's. */
static void first_word_copy(const char *line, const char *end, char word[LONGEST_FIRST_WORD + 1])
{
    size_t length = 0;
    for (; line < end && *line != '#' && length < LONGEST_FIRST_WORD; line++) {
        unsigned char byte = (unsigned char)*line;
        if (byte == '\0' || byte > '~' || strchr("![]", byte) != NULL)
            continue;
        if (!isspace(byte) && byte != '(' && byte != '/') {
            word[length++] = (char)tolower(byte);
            continue;
        }
        word[length] = '\0';
        if (word[strspn(word, "@0123456789")] != '\0')
            return;
        length = 0;
    }
    word[length] = '\0';
}

static enum source_kind kind_from_line(const char *line, const char *end)
{
    char word[LONGEST_FIRST_WORD + 1];
    first_word_copy(line, end, word);
    struct address address;

    if (strcmp(word, "endif") == 0 || address_parse(word, &address))
        return SOURCE_CIDR;
    if (strcmp(word, "empty") == 0)
        return SOURCE_IPF;
    return strcmp(word, "list") == 0 ? SOURCE_NAT : opener_kind(word);
}

enum source_kind source_kind_guess(const char *name, const char *text, size_t length)
{
    enum source_kind kind = kind_from_name(name);
    const char *end = text + length;
    for (unsigned line = 0; kind == SOURCE_UNKNOWN && text < end; line += *text != '#') {
        const char *line_end = memchr(text, '\n', (size_t)(end - text));
        kind = kind_from_line(text, line_end == NULL ? end : line_end);
        if (line_end == NULL || line_end + 1 == end || line == MOST_LINES_SAMPLED)
            break;
        text = line_end + 1;
    }
    return kind;
}

bool parse_source(struct parse_job *job, const struct source *source)
{
    switch (source->kind) {
    case SOURCE_NAT:
        return parse_nat(job, source);
    case SOURCE_POOL:
        return parse_pools(job, source);
    case SOURCE_CIDR:
        return parse_cidr(job, source);
    default:
        return parse_ipf(job, source);
    }
}
