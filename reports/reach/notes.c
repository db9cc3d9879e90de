#include "reports/reach/notes.h"

#include "base/path.h"
#include "base/text.h"

static void note_add(const struct reach *reach, string_vector *notes, const char *text)
{
    vector_push_in(&reach->table->arena, notes, text);
}

static void add_way_advice(const struct reach *reach, string_vector *notes, const char *meaning)
{
    const struct neighbourhood *families = reach->surroundings.families;
    const char *advice = "--if and --route would tell the way";
    if (families[0].has_routes && families[1].is_considered && !families[1].has_routes)
        advice = "IPv6 has no --if or --route; give --family inet if the site has none";
    note_add(reach, notes, arena_format(&reach->table->arena, "%s %s.", meaning, advice));
}

static void add_gaps(const struct reach *reach, string_vector *notes)
{
    if (reach->is_incomplete)
        note_add(reach, notes,
                 "INCOMPLETE: a limit was passed, so more may be open than is shown.");
    if (reach->misses_rules)
        note_add(reach, notes, "INCOMPLETE: a rule could not be read, and this is without it.");
    if (reach->takes_rules_as_meant)
        note_add(reach, notes,
                 "This takes each rule as it was meant, and the real parser refuses some.");
}

static const char *conclusion_of(const struct reach_listing *listing)
{
    const struct reach *reach = listing->reach;
    struct omissions omitted = listing->omissions;
    struct strbuf text = {0};
    strbuf_format(&text, "No %sconnection%s works", listing->entries.count == 0 ? "" : "other ",
                  reach->is_selection ? " that matches" : "");
    if (omitted.has_link_local || omitted.has_unlikely)
        strbuf_format(
            &text, ", except by these same lines: %s%s%s",
            omitted.has_link_local ? "with link-local addresses" : "",
            omitted.has_link_local && omitted.has_unlikely ? ", or " : "",
            omitted.has_unlikely ? "to a server that has the very address that `map` gives" : "");
    strbuf_add_char(&text, '.');
    if (listing->entries.count == 0 && reach->surroundings.families[0].has_routes)
        strbuf_add(&text, " Hosts of one network reach each other without the firewall.");
    return strbuf_finish(&text, &reach->table->arena);
}

string_vector listing_notes(const struct reach_listing *listing)
{
    const struct reach *reach = listing->reach;
    string_vector notes = {0};
    if (reach_is_whole(reach))
        note_add(reach, &notes, conclusion_of(listing));
    if (listing->entries.count > 0)
        note_add(
            reach, &notes,
            arena_format(
                &reach->table->arena,
                "\"any\" is every host behind that interface. Bare line numbers are of %s.",
                listing->main_file == NULL ? "the filter" : path_base(listing->main_file->name)));
    if (listing->has_names)
        note_add(reach, &notes,
                 "? marks a name whose addresses are not known here; --hosts, --if or --pool gives "
                 "them.");
    if (listing->supposes_ways)
        add_way_advice(reach, &notes, "A way that is not known is supposed: each was tried.");
    add_gaps(reach, &notes);
    return notes;
}

string_vector matrix_notes(const struct matrix *matrix)
{
    const struct reach *reach = matrix->reach;
    string_vector notes = {0};
    struct strbuf marks = {0};
    if (matrix->has_extent[EXTENT_SOME_SERVERS])
        strbuf_add(&marks, "* on only some of the servers. ");
    if (matrix->has_extent[EXTENT_SOME_CLIENTS])
        strbuf_add(&marks, "[ ] for only some of the clients. ");
    if (matrix->has_conditional)
        strbuf_add(&marks, "? under a condition. ");
    if (marks.length > 0) {
        strbuf_add(&marks, "--reach tells which; --zones N splits further.");
        note_add(reach, &notes, strbuf_finish(&marks, &reach->table->arena));
    }
    if (matrix->has_unplaced)
        add_way_advice(
            reach, &notes,
            "A server with no interface is reached on at least one way that it might lie.");
    if (reach->is_selection)
        note_add(reach, &notes, "Only the connections that --reach matches are shown.");
    add_gaps(reach, &notes);
    return notes;
}

const char *matrix_emptiness(const struct matrix *matrix)
{
    if (!reach_is_whole(matrix->reach))
        return "No cell could be filled.";
    if (!matrix->is_diff)
        return "No service is open between any two zones.";
    return matrix->hides_changes ? "No cell of the matrix changes, but the diff does not pass: "
                                   "--diff without --matrix tells why."
                                 : "No cell of the matrix changes.";
}

/* The rest of an interface may be other hosts as clients than as servers. */
static bool name_is_ambiguous(const struct zone *zone, const zone_vector *others)
{
    for (size_t i = 0; i < others->count; i++) {
        const struct zone *other = &others->items[i];
        if (text_equal(other->name, zone->name) && !text_equal(other->definition, zone->definition))
            return true;
    }
    return false;
}

string_vector matrix_definitions(const struct matrix *matrix)
{
    struct reach_table *table = matrix->reach->table;
    string_vector definitions = {0};
    for (enum reach_side side = REACH_SRC; side <= REACH_DST; side++) {
        for (size_t i = 0; i < matrix->zones[side].count; i++) {
            const struct zone *zone = &matrix->zones[side].items[i];
            if (zone->definition == NULL)
                continue;
            const char *text = arena_format(
                &table->arena, "%s%s: %s", zone->name,
                !name_is_ambiguous(zone, &matrix->zones[side == REACH_SRC ? REACH_DST : REACH_SRC])
                    ? ""
                : side == REACH_SRC ? ", as clients"
                                    : ", as servers",
                zone->definition);
            bool is_new = true;
            for (size_t j = 0; j < definitions.count; j++)
                is_new &= !text_equal(definitions.items[j], text);
            if (is_new)
                vector_push_in(&table->arena, &definitions, text);
        }
    }
    return definitions;
}
