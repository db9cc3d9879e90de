/*
 * The words that fit at a place. The grammar is not told again here: the parser is given the
 * statement so far, says what it expects next, and is then tried with each word, so that none is
 * offered which is out of order or which this system refuses.
 */
#include <ctype.h>
#include <string.h>

#include "engine/load/pools.h"
#include "engine/load/proxy_kinds.h"
#include "ir/directive.h"
#include "ir/print_element.h"
#include "lib/editor/mentions.h"
#include "parsers/languages.h"

#define BLANKS " \t"

struct completion {
    struct focus focus;
    struct arena *arena;
    struct site site;      /* with the variables that are set above */
    const char *statement; /* up to the word */
    struct span word;      /* up to the cursor */
    VECTOR(struct ipflint_symbol) offers;
    struct hashmap considered;
};

/* What the parser makes of the statement with one more word. */
struct attempt {
    struct ruleset ruleset;
    struct parse_probe next;
    bool takes_word;
};

/* A lone `$` is a token that nothing takes, and it ends the statement there. */
static void attempt_run(struct attempt *attempt, const struct completion *completion,
                        const char *word)
{
    const char *text =
        arena_format(&attempt->ruleset.arena, "%s%s $\n", completion->statement, word);
    size_t start = strlen(completion->statement);
    attempt->next.offset = (uint32_t)(start + strlen(word) + 1);
    struct findings findings = {0};
    struct parse_job job = {&completion->site, &completion->focus.reading->setup.names,
                            &attempt->ruleset, &findings, .probe = &attempt->next};
    parse_source(&job, ruleset_add_source(&attempt->ruleset, "", completion->focus.source->kind,
                                          text, strlen(text)));
    attempt->takes_word = true;
    for (size_t i = 0; i < findings.list.count; i++) {
        const struct finding *finding = findings.list.items[i];
        if (finding->refusal != REFUSAL_NONE && span_end(finding->span).offset > start &&
            finding->span.offset < attempt->next.offset)
            attempt->takes_word = false;
    }
    findings_free(&findings);
}

static void offer(struct completion *completion, enum ipflint_symbol_kind kind, const char *name,
                  const char *detail)
{
    if (hashmap_count_up(&completion->considered, name, strlen(name)) > 1)
        return;
    struct ipflint_symbol symbol = {kind, arena_copy_string(completion->arena, name), detail,
                                    reading_place(completion->focus.reading, completion->word), 0};
    vector_push_in(completion->arena, &completion->offers, symbol);
}

static void offer_if_taken(struct completion *completion, enum ipflint_symbol_kind kind,
                           const char *name, const char *detail)
{
    struct attempt attempt = {0};
    attempt_run(&attempt, completion, name);
    if (attempt.takes_word)
        offer(completion, kind, name, detail);
    ruleset_free(&attempt.ruleset);
}

static const struct keywords *keywords_of(const struct completion *completion)
{
    return language_of(completion->focus.source->kind)->keywords;
}

static const char *label_text(const struct completion *completion, const char *label)
{
    struct strbuf text = {0};
    label_print(&text, label, keywords_of(completion));
    return strbuf_finish(&text, completion->arena);
}

static void variables_offer(struct completion *completion, const char *sign)
{
    const setting_vector *variables = &completion->site.defines;
    for (size_t i = variables->count; i-- > 0;)
        offer(completion, IPFLINT_VARIABLE,
              arena_format(completion->arena, "%s%s", sign, variables->items[i].name),
              variables->items[i].value);
}

static void groups_offer(struct completion *completion)
{
    mention_vector mentions = mentions_find(&completion->focus);
    for (size_t i = 0; i < mentions.count; i++) {
        const struct mention *mention = &mentions.items[i];
        if (mention->kind == IPFLINT_GROUP && !span_lies_within(completion->word, mention->span))
            offer(completion, IPFLINT_GROUP, label_text(completion, mention->name), NULL);
    }
}

/* After `pool/` or the like only the name is left to write. */
static void pools_offer_as(struct completion *completion, bool is_whole)
{
    const struct loaded *rules = &completion->focus.reading->job.rules;
    enum pool_role role = completion->focus.source->kind == SOURCE_NAT ? ROLE_NAT : ROLE_IPF;
    for (size_t i = 0; i < rules->ruleset.pools.count; i++) {
        const struct pool *pool = rules->ruleset.pools.items[i];
        const char *name = pool->name.text;
        if (name[0] == '\0' || span_is_withheld(pool->span) ||
            pools_find(rules->firewall->pools, role, pool->kind, name) == NULL)
            continue;
        const char *prefix =
            pool->kind == POOL_GROUP_MAP
                ? "grpmap/"
                : arena_format(completion->arena, "%s/", pool_kind_prefix(pool->kind));
        if (is_whole ? pool->kind == POOL_GROUP_MAP
                     : !text_ends_with(completion->statement, prefix))
            continue;
        size_t count = pool->entries.count;
        offer_if_taken(
            completion, IPFLINT_POOL,
            arena_format(completion->arena, "%s%s", is_whole ? prefix : "",
                         label_text(completion, name)),
            arena_format(completion->arena, "%zu entr%s", count, count == 1 ? "y" : "ies"));
    }
}

