#include "analyzer/reach/match_text.h"

#include <inttypes.h>

#include "analyzer/query/match_shape.h"
#include "base/text.h"
#include "engine/load/nat_table.h"

struct host_text {
    const char *hosts;
    const char *exceptions; /* NULL for none */
    bool shows_family;
};

/* Rows that differ only in their service. */
struct pairing {
    struct host_text ends[2];
    struct address_ranges source_ports;
    enum family family;
    struct address_ranges ports[REACH_PROTOCOL_COUNT];
};

struct family_match {
    const char *text;
    enum family family; /* FAMILY_ANY where it needs no word for that */
};

struct matcher {
    const struct reach *reach;
    const row_vector *rows;
    bool is_exact;
    struct reach_table *table;
    struct address_ranges used[2][2];    /* by family and side: the addresses of all the rows */
    struct address_ranges redirected[2]; /* those that NAT may send any way */
    VECTOR(struct pairing *) pairings;
    struct hashmap pairing_by_words;
    VECTOR(struct family_match *) matches;
    struct hashmap match_by_text;
};

static void matcher_add(struct matcher *matcher, const char *text, enum family family)
{
    struct family_match *known = hashmap_get_string(&matcher->match_by_text, text);
    if (known != NULL) {
        known->family = known->family == family ? family : FAMILY_ANY;
        return;
    }
    known = arena_new(&matcher->table->arena, struct family_match);
    *known = (struct family_match){table_text(matcher->table, text), family};
    hashmap_put_string(&matcher->match_by_text, text, known);
    vector_push_in(&matcher->table->arena, &matcher->matches, known);
}

static string_vector matcher_finish(struct matcher *matcher)
{
    struct arena *arena = &matcher->table->arena;
    bool has_both = matcher->reach->firewall->site->family == FAMILY_ANY;
    string_vector texts = {0};
    for (size_t i = 0; i < matcher->matches.count; i++) {
        const struct family_match *match = matcher->matches.items[i];
        const char *word = match->family == FAMILY_INET ? "inet" : "inet6";
        vector_push_in(arena, &texts,
                       match->family == FAMILY_ANY || !has_both
                           ? match->text
                           : arena_format(arena, "%s %s", word, match->text));
    }
    hashmap_free(&matcher->match_by_text);
    hashmap_free(&matcher->pairing_by_words);
    return texts;
}

/* The syntax has networks, but no ranges of addresses. */
static void networks_add(string_vector *items, struct arena *arena, struct address_range run,
                         enum family family)
{
    struct network hull = run_hull(run, family);
    if (run_is_network(run, family)) {
        struct strbuf text = {0};
        address_run_print(&text, run, family);
        vector_push_in(arena, items, strbuf_finish(&text, arena));
        return;
    }
    struct address_range halves[2];
    runs_hull_halves((struct address_ranges){&run, 1}, hull, halves);
    networks_add(items, arena, run_common(run, halves[0]), family);
    networks_add(items, arena, run_common(run, halves[1]), family);
}

static const char *items_text(struct arena *arena, const string_vector *items)
{
    struct strbuf text = {0};
    for (size_t i = 0; i < items->count; i++)
        strbuf_format(&text, "%s%s", i > 0 ? ", " : items->count > 1 ? "{ " : "", items->items[i]);
    strbuf_add(&text, items->count > 1 ? " }" : "");
    return strbuf_finish(&text, arena);
}

static const char *list_text(struct arena *arena, const struct address_list *list,
                             enum family family)
{
    string_vector items = {0};
    for (size_t i = 0; i < list->pools.count; i++) {
        struct strbuf name = {0};
        pool_name_print(&name, list->pools.items[i]->set->pool);
        vector_push_in(arena, &items, strbuf_finish(&name, arena));
    }
    for (size_t i = 0; i < list->runs.count; i++)
        networks_add(&items, arena, list->runs.items[i], family);
    return items.count == 0 ? "any" : items_text(arena, &items);
}

/* The addresses that the line's direction, interface and way leave open on this side. */
static struct address_ranges context_of(const struct matcher *matcher,
                                        const struct reach_kind *kind, enum reach_side side)
{
    const struct neighbourhood *hood = surroundings_in(&matcher->reach->surroundings, kind->family);
    struct address_ranges context = hood->behind[kind->interface];
    bool stays_on_link = true;
    if (symbols_is_loopback(matcher->reach->surroundings.symbols, kind->interface))
        return hood->routable;
    if (kind->direction == DIRECTION_OUT && side == REACH_SRC) {
        context = hood->owns_no_more ? hood->own : hood->routable;
        stays_on_link = !hood->owns_no_more;
    } else if (side == REACH_DST && kind->is_way_supposed) {
        context = hood->routable;
    } else if (kind->direction == DIRECTION_IN && side == REACH_DST) {
        context = kind->leaves
                      ? hood->behind[kind->exit]
                      : lists_either(matcher->table, hood->own, hood->unplaced, kind->family);
        context = lists_either(matcher->table, context,
                               matcher->redirected[kind->family == FAMILY_INET6], kind->family);
        stays_on_link = !kind->leaves;
    }
    if (stays_on_link)
        context = lists_either(matcher->table, context, hood->link_local, kind->family);
    return lists_either(matcher->table, context, matcher->used[kind->family == FAMILY_INET6][side],
                        kind->family);
}

