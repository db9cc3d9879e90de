#include "analyzer/reach/policy_draft.h"

#include <string.h>

#include "analyzer/reach/difference.h"
#include "analyzer/reach/match_text.h"
#include "analyzer/reach/merge.h"
#include "base/text.h"

enum {
    LINE_WIDTH = 100,
};

static const char introduction[] =
    "# What worked then must go on working, and nothing else may start to. For a promise that you "
    "do\n"
    "# not need, write `may` in place of `must`. A pool's members may change with the rules.\n";
static const char closing_line[] = "must not connect otherwise";
/* Among the retracted, it stands for all the sections. */
static const char every_section[] = "";

/* The connections of one direction, interface and way. */
struct section {
    enum direction direction;
    uint32_t interface;
    bool has_via; /* else it is for the rows that no `via` describes */
    bool leaves;
    uint32_t exit;
};

struct drafter {
    struct policy_draft *draft;
    const struct reach *reach;
    struct arena *arena;
    struct strbuf text;
    unsigned line;
    const char *heading;  /* that is yet to be written */
    row_vector spoken_of; /* on the interface in hand, without their ways */
};

static bool is_retracted(const struct drafter *drafter, const char *text)
{
    return hashmap_get_string(&drafter->draft->retracted, text) != NULL;
}

static void add_lines(struct drafter *drafter, const char *text)
{
    for (const char *at = text; *at != '\0'; at++)
        drafter->line += *at == '\n';
    strbuf_add(&drafter->text, text);
}

/* Up to the next `except` or, if that is too far for any line, the next clause or item of a list.
 */
static size_t phrase_length(const char *text)
{
    static const char *const starts[] = {" from ", " to ", " port "};
    const char *exception = strstr(text + 1, " except ");
    size_t length = exception == NULL ? strlen(text) : (size_t)(exception - text);
    if (text_starts_with(text, " except ") && length < LINE_WIDTH / 2 + LINE_WIDTH / 4)
        return length;
    for (size_t at = 1; at < length; at++) {
        for (size_t i = 0; i < COUNT_OF(starts) && text[at] == ' '; i++) {
            if (text[at - 1] == ',' || text_starts_with(text + at, starts[i]))
                return at;
        }
    }
    return length;
}

static void add_wrapped(struct drafter *drafter, const char *text)
{
    static const char indent[] = "\n   ";
    size_t column = 0;
    while (*text != '\0') {
        size_t length = phrase_length(text);
        if (column > 0 && column + length > LINE_WIDTH) {
            add_lines(drafter, indent);
            column = strlen(indent) - 1;
        }
        text_add_printable(&drafter->text, text, length);
        column += length;
        text += length;
    }
    add_lines(drafter, "\n");
}

static void add_heading(struct drafter *drafter)
{
    if (drafter->heading == NULL)
        return;
    add_lines(drafter, "\n# ");
    text_add_printable(&drafter->text, drafter->heading, strlen(drafter->heading));
    add_lines(drafter, "\n");
    drafter->heading = NULL;
}

static void add_policy_line(struct drafter *drafter, const char *text, const char *retreat)
{
    add_heading(drafter);
    vector_push(&drafter->draft->lines, (struct draft_line){drafter->line, retreat});
    drafter->draft->promise_count += text_starts_with(text, "must ");
    add_wrapped(drafter, text);
}

/* "in on em0 via em1" */
static const char *section_opening(const struct drafter *drafter, struct section section)
{
    const struct surroundings *surroundings = &drafter->reach->surroundings;
    struct strbuf text = {0};
    strbuf_add(&text, direction_name(section.direction));
    if (section.interface != INTERFACE_OTHER)
        strbuf_format(&text, " on %s",
                      surroundings_interface_name(surroundings, section.interface));
    if (section.has_via)
        strbuf_format(&text, " via %s",
                      section.leaves ? surroundings_interface_name(surroundings, section.exit)
                                     : "self");
    return strbuf_finish(&text, drafter->arena);
}

/* An interface without a name is told by those that it is not. */
static const char *section_ending(const struct drafter *drafter, struct section section)
{
    const struct surroundings *surroundings = &drafter->reach->surroundings;
    struct strbuf text = {0};
    for (uint32_t id = 1;
         id < surroundings->interface_count && section.interface == INTERFACE_OTHER; id++)
        strbuf_format(&text, " except on %s all", surroundings_interface_name(surroundings, id));
    return strbuf_finish(&text, drafter->arena);
}

static bool section_is_exact(const struct drafter *drafter, struct section section)
{
    return is_retracted(drafter, every_section) ||
           is_retracted(drafter, section_opening(drafter, section));
}

