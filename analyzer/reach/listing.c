/*
 * Each row becomes a draft of an entry. Drafts that differ only in their services are joined, then
 * those that differ only in their family, and last those that differ only in a supposed way.
 */
#include "analyzer/reach/listing.h"

#include <string.h>

#include "analyzer/reach/services.h"
#include "base/path.h"
#include "base/text.h"

struct end_words {
    const char *text;
    bool shows_family;
};

enum draft_part {
    WORDS_FROM,
    WORDS_TO,
    WORDS_NAT,
    WORDS_CONDITION,
    WORDS_SERVICES,
    WORDS_FAMILY,
    WORDS_WAY,
    WORDS_COUNT,
};

struct draft {
    const struct reach_kind *kind;  /* of its first row */
    const char *parts[WORDS_COUNT]; /* the table's, and so equal where their addresses are */
    service_vector services;
    string_vector ways;
    bool shows_family;
    span_vector lines;
    bool by_default;
};

struct lister {
    const struct reach *reach;
    struct reach_table *table;
    struct hashmap words; /* of each list of addresses in each context */
    VECTOR(struct draft) drafts;
    bool has_names;
};

static struct end_words words_within(struct lister *lister, enum family family,
                                     struct address_ranges needed, struct address_ranges context,
                                     bool may_be_any)
{
    const struct surroundings *surroundings = &lister->reach->surroundings;
    const uintptr_t key[] = {family, (uintptr_t)needed.items, (uintptr_t)context.items, may_be_any};
    const struct end_words *known = hashmap_get(&lister->words, key, sizeof(key));
    if (known != NULL)
        return *known;

    struct arena scratch = {0};
    if (!runs_lie_within(needed, context))
        context = surroundings_in(surroundings, family)->routable;
    struct address_wording wording =
        surroundings_word(surroundings, &scratch, family, needed, context, may_be_any);
    struct strbuf text = {0};
    address_wording_print(&text, &wording, family, LIST_WHOLE);
    struct end_words words = {table_text(lister->table, strbuf_text(&text)),
                              wording_shows_family(&wording, family)};
    hashmap_put(&lister->words, key, sizeof(key),
                arena_copy(&lister->table->arena, &words, sizeof(words)));
    strbuf_free(&text);
    arena_free(&scratch);
    return words;
}

static struct end_words words_for_firewall(struct lister *lister, enum family family,
                                           struct address_ranges needed, struct address_ranges own)
{
    const struct neighbourhood *hood = surroundings_in(&lister->reach->surroundings, family);
    if (own.count > 0 && runs_lie_within(own, needed))
        return (struct end_words){table_text(lister->table, "the firewall"), false};
    return words_within(lister, family, needed, hood->routable, true);
}

static struct end_words source_words(struct lister *lister, const struct reach_row *row)
{
    const struct reach_kind *kind = row->kind;
    const struct neighbourhood *hood = surroundings_in(&lister->reach->surroundings, kind->family);
    struct address_ranges needed = row->values[REACH_SRC];
    if (kind->direction == DIRECTION_OUT)
        return words_for_firewall(lister, kind->family, needed,
                                  hood->owns_no_more ? hood->own : hood->routable);
    struct address_ranges behind = hood->behind[kind->interface];
    struct end_words words =
        words_within(lister, kind->family, needed, behind, !hood->is_bounded[kind->interface]);
    if (!kind->is_for_link && !runs_lie_within(needed, behind))
        words.text = table_text(
            lister->table, arena_format(&lister->table->arena, "%s (forged ones too)", words.text));
    return words;
}

static struct end_words destination_words(struct lister *lister, const struct reach_row *row)
{
    const struct reach_kind *kind = row->kind;
    const struct neighbourhood *hood = surroundings_in(&lister->reach->surroundings, kind->family);
    struct address_ranges needed = row->values[REACH_DST];
    if (kind_is_redirected(kind) || kind_hides_way(kind))
        return words_within(lister, kind->family, needed, hood->routable, true);
    if (kind->leaves)
        return words_within(lister, kind->family, needed, hood->behind[kind->exit],
                            !hood->is_bounded[kind->exit]);
    if (kind->is_way_supposed)
        return words_within(lister, kind->family, needed, hood->unplaced, true);
    bool is_unknown = kind->direction == DIRECTION_OUT && !hood->owns_no_more;
    return words_for_firewall(lister, kind->family, needed,
                              is_unknown ? hood->routable : hood->own);
}

static const char *nat_words(struct lister *lister, const struct reach_kind *kind)
{
    const struct neighbourhood *hood = surroundings_in(&lister->reach->surroundings, kind->family);
    struct strbuf text = {0};
    if (kind_is_redirected(kind))
        strbuf_format(
            &text, " at %s",
            kind->server_name != NULL
                ? kind->server_name
                : words_within(lister, kind->family, kind->servers, hood->routable, true).text);
    if (kind->server_ports.count > 0) {
        strbuf_add(&text, " port ");
        ports_print(&text, kind->server_ports, kind->protocol, PORTS_WITH_NAME);
    }
    if (kind->shown_source != NULL)
        strbuf_format(&text, " as %s", kind->shown_source);
    const char *words = table_text(lister->table, strbuf_text(&text));
    strbuf_free(&text);
    return words;
}