static void pools_offer(struct completion *completion)
{
    pools_offer_as(completion, false);
}

static void addresses_offer(struct completion *completion)
{
    if (completion->focus.source->kind != SOURCE_POOL)
        pools_offer_as(completion, true);
}

static void interface_offer(void *context, struct name name)
{
    struct completion *completion = context;
    if (name.text == NULL || span_is_withheld(name.span) ||
        span_lies_within(completion->word, name.span))
        return;
    struct strbuf text = {0};
    name_print(&text, name.text, keywords_of(completion));
    offer(completion, IPFLINT_INTERFACE, strbuf_text(&text), NULL);
    strbuf_free(&text);
}

static void interfaces_offer(struct completion *completion)
{
    const struct ruleset *ruleset = &completion->focus.reading->job.rules.ruleset;
    const interface_network_vector *stated = &completion->site.interfaces;
    for (size_t i = 0; i < stated->count; i++)
        interface_offer(completion, (struct name){.text = stated->items[i].interface});
    for (size_t i = 0; i < ruleset->filter_rules.count; i++)
        interface_offer(completion, ruleset->filter_rules.items[i]->match.interfaces[0]);
    for (size_t i = 0; i < ruleset->nat_rules.count; i++)
        interface_offer(completion, ruleset->nat_rules.items[i]->interfaces[0]);
}

static void words_offer(struct completion *completion, const struct word *words)
{
    for (; words->name != NULL; words++)
        offer_if_taken(completion, IPFLINT_VALUE, words->name,
                       arena_format(completion->arena, "%u", (unsigned)words->value));
}

static void services_offer(struct completion *completion)
{
    words_offer(completion, service_words);
}

static void protocols_offer(struct completion *completion)
{
    words_offer(completion, protocol_words);
    offer_if_taken(completion, IPFLINT_VALUE, "tcp/udp", NULL);
}

static void levels_offer(struct completion *completion)
{
    words_offer(completion, log_priority_words);
}

static void proxies_offer(struct completion *completion)
{
    static const char *const usual[] = {"ftp", "tftp", "pptp", "rcmd", "irc", "raudio", "ipsec"};
    const struct dialect *dialect = completion->site.dialect;
    for (size_t i = 0; i < COUNT_OF(usual); i++) {
        bool is_tcp = proxy_exists(usual[i], PROTO_TCP, dialect);
        if (is_tcp || proxy_exists(usual[i], PROTO_UDP, dialect))
            offer_if_taken(
                completion, IPFLINT_VALUE,
                arena_format(completion->arena, "%s/%s", usual[i], is_tcp ? "tcp" : "udp"), NULL);
    }
}

/* By the words in which the parser says that it expects them. */
static const struct {
    const char *what;
    void (*offer)(struct completion *completion);
} names[] = {
    {"an interface", interfaces_offer},
    {"an address", addresses_offer},
    {"a port", services_offer},
    {"a protocol", protocols_offer},
    {"a log level such as `warn` or `local1.info`", levels_offer},
    {"a proxy such as `ftp`", proxies_offer},
    {"the name or number of a group", groups_offer},
    {"the name or number of a pool", pools_offer},
    {"the number of a group map", pools_offer},
};

static void grammar_offer(struct completion *completion, bool starts_line)
{
    struct attempt attempt = {0};
    attempt_run(&attempt, completion, "");
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        if (!text_equal(names[i].what, attempt.next.what))
            continue;
        names[i].offer(completion);
        variables_offer(completion, "$");
    }
    for (size_t i = 0; i < attempt.next.words.count; i++) {
        const char *word = attempt.next.words.items[i];
        /* ipf refuses its manual's `tag`, which shows only once a number follows. */
        if (keywords_of(completion) == &ipf_keywords && text_equal(word, "tag"))
            continue;
        if (isalpha((unsigned char)word[0]) || text_equal(word, "->") || text_equal(word, "="))
            offer_if_taken(completion, IPFLINT_KEYWORD, word, NULL);
    }
    const char *const *opener = language_of(completion->focus.source->kind)->openers;
    for (; starts_line && *opener != NULL; opener++)
        offer_if_taken(completion, IPFLINT_KEYWORD, *opener, NULL);
    ruleset_free(&attempt.ruleset);
}

