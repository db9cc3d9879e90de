#include "reports/trace/sections.h"

#include <inttypes.h>
#include <string.h>

#include "base/path.h"
#include "reports/trace/words.h"

enum {
    COUNT_WIDTH = 9,
    FEWEST_RULE_COLUMNS = 40,
};

typedef bool statement_filter(const struct statement *statement);
typedef VECTOR(const struct statement *) statement_vector;

static struct section *section_start(struct sections *sections, const char *heading, size_t total)
{
    struct section *section = &sections->items[sections->count++];
    *section = (struct section){.heading = heading, .total = total};
    return section;
}

static void section_add_row(struct sections *sections, struct section *section, struct strbuf *row)
{
    section->rows[section->row_count++] = strbuf_finish(row, &sections->arena);
}

static size_t shared_folder_length(const struct statements *statements)
{
    const struct statement *list = statements->list.items;
    if (statements->list.count == 0)
        return 0;
    const char *first = list[0].span.source->name;
    size_t length = (size_t)(path_base(first) - first);
    for (size_t i = 1; i < statements->list.count; i++) {
        if (strncmp(list[i].span.source->name, first, length) != 0)
            return 0;
    }
    return length;
}

/* A copy whose file has its shortened name. */
static const struct statement *statement_shown(struct sections *sections,
                                               const struct statement *statement)
{
    struct source *source = arena_copy(&sections->arena, statement->span.source, sizeof(*source));
    struct statement *shown = arena_copy(&sections->arena, statement, sizeof(*shown));
    source->name += sections->folder_length;
    shown->span.source = source;
    return shown;
}

static void blocked_flow_add(struct strbuf *row, const struct symbols *symbols,
                             const struct ranked_key *key, const struct statement *statement)
{
    words_add_crossing(row, symbols, key->interface, key->direction);
    strbuf_add_char(row, ' ');
    words_add_protocol(row, (uint8_t)key->protocol);
    strbuf_add_char(row, ' ');
    const struct flow hosts = {.src = {key->src, key->family}, .dst = {key->dst, key->family}};
    words_add_ends(row, &hosts);
    if (key->has_ports)
        strbuf_format(row, ",%u", key->dst_port);
    strbuf_add_char(row, ' ');
    words_add_cause(row, key->reason, statement);
}

static void source_add(struct strbuf *row, const struct symbols *symbols,
                       const struct ranked_key *key, const struct statement *statement)
{
    (void)symbols;
    strbuf_format(row, "%s  ", address_text((struct address){key->src, key->family}).text);
    if (statement == NULL)
        return;
    words_add_text(row, statement->result);
    strbuf_add(row, "  by ");
    words_add_place(row, statement->span);
}

typedef void key_describer(struct strbuf *row, const struct symbols *symbols,
                           const struct ranked_key *key, const struct statement *statement);

static void sections_add_ranking(struct sections *sections, const char *heading,
                                 const struct statements *statements, const struct ranking *ranking,
                                 key_describer *describe)
{
    struct ranked top[SECTION_MOST_ROWS];
    size_t count = ranking_top(ranking, top, COUNT_OF(top));
    if (count == 0)
        return;
    struct section *section = section_start(sections, heading, ranking_size(ranking));
    section->is_approximate = !ranking_is_exact(ranking);
    for (size_t i = 0; i < count; i++) {
        struct strbuf row = {0};
        strbuf_format(&row, "%*" PRIu64 "  ", COUNT_WIDTH, top[i].packets);
        const struct statement *statement = NULL;
        if (top[i].key.statement > 0)
            statement =
                statement_shown(sections, &statements->list.items[top[i].key.statement - 1]);
        describe(&row, statements->firewall->symbols, &top[i].key, statement);
        section_add_row(sections, section, &row);
    }
}

/* A head, a count or a log rule does its job by matching. */
static uint64_t statement_hits(const struct statement *statement)
{
    return statement->kind == STATEMENT_HELPER ? GREATER(statement->decided, statement->matched)
                                               : statement->decided;
}

