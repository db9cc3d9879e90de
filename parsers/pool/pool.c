/* The statements of ippool.conf, in the older syntax and the newer. */
#include "parsers/languages.h"
#include "parsers/pool/entries.h"
#include "parsers/statements.h"
#include "parsers/value.h"

static const struct word role_words[] = {
    {"ipf", ROLE_IPF},     {"nat", ROLE_NAT}, {"auth", ROLE_AUTH},
    {"count", ROLE_COUNT}, {"all", ROLE_ALL}, {NULL, 0},
};

static const struct word kind_words[] = {
    {"tree", POOL_TREE},
    {"hash", POOL_HASH},
    {"dstlist", POOL_DSTLIST},
    {NULL, 0},
};

static const struct word policy_words[] = {
    {"round-robin", DSTLIST_ROUND_ROBIN},
    {"random", DSTLIST_RANDOM},
    {"hash", DSTLIST_HASH},
    {"src-hash", DSTLIST_SRC_HASH},
    {"dst-hash", DSTLIST_DST_HASH},
    {"weighted", DSTLIST_CONNECTION},
    {NULL, 0},
};

static bool role_parse(struct parser *parser, struct pool *pool)
{
    uint32_t role = 0;
    bool is_known = parser_expect_word(parser, role_words, "a role such as `ipf` or `nat`", &role);
    pool->role = (enum pool_role)role;
    return is_known;
}

static bool kind_parse(struct parser *parser, struct pool *pool)
{
    uint32_t kind = 0;
    bool is_known = parser_expect_word(parser, kind_words, "`tree`, `hash` or `dstlist`", &kind);
    pool->kind = (enum pool_kind)kind;
    return is_known;
}

/* After `name` or `number`, each of which takes only its own kind of value. */
static bool pool_name_parse(struct parser *parser, bool is_number, struct pool *pool)
{
    if (is_number != (parser->token.kind == TOKEN_NUMBER))
        return parser_unexpected(parser,
                                 is_number ? "a number" : "a name, in quotes if it is a number");
    return label_parse(parser, is_number ? "a number" : "a name", LONGEST_LABEL, &pool->name);
}

static bool older_name_parse(struct parser *parser, struct pool *pool)
{
    bool is_number = parser_accept(parser, "number");
    struct span keyword = parser->previous;
    if (is_number || parser_accept(parser, "name")) {
        if (!parser_expect(parser, "="))
            return false;
        if (is_number && parser->grammar->pools_are_numbered && parser_at_name(parser)) {
            parser_respell(parser, keyword, "a name after `number`, although it prints it so",
                           "name");
            is_number = false;
        }
        return pool_name_parse(parser, is_number, pool);
    }
    /* The kernel numbers such a pool itself, so no rule file can count on a name for it. */
    pool->name = (struct name){"", parser->statement};
    return true;
}

static bool older_option_parse(struct parser *parser, const char *keyword, struct number *option)
{
    if (!parser_accept(parser, keyword))
        return true;
    if (!parser_accept(parser, "="))
        parser_respell(parser, parser->previous, "this option without `=`",
                       parser_format(parser, "%s =", keyword));
    return number_parse(parser, "a number", UINT32_MAX, option);
}

static bool older_options_parse(struct parser *parser, struct pool *pool)
{
    return pool->kind == POOL_TREE || (older_option_parse(parser, "size", &pool->size) &&
                                       older_option_parse(parser, "seed", &pool->seed));
}

static bool older_role_parse(struct parser *parser, struct pool *pool)
{
    return parser_expect(parser, "role") && parser_expect(parser, "=") && role_parse(parser, pool);
}

/* table role = ipf type = tree number = 1 */
static bool table_parse(struct parser *parser, struct pool *pool)
{
    if (!older_role_parse(parser, pool) || !parser_expect(parser, "type") ||
        !parser_expect(parser, "=") || !kind_parse(parser, pool))
        return false;
    if (pool->kind == POOL_DSTLIST) {
        parser_fail(parser, parser->previous, "a dstlist has only the newer syntax");
        return parser_fix(parser, "write `pool nat/dstlist (name NAME; policy round-robin;)`");
    }
    return older_name_parse(parser, pool) && older_options_parse(parser, pool);
}

/* group-map in role = ipf number = 1 group = 2 */
static bool older_group_map_parse(struct parser *parser, struct pool *pool)
{
    if (!direction_parse(parser, &pool->direction) || !older_role_parse(parser, pool) ||
        !older_name_parse(parser, pool))
        return false;
    if (parser_accept(parser, "group") &&
        !(parser_expect(parser, "=") && label_parse(parser, "the name or number of a group",
                                                    LONGEST_LABEL, &pool->default_group)))
        return false;
    return older_options_parse(parser, pool);
}