static struct address_wording wording_for(struct matcher *matcher, const struct reach_row *row,
                                          enum reach_side side, struct arena *arena)
{
    const struct surroundings *surroundings = &matcher->reach->surroundings;
    enum family family = row->kind->family;
    const struct neighbourhood *hood = surroundings_in(surroundings, family);
    struct address_ranges needed = row->values[side];
    struct address_wording wording = {0};
    if (!runs_meet(needed, hood->routable)) {
        for (size_t i = 0; i < needed.count; i++)
            vector_push_in(arena, &wording.base.runs, needed.items[i]);
        return wording;
    }

    const struct reach_kind *kind = row->kind;
    struct address_ranges context =
        matcher->is_exact ? lists_either(matcher->table, hood->routable, hood->link_local, family)
                          : context_of(matcher, kind, side);
    bool may_be_any = side == REACH_SRC || !kind->leaves || !hood->is_bounded[kind->exit];
    wording = surroundings_word(surroundings, arena, family, needed, context, may_be_any);

    if (!wording.is_bounded && address_list_is_empty(&wording.extras))
        return wording;
    struct list_maker maker = {arena, family, .pools = hood->pools};
    return (struct address_wording){
        .base = address_list_cover(
            &maker, needed,
            runs_minus(arena, runs_either(arena, context, hood->hosts, family), needed, family),
            false)};
}

static const char *one_sided(struct arena *arena, const char *hosts, enum reach_side side)
{
    return side == REACH_SRC ? arena_format(arena, "from %s to any", hosts)
                             : arena_format(arena, "from any to %s", hosts);
}

static struct host_text host_text_of(struct matcher *matcher, const struct reach_row *row,
                                     enum reach_side side)
{
    struct reach_table *table = matcher->table;
    enum family family = row->kind->family;
    struct arena scratch = {0};
    struct address_wording wording = wording_for(matcher, row, side, &scratch);
    const char *name = row->kind->condition == NULL ? NULL : row->kind->condition->names[side];
    bool uses_name = name != NULL && !matcher->is_exact;
    struct host_text text = {
        .hosts = table_text(table, uses_name ? name : list_text(&scratch, &wording.base, family))};
    text.shows_family = !uses_name && !address_list_is_empty(&wording.base) &&
                        wording_shows_family(&wording, family);
    if (!address_list_is_empty(&wording.exceptions))
        text.exceptions = table_text(
            table, one_sided(&scratch, list_text(&scratch, &wording.exceptions, family), side));
    arena_free(&scratch);
    return text;
}

static void pairing_add(struct matcher *matcher, const struct reach_row *row)
{
    struct reach_table *table = matcher->table;
    struct pairing pairing = {
        {host_text_of(matcher, row, REACH_SRC), host_text_of(matcher, row, REACH_DST)},
        row->values[REACH_SRC_PORT],
        .family = row->kind->family,
    };
    const uintptr_t key[] = {
        (uintptr_t)pairing.ends[0].hosts,      (uintptr_t)pairing.ends[0].exceptions,
        (uintptr_t)pairing.ends[1].hosts,      (uintptr_t)pairing.ends[1].exceptions,
        (uintptr_t)pairing.source_ports.items, pairing.family,
    };
    void **place = hashmap_place(&matcher->pairing_by_words, key, sizeof(key));
    if (*place == NULL) {
        *place = arena_copy(&table->arena, &pairing, sizeof(pairing));
        vector_push_in(&table->arena, &matcher->pairings, *place);
    }
    struct address_ranges *ports = &((struct pairing *)*place)->ports[row->kind->protocol];
    *ports = lists_either(table, *ports, row->values[REACH_DST_PORT], FAMILY_INET);
}

static void port_test_print(struct strbuf *out, struct address_ranges ports)
{
    if (ports_are_all(ports))
        return;
    struct arena arena = {0};
    string_vector items = {0};
    for (size_t i = 0; i < ports.count; i++) {
        uint32_t first = bits_to_ipv4(ports.items[i].first);
        uint32_t last = bits_to_ipv4(ports.items[i].last);
        vector_push_in(&arena, &items,
                       first == last ? arena_format(&arena, "%" PRIu32, first)
                                     : arena_format(&arena, "%" PRIu32 ":%" PRIu32, first, last));
    }
    bool is_one_range = ports.count == 1 && !bits_equal(ports.items->first, ports.items->last);
    strbuf_format(out, " port %s%s", is_one_range ? "" : "= ", items_text(&arena, &items));
    arena_free(&arena);
}

