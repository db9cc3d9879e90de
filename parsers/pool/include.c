/* The files that a pool names: lists of addresses, and the answers of whois servers. */
#include "base/text.h"
#include "parsers/foreign.h"
#include "parsers/pool/entries.h"

enum {
    LONGEST_LINE = 1023,
    MOST_FAULTY_LINES = 100,
};

static const char blanks[] = " \t\r";
static const char file_scheme[] = "file://";

/* Reads one line, which it may change. Leaves the entry without a family where there is none. */
typedef bool line_reader(struct parser *parser, char *line, struct pool_entry *entry);

static bool address_line_read(struct parser *parser, char *line, struct pool_entry *entry)
{
    line[strcspn(line, "#")] = '\0';
    line += strspn(line, blanks);
    entry->negated = *line == '!';
    char *rest = NULL;
    const char *word = strtok_r(line + entry->negated, blanks, &rest);
    if (word == NULL)
        return !entry->negated;
    if (strtok_r(NULL, blanks, &rest) != NULL)
        return false;
    if (network_parse(word, &entry->network))
        return true;

    struct address address;
    if (names_find_host(parser->job->names, word, FAMILY_ANY, &address)) {
        entry->network = network_from_prefix(address, family_width(address.family));
        return true;
    }
    if (word[strspn(word, "0123456789.")] == '\0' || strpbrk(word, "/:;,") != NULL)
        return false;
    entry->unresolved = arena_copy_string(parser->arena, word);
    entry->network.mask = mask_from_length(family_width(FAMILY_INET));
    return true;
}

/* `Example Corp EX-1 (NET-192-0-2-0-1) 192.0.2.0 - 192.0.2.255`. Only whole prefixes count. */
static bool whois_line_read(struct parser *parser, char *line, struct pool_entry *entry)
{
    (void)parser;
    char *handle = strstr(line, "(NET");
    char *range = handle == NULL ? NULL : strchr(handle, ')');
    char *rest = NULL;
    const char *first_text = range == NULL ? NULL : strtok_r(range + 1, " \t\r-", &rest);
    const char *last_text = first_text == NULL ? NULL : strtok_r(NULL, " \t\r-", &rest);
    struct address first;
    struct address last;
    if (last_text == NULL || !address_parse(first_text, &first) || !address_parse(last_text, &last))
        return true;
    for (unsigned length = 0; length <= family_width(first.family); length++) {
        struct network network = network_from_prefix(first, length);
        if (address_equal(network_first(network), first) &&
            address_equal(network_last(network), last))
            entry->network = network;
    }
    return true;
}

static bool lines_read(struct parser *parser, struct pool_draft *draft, const struct source *source,
                       line_reader *read)
{
    size_t faults = 0;
    for (unsigned number = 1; number <= source->line_count && faults < MOST_FAULTY_LINES;
         number++) {
        struct line_text line = source_line(source, number);
        char text[LONGEST_LINE + 1];
        size_t length = LESSER(line.length, LONGEST_LINE);
        memcpy(text, line.text, length);
        text[length] = '\0';
        struct pool_entry entry = {
            .span = {source, source->line_starts[number - 1], (uint32_t)line.length}};
        if (!read(parser, text, &entry) || (entry.negated && draft->pool.kind != POOL_TREE)) {
            findings_add(parser->job->findings, CHECK_SYNTAX, entry.span,
                         "expected one address or network on this line");
            draft->pool.missing_file = (struct name){source->name, entry.span};
            faults++;
        } else if ((entry.network.family != FAMILY_ANY || entry.unresolved != NULL) &&
                   !pool_draft_add(parser, draft, entry)) {
            return false;
        }
    }
    return true;
}

static void absence_report(struct parser *parser, struct pool_draft *draft, struct name path,
                           const char *reason, const char *fix)
{
    draft->pool.missing_file = path;
    parser->finding = findings_add(parser->job->findings, CHECK_UNRESOLVED_NAME, path.span,
                                   "the addresses in this pool are not all known here: %s", reason);
    parser_fix(parser, "%s", fix);
}

static bool file_include(struct parser *parser, struct pool_draft *draft, struct name path,
                         line_reader *read)
{
    struct parse_job *job = parser->job;
    if (!parser_within_limit(parser, LIMIT_INCLUDES, ++job->include_count))
        return false;
    struct error error = {"no file is read"};
    const struct source *source = NULL;
    if (job->read_include != NULL)
        source = job->read_include(job->include_context, parser->lexer.source, path.text, &error);
    if (source == NULL) {
        absence_report(parser, draft, path, error.message,
                       "copy the firewall's file below a folder, and name that with --root");
        return true;
    }
    if (!foreign_encoding_report(source, job->findings))
        return lines_read(parser, draft, source, read);
    draft->pool.missing_file = path;
    return true;
}

bool pool_include_url(struct parser *parser, struct pool_draft *draft, struct name url)
{
    if (!text_starts_with(url.text, file_scheme)) {
        absence_report(parser, draft, url, "nothing is fetched from the network",
                       "to have them checked, save the list and name it with file://");
        return true;
    }
    url.text += strlen(file_scheme);
    return file_include(parser, draft, url, address_line_read);
}

bool pool_include_whois(struct parser *parser, struct pool_draft *draft, struct name path)
{
    return file_include(parser, draft, path, whois_line_read);
}