/* A host that a rule names stands in the column for hosts: "gate.example? but not 10.0.0.0/8". */
static const char *named_end_text(struct lister *lister, const char *name, const char *addresses)
{
    static const char any_but[] = "any but ";
    struct arena *arena = &lister->table->arena;
    if (name == NULL)
        return addresses;
    lister->has_names = true;
    if (text_equal(addresses, "any"))
        return table_text(lister->table, arena_format(arena, "%s?", name));
    return table_text(lister->table,
                      text_starts_with(addresses, any_but)
                          ? arena_format(arena, "%s? but not %s", name, addresses + strlen(any_but))
                          : arena_format(arena, "%s? if it is %s", name, addresses));
}

static void draft_add_condition(struct lister *lister, struct draft *draft)
{
    const struct reach_condition *condition = draft->kind->condition;
    if (condition == NULL)
        return;
    draft->parts[WORDS_CONDITION] = condition->rest;
    draft->parts[WORDS_FROM] =
        named_end_text(lister, condition->names[REACH_SRC], draft->parts[WORDS_FROM]);
    draft->parts[WORDS_TO] =
        named_end_text(lister, condition->names[REACH_DST], draft->parts[WORDS_TO]);
}

static void draft_add(struct lister *lister, const struct reach_row *row)
{
    const struct reach_kind *kind = row->kind;
    struct reach_table *table = lister->table;
    const struct end_words ends[] = {source_words(lister, row), destination_words(lister, row)};
    const char *way = kind->leaves
                          ? surroundings_interface_name(&lister->reach->surroundings, kind->exit)
                          : "firewall";
    struct draft draft = {
        kind,
        .parts = {[WORDS_FROM] = ends[REACH_SRC].text,
                  [WORDS_TO] = ends[REACH_DST].text,
                  [WORDS_NAT] = nat_words(lister, kind),
                  [WORDS_FAMILY] = table_text(table, kind->family == FAMILY_INET ? "IPv4" : "IPv6"),
                  [WORDS_WAY] = table_text(table, way)},
        .shows_family = ends[REACH_SRC].shows_family || ends[REACH_DST].shows_family,
        .lines = row->lines,
        .by_default = row->by_default,
    };
    draft_add_condition(lister, &draft);
    services_add(table, &draft.services,
                 (struct service){kind->protocol, row->values[REACH_DST_PORT],
                                  .source_ports = row->values[REACH_SRC_PORT]});
    vector_push_in(&table->arena, &draft.ways, draft.parts[WORDS_WAY]);
    vector_push(&lister->drafts, draft);
}

static void draft_take(struct reach_table *table, struct draft *draft, const struct draft *other,
                       enum draft_part part)
{
    for (size_t i = 0; part == WORDS_SERVICES && i < other->services.count; i++)
        services_add(table, &draft->services, other->services.items[i]);
    if (part == WORDS_FAMILY && draft->parts[WORDS_FAMILY] != other->parts[WORDS_FAMILY])
        draft->parts[WORDS_FAMILY] = NULL;
    if (part == WORDS_WAY)
        vector_push_in(&table->arena, &draft->ways, other->parts[WORDS_WAY]);
    lines_add(&table->arena, &draft->lines, &other->lines);
    draft->by_default |= other->by_default;
}

static void drafts_join(struct lister *lister, enum draft_part part)
{
    struct hashmap first_by_key = {0};
    size_t count = 0;
    for (size_t i = 0; i < lister->drafts.count; i++) {
        struct draft draft = lister->drafts.items[i];
        const struct reach_kind *kind = draft.kind;
        uintptr_t key[WORDS_COUNT + 3] = {
            [WORDS_COUNT] = kind->direction, kind->interface, kind->is_way_supposed};
        for (enum draft_part other = 0; other < WORDS_COUNT; other++)
            key[other] = (uintptr_t)draft.parts[other];
        if (part != WORDS_WAY || kind->is_way_supposed)
            key[part] = 0;
        void **first = hashmap_place(&first_by_key, key, sizeof(key));
        if (*first != NULL) {
            draft_take(lister->table, *first, &draft, part);
        } else {
            *first = &lister->drafts.items[count];
            lister->drafts.items[count++] = draft;
        }
    }
    lister->drafts.count = count;
    hashmap_free(&first_by_key);
}

/* Whether the ways are the firewall and every interface but the one that it came in on. */
static bool ways_are_all(const struct surroundings *surroundings, const struct draft *draft)
{
    const char *arrival = surroundings_interface_name(surroundings, draft->kind->interface);
    size_t missing = surroundings->is_whole ? 1 : 2;
    for (uint32_t id = 1; id < surroundings->interface_count; id++)
        missing += id != draft->kind->interface && !symbols_is_loopback(surroundings->symbols, id);
    for (size_t i = 0; i < draft->ways.count && missing > 0; i++)
        missing -=
            draft->kind->interface == INTERFACE_OTHER || !text_equal(draft->ways.items[i], arrival);
    return missing == 0;
}