/* Uses up the rows. Returns whether one of its lines speaks of the whole section. */
static bool add_rows(struct drafter *drafter, struct section section, row_vector *rows,
                     bool promises)
{
    struct arena *arena = drafter->arena;
    const char *opening = section_opening(drafter, section);
    const char *ending = section_ending(drafter, section);
    bool is_exact = section_is_exact(drafter, section);
    rows_merge(drafter->reach->table, rows);
    string_vector matches = match_texts_of(drafter->reach, rows, is_exact);
    bool speaks_of_all = false;
    for (size_t i = 0; i < matches.count; i++) {
        speaks_of_all |= text_equal(matches.items[i], "all");
        const char *words =
            arena_format(arena, "connect %s %s%s", opening, matches.items[i], ending);
        bool has_failed = promises && is_retracted(drafter, words);
        if (has_failed) {
            add_heading(drafter);
            add_lines(drafter, "# This could not be proven to work.\n");
            drafter->draft->left_out++;
        }
        add_policy_line(
            drafter, arena_format(arena, "%s %s", promises && !has_failed ? "must" : "may", words),
            is_exact ? words : opening);
    }
    vector_free(rows);
    return speaks_of_all;
}

static bool row_is_in(const struct reach_row *row, struct section section)
{
    const struct reach_kind *kind = row->kind;
    if (kind->direction != section.direction || kind->interface != section.interface)
        return false;
    bool has_via = kind->direction == DIRECTION_IN &&
                   !(kind->leaves && kind->exit == INTERFACE_OTHER) && !kind_hides_way(kind);
    return has_via == section.has_via &&
           (!has_via || (kind->leaves == section.leaves && kind->exit == section.exit));
}

/* With only what a policy line can say of it. */
static struct reach_row row_for_section(const struct drafter *drafter, const struct reach_row *row,
                                        struct section section, bool is_exact)
{
    struct reach_table *table = drafter->reach->table;
    const struct reach_kind *own = row->kind;
    struct reach_kind kind = {own->direction,      own->interface,   own->family,
                              own->protocol,       own->is_for_link, .leaves = section.leaves,
                              .exit = section.exit};
    if (!section.has_via && section.direction == DIRECTION_IN)
        kind.is_way_supposed = true;
    const char *const *names = own->condition == NULL ? NULL : own->condition->names;
    if (names != NULL && !is_exact && (names[REACH_SRC] != NULL || names[REACH_DST] != NULL))
        kind.condition = table_condition(
            table, (struct reach_condition){.names = {names[REACH_SRC], names[REACH_DST]}});
    return row_as(table, row, &kind);
}

/* A U-turn works only by accident, and most conditions are none that a line can state. */
static bool row_is_worth_promising(const struct reach_row *row, bool is_exact)
{
    const struct reach_kind *kind = row->kind;
    bool is_u_turn = kind->direction == DIRECTION_IN && kind->leaves &&
                     kind->exit == kind->interface && !kind_is_redirected(kind);
    return !is_u_turn && (kind->condition == NULL || (kind->condition->rest == NULL && !is_exact));
}

/*
 * A rule for `any` passes link-local addresses too. Where a promise for `any` does not take them
 * in, they are only allowed, and as servers from any source, which saves many lines.
 */
static void set_link_aside(const struct drafter *drafter, row_vector *promised, row_vector *allowed)
{
    struct reach_table *table = drafter->reach->table;
    size_t count = 0;
    for (size_t i = 0; i < promised->count; i++) {
        struct reach_row row = promised->items[i];
        enum family family = row.kind->family;
        const struct neighbourhood *hood = surroundings_in(&drafter->reach->surroundings, family);
        struct address_ranges *servers = &row.values[REACH_DST];
        struct address_ranges off_link = lists_minus(table, *servers, hood->link_local, family);
        bool names_servers = runs_lie_within(off_link, hood->own) &&
                             (off_link.count == 0 || !runs_lie_within(hood->own, off_link));
        if (!row.kind->is_for_link && names_servers && !lists_equal(off_link, *servers)) {
            struct reach_row link = row_as(table, &row, row.kind);
            link.values[REACH_SRC] = lists_either(table, hood->routable, hood->link_local, family);
            link.values[REACH_DST] = lists_common(table, *servers, hood->link_local, family);
            vector_push(allowed, link);
            *servers = off_link;
        }
        if (row.kind->is_for_link || (runs_meet(row.values[REACH_SRC], hood->routable) &&
                                      runs_meet(*servers, hood->routable)))
            promised->items[count++] = row;
        else if (servers->count > 0)
            vector_push(allowed, row);
    }
    promised->count = count;
}

