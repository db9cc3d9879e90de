#include "parsers/pool/entries.h"

#include "base/text.h"
#include "parsers/host.h"
#include "parsers/value.h"

enum {
    MOST_FAULTY_ENTRIES = 1000,
};

bool pool_draft_add(struct parser *parser, struct pool_draft *draft, struct pool_entry entry)
{
    vector_push(&draft->entries, entry);
    return parser_within_limit(parser, LIMIT_POOL_ENTRIES, ++parser->job->pool_entry_count);
}

void pool_mark_incomplete(struct parser *parser, struct pool *pool, struct name file)
{
    if (pool->missing_files.count == 0 ||
        !text_equal(vector_last(&pool->missing_files)->text, file.text))
        vector_push_in(parser->arena, &pool->missing_files, file);
}

static bool at_url(const struct parser *parser)
{
    const struct token *token = &parser->token;
    return (token->kind == TOKEN_WORD || token->kind == TOKEN_STRING) &&
           (text_starts_with(token->text, "file://") || text_starts_with(token->text, "http://"));
}

static bool url_parse(struct parser *parser, struct pool_draft *draft)
{
    struct name url = {parser_copy_text(parser), parser->token.span};
    if (parser->grammar->pools_lack_urls)
        parser_refuse(parser, url.span, "a URL in a pool", "write the addresses in its place");
    else if (parser->token.kind == TOKEN_WORD)
        parser_respell(parser, url.span, "a URL without quotes",
                       parser_format(parser, "\"%s\"", url.text));
    parser_advance(parser);
    return pool_include_url(parser, draft, url);
}

static bool destination_parse(struct parser *parser, struct pool_draft *draft)
{
    struct span start = parser->token.span;
    struct token next = parser_peek(parser, 1);
    struct name interface = {0};
    if (token_is(&next, ":") && parser_at_name(parser)) {
        host_check_hyphen(parser);
        if (!name_parse(parser, "an interface", &interface) || !parser_expect(parser, ":"))
            return false;
    }
    struct host host = {0};
    if (!host_parse_address(parser, FAMILY_ANY, &host))
        return false;
    if (host.name != NULL)
        parser_refuse(parser, host.span, "a host name in a dstlist", "write its address");
    struct pool_entry entry = host_to_pool_entry(&host);
    entry.label = interface.text;
    entry.span = parser_span_from(parser, start);
    return pool_draft_add(parser, draft, entry);
}

static bool at_entry_group(struct parser *parser)
{
    if (!parser_at(parser, ","))
        return false;
    struct token next = parser_peek(parser, 1);
    return token_is(&next, "group");
}

static bool entry_group_parse(struct parser *parser, const struct pool *pool,
                              struct pool_entry *entry)
{
    if (!at_entry_group(parser)) {
        if (pool->default_group.text != NULL)
            return true;
        parser_fail(parser, entry->span, "this entry has no group, and the map has no default");
        return parser_fix(parser, "add `, group = NAME` after it");
    }
    parser_advance(parser);
    parser_advance(parser);
    struct name group = {0};
    if (!parser_expect(parser, "=") ||
        !label_parse(parser, "the name or number of a group", LONGEST_LABEL, &group))
        return false;
    entry->label = group.text;
    return true;
}

/* ippool notes that it has read an IPv6 address, and only a tree or a group map clears the note. */
static void kept_family_apply(struct parser *parser, struct pool_draft *draft, bool has_mask,
                              struct pool_entry *entry)
{
    struct pool_file *file = draft->file;
    if (file->ipv6_in_hash.source != NULL && entry->network.family == FAMILY_INET) {
        entry->network = network_reread(entry->network, has_mask, FAMILY_INET6);
        if (!draft->said_kept_family) {
            parser_warn_quirk(
                parser, entry->span,
                "loads this%s as IPv6, because of the IPv6 address in a hash table on line %u",
                draft->pool.kind == POOL_HASH ? " and the table's later IPv4 entries" : "",
                span_line(file->ipv6_in_hash));
            parser_fix(parser, "make the table with that address a tree");
        }
        draft->said_kept_family = true;
    } else if (entry->network.family == FAMILY_INET6 && file->ipv6_in_hash.source == NULL) {
        file->ipv6_in_hash = entry->span;
    }
    if (draft->pool.kind != POOL_HASH)
        file->ipv6_in_hash = (struct span){0};
}