static bool is_busy_filter_rule(const struct statement *statement)
{
    return statement->decided > 0 &&
           (statement->kind == STATEMENT_VERDICT || statement->kind == STATEMENT_HELPER);
}

static bool is_busy_nat_rule(const struct statement *statement)
{
    return statement->decided > 0 && statement->kind == STATEMENT_NAT;
}

static bool is_busy_pattern(const struct statement *statement)
{
    return statement->decided > 0 && statement->kind == STATEMENT_CIDR;
}

/* The engine does not tell when a `no` rule spared a packet. */
static bool was_never_hit(const struct statement *statement)
{
    return statement_hits(statement) == 0 && statement->kind != STATEMENT_NAT_EXCEPTION;
}

static int statement_compare_busy(const void *left, const void *right)
{
    const struct statement *a = *(const struct statement *const *)left;
    const struct statement *b = *(const struct statement *const *)right;
    if (a->decided != b->decided)
        return a->decided > b->decided ? -1 : 1;
    return a->number < b->number ? -1 : 1;
}

static void statement_row_add(struct strbuf *row, const struct statement *statement, size_t columns)
{
    if (statement->decided > 0)
        strbuf_format(row, "%*" PRIu64 "  ", COUNT_WIDTH, statement->decided);
    else
        strbuf_format(row, "%*s  ", COUNT_WIDTH, statement->matched > 0 ? "overruled" : "");
    words_add_place(row, statement->span);
    strbuf_add(row, "  ");
    size_t room = GREATER(columns, row->length + FEWEST_RULE_COLUMNS) - row->length;
    words_add_rule(row, statement->span, room);
}

static void sections_add_statements(struct sections *sections, const char *heading,
                                    const struct statements *statements, statement_filter *belongs)
{
    statement_vector chosen = {0};
    for (size_t i = 0; i < statements->list.count; i++) {
        if (belongs(&statements->list.items[i]))
            vector_push(&chosen, &statements->list.items[i]);
    }
    if (chosen.count == 0)
        return;
    vector_sort(&chosen, statement_compare_busy);
    struct section *section = section_start(sections, heading, chosen.count);
    for (size_t i = 0; i < LESSER(chosen.count, (size_t)SECTION_MOST_ROWS); i++) {
        struct strbuf row = {0};
        statement_row_add(&row, statement_shown(sections, chosen.items[i]), sections->columns);
        section_add_row(sections, section, &row);
    }
    vector_free(&chosen);
}

static void sections_add_lookups(struct sections *sections, const struct simulation *simulation)
{
    const struct tally *tally = &simulation->tally;
    const char *heading = arena_format(
        &sections->arena, "CIDR look-ups: %" PRIu64 " matched a pattern, %" PRIu64 " none",
        tally->lookups - tally->lookups_missed, tally->lookups_missed);
    if (tally->lookups == tally->lookups_missed)
        section_start(sections, heading, 0);
    sections_add_statements(sections, heading, &simulation->replay.statements, is_busy_pattern);
    sections_add_ranking(sections, "Busiest sources with a result", &simulation->replay.statements,
                         tally->sources, source_add);
}

void sections_fill(struct sections *sections, const struct simulation *simulation)
{
    const struct statements *statements = &simulation->replay.statements;
    sections->folder_length = shared_folder_length(statements);
    sections_add_ranking(sections, "Top blocked flows", statements, simulation->tally.blocked,
                         blocked_flow_add);
    sections_add_statements(sections, "Busiest rules", statements, is_busy_filter_rule);
    if (simulation->tally.lookups > 0)
        sections_add_lookups(sections, simulation);
    sections_add_statements(sections, "Rules never hit", statements, was_never_hit);
    sections_add_statements(sections, "Translations", statements, is_busy_nat_rule);
}

void sections_free(struct sections *sections)
{
    arena_free(&sections->arena);
}