static bool policy_parse(struct parser *parser, struct pool *pool)
{
    uint32_t policy = DSTLIST_CONNECTION;
    if (parser_accept(parser, "weighting"))
        parser_respell(parser, parser->previous, "this word, although it prints it", "weighted");
    else if (!parser_expect_word(parser, policy_words, "a policy such as `round-robin`", &policy))
        return false;
    pool->policy = (enum dstlist_policy)policy;
    return policy != DSTLIST_CONNECTION || parser_expect(parser, "connection");
}

static bool newer_option_parse(struct parser *parser, struct pool *pool)
{
    if (pool->kind == POOL_DSTLIST && parser_accept(parser, "policy"))
        return policy_parse(parser, pool);
    bool is_size = pool->kind == POOL_HASH && parser_accept(parser, "size");
    if (!is_size && !(pool->kind == POOL_HASH && parser_accept(parser, "seed")))
        return parser_unexpected(parser, "`)`");
    return number_parse(parser, "a number", UINT32_MAX, is_size ? &pool->size : &pool->seed);
}

/* (name servers; size 5;) */
static bool newer_options_parse(struct parser *parser, struct pool *pool)
{
    if (!parser_expect(parser, "("))
        return false;
    bool is_number = parser_accept(parser, "number");
    if ((!is_number && !parser_expect(parser, "name")) ||
        !pool_name_parse(parser, is_number, pool) || !parser_expect(parser, ";"))
        return false;
    if (pool->kind == POOL_GROUP_MAP &&
        !(direction_parse(parser, &pool->direction) && parser_expect(parser, ";")))
        return false;
    for (bool is_first = true; !parser_accept(parser, ")"); is_first = false) {
        if (!is_first && !parser_accept(parser, ";"))
            parser_respell(parser, parser->previous, "two options with one `;` between them", ";;");
        if (!newer_option_parse(parser, pool) || !parser_expect(parser, ";"))
            return false;
    }
    return true;
}

static bool head_parse(struct parser *parser, struct pool *pool)
{
    if (parser_accept(parser, "table"))
        return table_parse(parser, pool);
    if (parser_accept(parser, "group-map")) {
        pool->kind = POOL_GROUP_MAP;
        if (!parser_at(parser, "("))
            return older_group_map_parse(parser, pool);
        parser_need_newer(parser, parser->token.span, "this syntax for a group map");
        return newer_options_parse(parser, pool);
    }
    if (!parser_accept(parser, "pool"))
        return statement_unknown(parser, "`table`, `pool` or `group-map`");
    pool->role = ROLE_ALL;
    if (!parser_at(parser, "(") &&
        !(role_parse(parser, pool) && parser_expect(parser, "/") && kind_parse(parser, pool)))
        return false;
    return newer_options_parse(parser, pool);
}

static void pool_add(struct parser *parser, const struct pool_draft *draft)
{
    struct pool *pool = arena_copy(parser->arena, &draft->pool, sizeof(*pool));
    size_t count = draft->entries.count;
    pool->entries.items =
        arena_copy(parser->arena, draft->entries.items, count * sizeof(struct pool_entry));
    pool->entries.count = pool->entries.capacity = count;
    pool->span = parser->statement;
    vector_push_in(parser->arena, &parser->job->ruleset->pools, pool);
}

static bool pool_statement_parse(struct parser *parser, void *context)
{
    struct pool_draft draft = {.file = context};
    bool is_parsed = head_parse(parser, &draft.pool) && pool_entries_parse(parser, &draft);
    if (is_parsed) {
        if (!parser_accept(parser, ";"))
            parser_respell(parser, parser->previous, "a pool without `;` at its end", "};");
    } else {
        pool_mark_incomplete(parser, &draft.pool,
                             (struct name){parser->lexer.source->name, parser->token.span});
    }
    /* Even a faulty pool is defined, or each rule that uses it would be reported too. */
    if (draft.pool.name.text != NULL)
        pool_add(parser, &draft);
    vector_free(&draft.entries);
    return is_parsed;
}

static const char *const openers[] = {"table", "pool", "group-map", NULL};

const struct language pool_language = {
    .program = "ippool",
    .statement_name = "pool",
    .keywords = &pool_keywords,
    .openers = openers,
    .statement_parse = pool_statement_parse,
};

bool parse_pools(struct parse_job *job, const struct source *source)
{
    struct pool_file file = {0};
    return statements_parse(job, source, &pool_language, &file);
}
