/* Which NAT entry gets a packet that several match, and whether each entry ever gets one. */
#include "analyzer/checks/nat_contest.h"

#include "analyzer/checks/nat_overlap.h"
#include "analyzer/query/nat_lanes.h"
#include "analyzer/query/search.h"
#include "engine/load/nat_order.h"

/* One search for a packet that `entry` gets. */
struct search {
    const struct nat_entry *entry;
    bool past_clashes;
    nat_entry_vector *takers; /* may be NULL; grows in the analysis's arena */

    struct nat_contest *contest;
    struct example *found;
    const struct nat_entry *winner; /* of the latest example */
};

bool nat_standing_is_dead(const struct nat_standing *standing)
{
    return standing->decides == DECIDES_NO || standing->decides == DECIDES_ODD;
}

struct packet_set nat_entry_packets(const struct nat_entry *entry, struct packet_set among)
{
    struct packet_set directed = set_and(among, set_of_direction(among.store, entry->direction));
    return set_and_match(directed, &entry->match);
}

bool nat_contest_yields(const struct nat_contest *contest, const struct nat_entry *earlier,
                        const struct nat_entry *later)
{
    return earlier->takes_turns && nat_entries_are_peers(contest->table, earlier, later);
}

static bool entry_gets(void *context, const struct example *example)
{
    struct search *search = context;
    struct nat_history history = nat_history_favouring(search->entry);
    history.has_clashes = search->past_clashes;
    search->winner = nat_select_example(search->contest->table, example, NULL, history).entry;
    *search->found = *example;
    return search->winner == NULL || search->winner->position >= search->entry->position;
}

/* Whatever else may come first for them, the entry does not get these. */
static struct packet_set winner_takes(void *context, const struct example *example,
                                      struct packet_set rest)
{
    struct search *search = context;
    if (search->takers != NULL && !fields_are_odd(&example->fields))
        vector_push_in(&search->contest->analysis->arena, search->takers, search->winner);
    return set_and_match(rest, &search->winner->match);
}

static enum answer search_run(struct nat_contest *contest, struct search *search,
                              struct packet_set among, struct example *found)
{
    search->contest = contest;
    search->found = found;
    return search_find(nat_entry_packets(search->entry, among),
                       (struct question){entry_gets, winner_takes, search, NULL});
}

enum answer nat_contest_find(struct nat_contest *contest, const struct nat_entry *entry,
                             struct packet_set among, struct example *found)
{
    return search_run(contest, &(struct search){.entry = entry}, among, found);
}

enum answer nat_contest_find_after_clash(struct nat_contest *contest, const struct nat_entry *entry,
                                         struct packet_set among, struct example *found)
{
    struct search search = {.entry = entry, .past_clashes = true};
    return search_run(contest, &search, among, found);
}

void nat_contest_rivals(const struct nat_contest *contest, const struct nat_entry *entry,
                        nat_entry_vector *rivals)
{
    struct ternary_mask bound = ternary_mask_of_match(&entry->match);
    id_vector places = {0};
    overlap_index_find(contest->claims[entry->direction], &bound, &places);
    rivals->count = 0;
    for (size_t i = 0; i < places.count && places.items[i] < entry->position; i++)
        vector_push(rivals, contest->table->order[entry->direction].items[places.items[i]]);
    vector_free(&places);
}

/* Whether the very first such packet goes to the entry, whatever the unknowns are. */
static bool win_is_certain(const struct nat_contest *contest, const struct nat_entry *entry,
                           const struct fields *fields)
{
    if (nat_select(contest->table, &(struct nat_query){.fields = fields}, NULL).entry != entry)
        return false;
    if (contest->analysis->firewall->symbols->unknowns.count == 0)
        return true;

    struct packet_set packet = set_of_fields(contest->analysis->sets, fields);
    bool certain = set_is_empty(set_minus_match(packet, &entry->match));
    nat_entry_vector rivals = {0};
    nat_contest_rivals(contest, entry, &rivals);
    for (size_t i = 0; certain && i < rivals.count; i++) {
        const struct nat_entry *rival = rivals.items[i];
        certain = rival->failure == NAT_FAILS_ALWAYS ||
                  set_is_empty(set_and_match(packet, &rival->match));
    }
    vector_free(&rivals);
    return certain;
}

static struct nat_standing standing_of(struct nat_contest *contest, const struct nat_entry *entry)
{
    struct nat_standing standing = {.decides = DECIDES_NO};
    if (entry->failure == NAT_FAILS_ALWAYS)
        return standing;

    struct search search = {.entry = entry, .takers = &standing.takers};
    struct example found;
    enum answer answer = search_run(contest, &search, set_all(contest->analysis->sets), &found);
    if (answer == ANSWER_NO)
        return standing;

    standing.decides = DECIDES_UNKNOWN;
    if (answer == ANSWER_UNKNOWN)
        return standing;
    standing.witness = found.fields;
    if (fields_are_odd(&found.fields) && standing.takers.count > 0)
        standing.decides = DECIDES_ODD;
    else if (win_is_certain(contest, entry, &found.fields))
        standing.decides = DECIDES_YES;
    return standing;
}

void nat_contest_open(struct nat_contest *contest, struct analysis *analysis)
{
    const struct nat_table *table = analysis->firewall->nat;
    *contest = (struct nat_contest){
        .analysis = analysis,
        .table = table,
        .standings =
            arena_alloc(&analysis->arena, table->entries.count, sizeof(struct nat_standing)),
    };
    for (enum direction direction = 0; direction < DIRECTION_COUNT; direction++)
        contest->claims[direction] = nat_overlap_of_claims(table, direction);
    contest->inbound_results = nat_overlap_of_results(table, DIRECTION_IN);

    for (size_t i = 0; i < table->entries.count; i++) {
        const struct nat_entry *entry = table->entries.items[i];
        struct set_scope scope = set_scope_enter(analysis->sets);
        contest->standings[i] = standing_of(contest, entry);
        set_scope_leave(scope);
        set_store_report_limit(analysis->sets, analysis->findings, entry->ir->span,
                               "whether this rule translates anything");
    }
}

void nat_contest_close(struct nat_contest *contest)
{
    for (enum direction direction = 0; direction < DIRECTION_COUNT; direction++)
        overlap_index_free(contest->claims[direction]);
    overlap_index_free(contest->inbound_results);
}