static bool network_entry_parse(struct parser *parser, struct pool_draft *draft)
{
    struct span start = parser->token.span;
    struct host host = {.negated = parser_accept(parser, "!")};
    if (host.negated && draft->pool.kind != POOL_TREE) {
        parser_fail(parser, start, "only a tree can have exceptions");
        return parser_fix(parser, "make the pool a tree, or leave the entry out");
    }
    if (!host_parse_network(parser, FAMILY_ANY, &host))
        return false;
    if (host.name != NULL && !parser->grammar->pools_take_host_names)
        parser_refuse(parser, host.span, "a host name in a pool", "write its address");
    struct pool_entry entry = host_to_pool_entry(&host);
    entry.span = parser_span_from(parser, start);
    /* A listing shows the entries as they were loaded. */
    if (parser->grammar->hash_keeps_ipv6 && !parser->remarked[REMARK_DOUBLED_SEMICOLON])
        kept_family_apply(parser, draft, host.has_mask, &entry);
    return (draft->pool.kind != POOL_GROUP_MAP ||
            entry_group_parse(parser, &draft->pool, &entry)) &&
           pool_draft_add(parser, draft, entry);
}

static bool entry_parse(struct parser *parser, struct pool_draft *draft)
{
    if (draft->pool.kind == POOL_DSTLIST)
        return destination_parse(parser, draft);
    if (at_url(parser))
        return url_parse(parser, draft);
    struct name path = {0};
    if (draft->pool.kind == POOL_TREE && parser_accept(parser, "whois")) {
        return parser_expect(parser, "file") && name_parse(parser, "a path in quotes", &path) &&
               pool_include_whois(parser, draft, path);
    }
    return network_entry_parse(parser, draft);
}

/* One cause gives one finding: a list with commas has many. */
static bool separator_parse(struct parser *parser, const struct pool *pool, bool *has_commas)
{
    if (parser_accept(parser, ";"))
        return true;
    bool is_comma = parser_accept(parser, ",");
    if (!is_comma && !parser_at(parser, "}"))
        return parser_expect(parser, ";");
    if (*has_commas ||
        (parser->grammar->pools_take_commas && (is_comma || pool->kind == POOL_TREE)))
        return true;
    *has_commas = is_comma;
    if (is_comma)
        parser_refuse(parser, parser->previous, "commas between entries", "end each with `;`");
    else
        parser_want_semicolon(parser, "a last entry without `;`");
    if (is_comma || pool->kind == POOL_TREE)
        parser_excuse_on_illumos(parser);
    return true;
}

/* ippool takes a lone `;` as the end of the entries, and in a dstlist only for none at all. */
static bool empty_entry_accept(struct parser *parser, const struct pool_draft *draft)
{
    if (!parser_accept(parser, ";"))
        return false;
    if (parser_at(parser, "}") && (draft->pool.kind != POOL_DSTLIST || draft->entries.count == 0))
        return true;
    if (!parser->grammar->lists_hash_with_gaps || draft->pool.kind == POOL_TREE) {
        parser_refuse_with(parser, parser->previous, "an empty entry",
                           edit_called(edit_remove(parser->previous, ";"), "this `;`"));
    } else if (parser_remark_is_due(parser, REMARK_DOUBLED_SEMICOLON)) {
        parser_refuse(parser, parser->previous, "`;;` between entries, although it prints them so",
                      "before loading this file, write one `;` after each entry");
    }
    return true;
}

static bool at_body_end(struct parser *parser)
{
    return parser->token.kind == TOKEN_END || parser_at(parser, "}") ||
           (parser->token.starts_line && parser->token.kind == TOKEN_WORD &&
            parser_at_statement(parser));
}

static void entry_abandon(struct parser *parser, struct pool *pool)
{
    pool_mark_incomplete(parser, pool,
                         (struct name){parser->lexer.source->name, parser->token.span});
    bool has_ended = false;
    while (!has_ended && !at_body_end(parser)) {
        /* In a group map, a comma comes before the entry's group. */
        has_ended =
            parser_at(parser, ";") || (pool->kind != POOL_GROUP_MAP && parser_at(parser, ","));
        parser->token.follows_comment = false;
        parser_advance(parser);
    }
}

bool pool_entries_parse(struct parser *parser, struct pool_draft *draft)
{
    if (!parser_expect(parser, "{"))
        return false;
    if (parser_at(parser, "}"))
        parser_refuse_with(parser, parser->token.span, "empty braces",
                           edit_called(edit_insert(parser->previous, ";"), "`;` between them"));
    bool has_commas = false;
    size_t faults = 0;
    while (!at_body_end(parser)) {
        if (empty_entry_accept(parser, draft) ||
            (entry_parse(parser, draft) && separator_parse(parser, &draft->pool, &has_commas)))
            continue;
        if (++faults == MOST_FAULTY_ENTRIES)
            return false;
        entry_abandon(parser, &draft->pool);
    }
    return parser_expect(parser, "}");
}