/* `protocol` may be NULL, for all three. */
static void match_add(struct matcher *matcher, const struct pairing *pairing, const char *protocol,
                      struct address_ranges ports)
{
    const struct host_text *ends = pairing->ends;
    struct strbuf text = {0};
    if (protocol != NULL)
        strbuf_format(&text, "proto %s ", protocol);
    size_t start = text.length;
    strbuf_format(&text, "from %s", ends[REACH_SRC].hosts);
    port_test_print(&text, pairing->source_ports);
    strbuf_format(&text, " to %s", ends[REACH_DST].hosts);
    port_test_print(&text, ports);
    if (text_equal(strbuf_text(&text) + start, "from any to any")) {
        strbuf_truncate(&text, start);
        strbuf_add(&text, "all");
    }
    for (enum reach_side side = REACH_SRC; side <= REACH_DST; side++) {
        if (ends[side].exceptions != NULL)
            strbuf_format(&text, " except %s", ends[side].exceptions);
    }
    bool shows_family = ends[REACH_SRC].shows_family || ends[REACH_DST].shows_family ||
                        (protocol != NULL && text_ends_with(protocol, "icmp"));
    matcher_add(matcher, strbuf_text(&text), shows_family ? FAMILY_ANY : pairing->family);
    strbuf_free(&text);
}

static void matches_add(struct matcher *matcher, const struct pairing *pairing)
{
    const struct address_ranges *ports = pairing->ports;
    bool has_twins = ports[REACH_TCP].count > 0 && lists_equal(ports[REACH_TCP], ports[REACH_UDP]);
    if (has_twins && lists_equal(ports[REACH_TCP], ports[REACH_PING])) {
        match_add(matcher, pairing, NULL, ports[REACH_TCP]);
        return;
    }
    if (ports[REACH_TCP].count > 0)
        match_add(matcher, pairing, has_twins ? "tcp/udp" : "tcp", ports[REACH_TCP]);
    if (ports[REACH_UDP].count > 0 && !has_twins)
        match_add(matcher, pairing, "udp", ports[REACH_UDP]);
    if (ports[REACH_PING].count > 0)
        match_add(matcher, pairing, pairing->family == FAMILY_INET ? "icmp" : "ipv6-icmp",
                  ports[REACH_PING]);
}

static struct address_ranges addresses_used(const struct matcher *matcher, enum family family,
                                            enum reach_side side)
{
    run_vector runs = {0};
    for (size_t i = 0; i < matcher->rows->count; i++) {
        const struct reach_row *row = &matcher->rows->items[i];
        for (size_t j = 0; j < row->values[side].count && row->kind->family == family; j++)
            vector_push(&runs, row->values[side].items[j]);
    }
    struct address_ranges used = table_list(matcher->table, runs_unite(&runs), family);
    vector_free(&runs);
    return used;
}

/* A rule for a pool or for every address is left to the proof. */
static void redirected_find(struct matcher *matcher, uint32_t interface)
{
    const struct nat_table *nat = matcher->reach->firewall->nat;
    run_vector keys[2] = {{0}};
    for (size_t i = 0; i < nat->order[DIRECTION_IN].count; i++) {
        const struct nat_entry *entry = nat->order[DIRECTION_IN].items[i];
        run_vector *own = &keys[entry->family == FAMILY_INET6];
        if (entry->key_is_known && mask_length(entry->key.mask) > 0 &&
            match_admits(&entry->match, FIELD_INTERFACE, interface))
            vector_push(own, run_of_network(entry->key));
    }
    for (size_t i = 0; i < COUNT_OF(keys); i++) {
        matcher->redirected[i] =
            table_list(matcher->table, runs_unite(&keys[i]), i == 0 ? FAMILY_INET : FAMILY_INET6);
        vector_free(&keys[i]);
    }
}

string_vector match_texts_of(const struct reach *reach, const row_vector *rows, bool is_exact)
{
    struct matcher matcher = {reach, rows, is_exact, .table = reach->table};
    if (rows->count > 0)
        redirected_find(&matcher, rows->items[0].kind->interface);
    for (enum reach_side side = REACH_SRC; side <= REACH_DST; side++) {
        matcher.used[0][side] = addresses_used(&matcher, FAMILY_INET, side);
        matcher.used[1][side] = addresses_used(&matcher, FAMILY_INET6, side);
    }
    for (size_t i = 0; i < rows->count; i++)
        pairing_add(&matcher, &rows->items[i]);
    for (size_t i = 0; i < matcher.pairings.count; i++)
        matches_add(&matcher, matcher.pairings.items[i]);
    return matcher_finish(&matcher);
}
