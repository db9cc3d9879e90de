/* The files that a pool names: lists of addresses, and the answers of whois servers. */
#include "base/text.h"
#include "parsers/pool/entries.h"
#include "parsers/wrong_format.h"

static const char file_scheme[] = "file://";

typedef bool list_parser(struct parser *parser, struct pool_draft *draft,
                         const struct source *list);

/* `Example Corp EX-1 (NET-192-0-2-0-1) 192.0.2.0 - 192.0.2.255`. Only whole prefixes count. */
static bool whois_line_read(char *line, struct network *found)
{
    char *handle = strstr(line, "(NET");
    char *range = handle == NULL ? NULL : strchr(handle, ')');
    char *rest = NULL;
    const char *first_text = range == NULL ? NULL : strtok_r(range + 1, " \t\r-", &rest);
    const char *last_text = first_text == NULL ? NULL : strtok_r(NULL, " \t\r-", &rest);
    struct address first;
    struct address last;
    if (last_text == NULL || !address_parse(first_text, &first) || !address_parse(last_text, &last))
        return false;
    for (unsigned length = 0; length <= family_width(first.family); length++) {
        struct network network = network_from_prefix(first, length);
        if (address_equal(network_first(network), first) &&
            address_equal(network_last(network), last))
            *found = network;
    }
    return found->family != FAMILY_ANY;
}

static bool whois_parse(struct parser *parser, struct pool_draft *draft, const struct source *list)
{
    struct strbuf text = {0};
    bool is_within_limit = true;
    for (unsigned number = 1; number <= list->line_count && is_within_limit; number++) {
        struct line_text line = source_line(list, number);
        strbuf_truncate(&text, 0);
        strbuf_add_bytes(&text, line.text, line.length);
        struct pool_entry entry = {
            .span = {list, list->line_starts[number - 1], (uint32_t)line.length}};
        if (line.length > 0 && whois_line_read(text.data, &entry.network))
            is_within_limit = pool_draft_add(parser, draft, entry);
    }
    strbuf_free(&text);
    return is_within_limit;
}

static void absence_report(struct parser *parser, struct pool_draft *draft, struct pool_list list,
                           const char *fix)
{
    vector_push_in(parser->arena, &parser->job->ruleset->lists, list);
    pool_mark_incomplete(parser, &draft->pool, list.path);
    parser->finding =
        findings_add(parser->job->findings, CHECK_UNRESOLVED_NAME, list.path.span,
                     "the addresses in this pool are not all known here: %s", list.failure);
    parser_fix(parser, "%s", fix);
}

static bool file_include(struct parser *parser, struct pool_draft *draft, struct name path,
                         list_parser *parse)
{
    struct parse_job *job = parser->job;
    if (!parser_within_limit(parser, LIMIT_INCLUDES, ++job->include_count))
        return false;

    struct error error = {"no file is read"};
    struct pool_list list = {.path = path};
    if (job->read_list != NULL)
        job->read_list(job->list_context, &list, &error);
    if (list.source == NULL) {
        list.failure = arena_copy_string(parser->arena, error.message);
        absence_report(parser, draft, list,
                       "copy the firewall's file below a folder, and name that with --root");
        return true;
    }
    vector_push_in(parser->arena, &job->ruleset->lists, list);
    if (!wrong_encoding_report(list.source, job->findings))
        return parse(parser, draft, list.source);
    pool_mark_incomplete(parser, &draft->pool, path);
    return true;
}

bool pool_include_url(struct parser *parser, struct pool_draft *draft, struct name url)
{
    if (!text_starts_with(url.text, file_scheme)) {
        struct pool_list list = {url, .failure = "nothing is fetched from the network",
                                 .is_remote = true};
        absence_report(parser, draft, list,
                       "to have them checked, save the list and name it with file://");
        return true;
    }
    url.text += strlen(file_scheme);
    return file_include(parser, draft, url, pool_list_parse);
}

bool pool_include_whois(struct parser *parser, struct pool_draft *draft, struct name path)
{
    return file_include(parser, draft, path, whois_parse);
}