static void add_section(struct drafter *drafter, struct section section)
{
    const struct reach *reach = drafter->reach;
    bool is_exact = section_is_exact(drafter, section);
    struct section without_way = {section.direction, section.interface, .has_via = false};
    row_vector promised = {0};
    row_vector allowed = {0};
    for (size_t i = 0; i < reach->rows.count; i++) {
        const struct reach_row *row = &reach->rows.items[i];
        if (!row_is_in(row, section))
            continue;
        row_vector *rows = row_is_worth_promising(row, is_exact) ? &promised : &allowed;
        vector_push(rows, row_for_section(drafter, row, section, is_exact));
        if (section.has_via)
            vector_push(&drafter->spoken_of, row_for_section(drafter, row, without_way, is_exact));
    }
    rows_merge(reach->table, &promised);
    set_link_aside(drafter, &promised, &allowed);
    row_vector rest = rows_minus(reach->table, &allowed, &promised);
    vector_free(&allowed);
    if (add_rows(drafter, section, &promised, true))
        rest.count = 0;
    add_rows(drafter, section, &rest, false);
}

/* Any line speaks of what leaves by an interface without a name, so little is left to say. */
static void add_wayless(struct drafter *drafter, uint32_t interface)
{
    const struct reach *reach = drafter->reach;
    struct section section = {DIRECTION_IN, interface, .has_via = false};
    bool is_exact = section_is_exact(drafter, section);
    row_vector unnamed = {0};
    row_vector hidden = {0};
    for (size_t i = 0; i < reach->rows.count; i++) {
        const struct reach_row *row = &reach->rows.items[i];
        row_vector *rows = kind_hides_way(row->kind) ? &hidden : &unnamed;
        if (row_is_in(row, section))
            vector_push(rows, row_for_section(drafter, row, section, is_exact));
    }
    row_vector rows = rows_minus(reach->table, &unnamed, &drafter->spoken_of);
    for (size_t i = 0; i < hidden.count; i++)
        vector_push(&rows, hidden.items[i]);
    add_rows(drafter, section, &rows, false);
    vector_free(&unnamed);
    vector_free(&hidden);
}

static void add_inbound(struct drafter *drafter, uint32_t interface)
{
    const struct surroundings *surroundings = &drafter->reach->surroundings;
    drafter->heading = arena_format(drafter->arena, "From %s.",
                                    surroundings_interface_name(surroundings, interface));
    add_section(drafter, (struct section){DIRECTION_IN, interface, .has_via = true});
    for (uint32_t exit = 1; exit < surroundings->interface_count; exit++)
        add_section(drafter, (struct section){DIRECTION_IN, interface, true, true, exit});
    add_wayless(drafter, interface);
    vector_free(&drafter->spoken_of);
}

static void add_closing(struct drafter *drafter)
{
    drafter->heading = NULL;
    add_lines(drafter, "\n");
    if (!is_retracted(drafter, closing_line)) {
        add_policy_line(drafter, closing_line,
                        is_retracted(drafter, every_section) ? closing_line : every_section);
        return;
    }
    drafter->draft->is_left_open = true;
    add_lines(drafter,
              arena_format(drafter->arena, "# This could not be proven:\n# %s\n", closing_line));
}

const char *policy_draft_text(struct policy_draft *draft)
{
    struct drafter drafter = {draft, draft->reach, &draft->reach->table->arena, .line = 1};
    draft->lines.count = draft->promise_count = draft->left_out = 0;
    add_lines(&drafter, POLICY_BANNER "\n");
    add_lines(&drafter, introduction);

    uint32_t count = draft->reach->surroundings.interface_count;
    for (uint32_t id = 1; id <= count; id++)
        add_inbound(&drafter, id % count);
    drafter.heading = "From the firewall itself.";
    for (uint32_t id = 1; id <= count; id++)
        add_section(&drafter, (struct section){DIRECTION_OUT, id % count, .has_via = false});
    add_closing(&drafter);
    return strbuf_finish(&drafter.text, drafter.arena);
}

void policy_draft_take_back(struct policy_draft *draft, unsigned number)
{
    for (size_t i = draft->lines.count; i-- > 0;) {
        if (draft->lines.items[i].number <= number) {
            hashmap_put_string(&draft->retracted, draft->lines.items[i].retreat, draft);
            return;
        }
    }
}

void policy_draft_free(struct policy_draft *draft)
{
    hashmap_free(&draft->retracted);
    vector_free(&draft->lines);
}