/* Whether another check's id may follow these. */
static bool ids_are_open(const char *ids)
{
    while (*ids != '\0') {
        ids += strcspn(ids, BLANKS ",");
        ids += strspn(ids, BLANKS);
        if (*ids++ != ',')
            return false;
        ids += strspn(ids, BLANKS);
    }
    return true;
}

/* Only a line of its own can switch the layout. */
static void directives_offer(struct completion *completion, const char *comment, bool can_switch)
{
    const char *ids = directive_rest(comment, "ignore");
    if (ids != NULL && ids_are_open(ids)) {
        for (enum check_id id = 0; id < CHECK_COUNT; id++)
            offer(completion, IPFLINT_VALUE, check_table[id].name, check_table[id].summary);
    }
    bool is_bare = text_equal(directive_rest(comment, ""), "");
    if (is_bare)
        offer(completion, IPFLINT_KEYWORD, "ignore", "silences the checks that it names");
    if (can_switch && (is_bare || text_equal(directive_rest(comment, "fmt"), ""))) {
        offer(completion, IPFLINT_KEYWORD, is_bare ? "fmt off" : "off",
              "--fmt leaves the lines below as they are");
        offer(completion, IPFLINT_KEYWORD, is_bare ? "fmt on" : "on",
              "--fmt lays out the lines below again");
    }
}

static bool line_opens_statement(const struct source *source, unsigned number, uint32_t end)
{
    const char *line = source_line(source, number).text;
    const char *word = line + strspn(line, BLANKS "@0123456789");
    size_t length = strcspn(word, BLANKS "(\r\n");
    struct line_text above = source_line(source, number - 1);
    if (above.length > 0 && above.text[above.length - 1] == '\\')
        return false;
    if (line == source->text + end)
        return true;
    const char *const *opener = language_of(source->kind)->openers;
    while (*opener != NULL && (strlen(*opener) != length || strncmp(*opener, word, length) != 0))
        opener++;
    return *opener != NULL && word < source->text + end;
}

/* The `#` of a comment in a line, or NULL. */
static const char *comment_in(const char *line)
{
    char quote = '\0';
    for (; *line != '\0' && (*line != '#' || quote != '\0'); line++) {
        if (*line == quote)
            quote = '\0';
        else if (quote == '\0' && (*line == '"' || *line == '\''))
            quote = *line;
    }
    return *line == '#' ? line : NULL;
}

static struct span word_before(struct span cursor)
{
    for (const char *text = cursor.source->text; cursor.offset > 0; cursor.offset--) {
        char last = text[cursor.offset - 1];
        if (!isalnum((unsigned char)last) && last != '-' && last != '_')
            break;
        cursor.length++;
    }
    return cursor;
}

/* `line` is the last of the statement, up to the word. */
static void statement_offer(struct completion *completion, const char *line)
{
    struct arena *arena = completion->arena;
    const struct source *source = completion->focus.source;
    uint32_t end = completion->word.offset;
    unsigned number = span_line(completion->word);
    while (number > 1 && !line_opens_statement(source, number, end))
        number--;
    uint32_t start = source->line_starts[number - 1];
    completion->statement = arena_copy_text(arena, source->text + start, end - start);

    completion->site = completion->focus.reading->setup.site;
    variable_use_vector uses = variable_uses_in(arena, source, &completion->site);
    completion->site.defines = variables_before(arena, &uses, &completion->site, end);
    if (text_ends_with(line, "$") || text_ends_with(line, "${"))
        variables_offer(completion, "");
    else
        grammar_offer(completion, line[strspn(line, BLANKS)] == '\0');
}

struct ipflint_symbols ipflint_editor_complete(struct ipflint_editor *editor, const char *path,
                                               size_t offset)
{
    struct completion completion = {.arena = &editor->answer};
    if (!focus_find(&completion.focus, editor, path, DEPTH_LOADED))
        return (struct ipflint_symbols){0};
    struct arena *arena = completion.arena;
    const struct source *source = completion.focus.source;
    completion.word = word_before(focus_span(&completion.focus, offset));
    uint32_t end = completion.word.offset;
    uint32_t start = source->line_starts[span_line(completion.word) - 1];
    const char *line = arena_copy_text(arena, source->text + start, end - start);
    const char *comment = comment_in(line);
    bool stands_alone = comment == line + strspn(line, BLANKS);
    if (comment == NULL && source_holds_rules(source))
        statement_offer(&completion, line);
    else if (comment != NULL && source_holds_rules(source))
        directives_offer(&completion, comment, stands_alone);
    else if (stands_alone && source->kind == SOURCE_CIDR)
        directives_offer(&completion, comment, false);
    hashmap_free(&completion.considered);
    return (struct ipflint_symbols){completion.offers.items, completion.offers.count};
}