static const char *end_text(const struct lister *lister, const struct draft *draft)
{
    struct strbuf text = {0};
    bool is_supposed = draft->kind->is_way_supposed;
    bool is_anywhere = kind_hides_way(draft->kind) ||
                       (is_supposed && ways_are_all(&lister->reach->surroundings, draft));
    for (size_t i = 0; i < draft->ways.count && !is_anywhere; i++)
        strbuf_format(&text, "%s%s", i == 0 ? "" : " or ", draft->ways.items[i]);
    strbuf_format(&text, "%s%s%s", is_anywhere ? "wherever it is routed" : "",
                  draft->parts[WORDS_NAT], is_supposed && !is_anywhere ? " (supposed)" : "");
    return strbuf_finish(&text, &lister->table->arena);
}

/* Its last part, unless another of the files has the same. */
static const char *file_short_name(const struct ruleset *ruleset, const struct source *file)
{
    for (size_t i = 0; i < ruleset->sources.count; i++) {
        const struct source *other = ruleset->sources.items[i];
        if (other != file && source_holds_rules(other) &&
            text_equal(path_base(other->name), path_base(file->name)))
            return file->name;
    }
    return path_base(file->name);
}

static const char *lines_text(const struct reach_listing *listing, struct draft *draft)
{
    struct strbuf text = {0};
    lines_settle(&draft->lines);
    const struct span *lines = draft->lines.items;
    for (size_t first = 0, end = 0; first < draft->lines.count; first = end) {
        const struct source *file = lines[first].source;
        unsigned number = span_line(lines[first]);
        while (end < draft->lines.count && lines[end].source == file &&
               span_line(lines[end]) == number + (end - first))
            end++;
        strbuf_add(&text, first == 0 ? "" : ", ");
        if (file != listing->main_file)
            strbuf_format(&text, "%s:", file_short_name(listing->reach->firewall->ruleset, file));
        strbuf_format(&text, "%u", number);
        if (end - first > 1)
            strbuf_format(&text, "-%u", span_line(lines[end - 1]));
    }
    if (draft->by_default || text.length == 0)
        strbuf_format(&text, "%s%s", text.length == 0 ? "" : ", ",
                      draft->by_default ? "the default" : "not filtered");
    return strbuf_finish(&text, &listing->reach->table->arena);
}

static struct reach_entry entry_of(const struct lister *lister, const struct reach_listing *listing,
                                   struct draft *draft)
{
    const char *services = draft->parts[WORDS_SERVICES];
    if (draft->parts[WORDS_FAMILY] != NULL && !draft->shows_family &&
        lister->reach->firewall->site->family == FAMILY_ANY)
        services = arena_format(&lister->table->arena, "%s only: %s", draft->parts[WORDS_FAMILY],
                                services);
    return (struct reach_entry){
        draft->kind->direction,
        draft->kind->interface,
        draft->parts[WORDS_FROM],
        draft->parts[WORDS_TO],
        services,
        end_text(lister, draft),
        draft->parts[WORDS_CONDITION],
        lines_text(listing, draft),
    };
}

static const struct source *first_filter_file(const struct ruleset *ruleset)
{
    for (size_t i = 0; i < ruleset->sources.count; i++) {
        const struct source *file = ruleset->sources.items[i];
        if (file->kind == SOURCE_IPF || file->kind == SOURCE_IPF6)
            return file;
    }
    return NULL;
}

struct reach_listing reach_list(const struct reach *reach)
{
    struct reach_listing listing = {reach,
                                    .main_file = first_filter_file(reach->firewall->ruleset)};
    struct lister lister = {reach, .table = reach->table};
    row_vector rows = reach_plain_rows(reach, &listing.omissions);
    for (size_t i = 0; i < rows.count; i++)
        draft_add(&lister, &rows.items[i]);
    vector_free(&rows);

    drafts_join(&lister, WORDS_SERVICES);
    for (size_t i = 0; i < lister.drafts.count; i++) {
        struct strbuf text = {0};
        services_print(&text, &lister.drafts.items[i].services, PORTS_WITH_NAME);
        lister.drafts.items[i].parts[WORDS_SERVICES] = table_text(reach->table, strbuf_text(&text));
        strbuf_free(&text);
    }
    drafts_join(&lister, WORDS_FAMILY);
    drafts_join(&lister, WORDS_WAY);

    for (size_t i = 0; i < lister.drafts.count; i++) {
        struct draft *draft = &lister.drafts.items[i];
        vector_push_in(&reach->table->arena, &listing.entries, entry_of(&lister, &listing, draft));
        listing.supposes_ways |= draft->kind->is_way_supposed && !kind_hides_way(draft->kind);
    }
    listing.has_names = lister.has_names;
    vector_free(&lister.drafts);
    hashmap_free(&lister.words);
    return listing;
}
