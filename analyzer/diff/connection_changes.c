/* Collects the changed connections: takes out what is excused, and merges what reads alike. */
#include "analyzer/diff/connection_changes.h"

enum {
    /* More would be too large to hold, and to read. */
    MOST_NODES_TOLD = 8000,
};

/* A pair on its way into the list. */
struct entering {
    struct connection_changes *changes;
    const struct connection_pair *pair;
    enum check_id kind;
    bool is_undecided;
    enum side side; /* whose step shows the change: the one that fails, or else the new */
};

/* Changes with equal keys can be told in the same words. */
struct connection_key {
    uintptr_t kind;
    uintptr_t is_undecided;
    uintptr_t shown_by;
    uintptr_t is_reply_taken;
    uintptr_t direction;
    uintptr_t way;
    uintptr_t via;

    struct {
        uintptr_t redirect;
        uintptr_t map;
        uintptr_t exit;
        uintptr_t ending;
        uintptr_t packet;

        uintptr_t source;
        uintptr_t offset;
    } sides[SIDE_COUNT];
};

static const struct nat_entry *run_map(const struct connection_run *run)
{
    return exchange_packet_nat(run->exchange.packets, DIRECTION_OUT);
}

static uintptr_t run_exit(const struct connection_run *run)
{
    const struct departure *arrival = &run->exchange.packets[0].arrival;
    return arrival->is_sent ? arrival->interface : UINTPTR_MAX;
}

static bool pair_lacks_route(const struct connection_pair *pair)
{
    return pair->runs[SIDE_OLD].exchange.lacks_route || pair->runs[SIDE_NEW].exchange.lacks_route;
}

/* The packet at which the change shows: the one that dies, or else the opener as it leaves. */
static const struct exchange_packet *telling_packet(const struct entering *entering)
{
    const struct exchange *exchange = &entering->pair->runs[entering->side].exchange;
    return entering->kind == CHECK_CONNECTION_CHANGED ? exchange->packets : exchange_last(exchange);
}

static bool shows_at_opener(const struct entering *entering)
{
    return telling_packet(entering) == entering->pair->runs[entering->side].exchange.packets;
}

/* NULL, or the step at which NAT takes a later packet for a flow of its own, and so loses it. */
static const struct path_step *step_that_takes_reply(const struct entering *entering)
{
    const struct path_record *record = &telling_packet(entering)->record;
    for (size_t i = 0; i < record->count && !shows_at_opener(entering); i++) {
        if (record->steps[i].kind == STEP_NAT &&
            nat_selection_translator(record->steps[i].nat) != NULL)
            return &record->steps[i];
    }
    return NULL;
}

static struct connection_key key_of(const struct entering *entering, const struct finding *shown_by)
{
    const struct connection_pair *pair = entering->pair;
    struct connection_key key = {entering->kind,
                                 entering->is_undecided,
                                 (uintptr_t)shown_by,
                                 step_that_takes_reply(entering) != NULL,
                                 pair->lanes[SIDE_NEW].direction,
                                 pair->way.kind,
                                 .via = pair->way.via};
    for (enum side side = 0; side < SIDE_COUNT; side++) {
        const struct connection_run *run = &pair->runs[side];
        key.sides[side].redirect = (uintptr_t)pair->lanes[side].entry;
        if (entering->kind == CHECK_CONNECTION_CHANGED) {
            key.sides[side].map = (uintptr_t)run_map(run);
            if (run_exit(&pair->runs[SIDE_OLD]) != run_exit(&pair->runs[SIDE_NEW]))
                key.sides[side].exit = run_exit(run);
        } else if (!connection_works(run)) {
            struct span culprit = exchange_culprit(&run->exchange);
            key.sides[side].ending = run->exchange.ending;
            key.sides[side].packet = run->exchange.ending == ENDING_BLOCKED
                                         ? run->exchange.count > 1
                                         : (uintptr_t)exchange_last(&run->exchange)->name;
            key.sides[side].source = (uintptr_t)culprit.source;
            key.sides[side].offset = culprit.offset;
        }
    }
    return key;
}

void connection_changes_cut(struct connection_changes *changes, enum check_id kind,
                            struct cause cause)
{
    if (!changes->is_cut[kind])
        changes->first_omitted[kind] = cause;
    changes->is_cut[kind] = true;
}

static struct connection_change *change_new(const struct entering *entering,
                                            struct finding *shown_by)
{
    struct connection_changes *changes = entering->changes;
    struct comparison *comparison = changes->comparison;
    const struct connection_pair *pair = entering->pair;
    struct packet_set none = set_none(comparison->store);
    struct connection_change model = {
        entering->kind,
        entering->is_undecided,
        pair->cause,
        pair->way,
        .is_way_known = pair->way.kind == WAY_UNSTATED,
        .openers = none,
        .lanes = {pair->lanes[SIDE_OLD], pair->lanes[SIDE_NEW]},
        .seen = {none, none},
        .shown_by = shown_by,
        .is_reply_taken = step_that_takes_reply(entering) != NULL,
        .shows_at_opener = shows_at_opener(entering),
    };
    model.lanes[SIDE_OLD].packets = model.lanes[SIDE_NEW].packets = set_all(comparison->store);
    struct connection_change *change = arena_copy(&comparison->arena, &model, sizeof(model));
    vector_push_in(&comparison->arena, &changes->list, change);
    return change;
}

static void keep(const struct entering *entering, struct packet_set openers,
                 struct finding *shown_by)
{
    struct connection_changes *changes = entering->changes;
    if (!set_is_inhabited(openers) || (entering->is_undecided && shown_by != NULL))
        return;
    changes->finds[entering->kind] += !entering->is_undecided;
    struct connection_key key = key_of(entering, shown_by);
    struct connection_change *change = hashmap_get(&changes->by_words, &key, sizeof(key));

    /* The ways of one change are told together, so each has a list's worth of room. */
    const struct limits *limits = &changes->comparison->versions[SIDE_NEW].firewall->site->limits;
    bool is_full = change != NULL
                       ? set_node_count(change->openers) > MOST_NODES_TOLD
                       : shown_by == NULL && changes->counts[entering->kind] >=
                                                 limits->value[LIMIT_CHANGES] * changes->ways.count;
    if (is_full) {
        if (shown_by == NULL)
            connection_changes_cut(changes, entering->kind, entering->pair->cause);
        return;
    }
    const struct exchange_packet *packet = telling_packet(entering);
    enum direction leg = path_record_last(&packet->record)->before.direction;
    if (change != NULL && (change->blocked_packet != packet->name || change->blocked_leg != leg))
        change->blocked_packet = NULL;
    if (change == NULL) {
        change = change_new(entering, shown_by);
        change->blocked_packet = packet->name;
        change->blocked_leg = leg;
        hashmap_put(&changes->by_words, &key, sizeof(key), change);
        changes->counts[entering->kind] += shown_by == NULL;
    }
    change->is_way_known &= !pair_lacks_route(entering->pair);
    change->openers = set_pin(set_or(set_unpin(change->openers), openers));
    for (enum side side = 0; side < SIDE_COUNT; side++) {
        if (change->lanes[side].entry != NULL)
            change->seen[side] =
                set_pin(set_or(set_unpin(change->seen[side]), entering->pair->seen[side]));
    }
}

/*
 * As the rules see them, the connections whose telling packet is among these, where a change of
 * that kind to them is theirs too. And whatever the kind, it is so where NAT takes a reply as it
 * would one of them, for NAT minds no flags.
 */
static struct packet_set seen_showing_in(const struct entering *entering, struct packet_set packets,
                                         bool kinds_agree)
{
    const struct connection_pair *pair = entering->pair;
    const struct version *version = &entering->changes->comparison->versions[entering->side];
    const struct exchange_packet *packet = telling_packet(entering);
    const struct path_step *taking = step_that_takes_reply(entering);
    if (set_is_empty(packets) || packet->record.count == 0 || (!kinds_agree && taking == NULL))
        return set_none(packets.store);

    if (taking != NULL)
        packets = set_forget(set_forget(packets, FIELD_TCP_FLAGS), FIELD_ICMP_TYPE);
    return connection_step_within(
        &version->connections, &pair->runs[entering->side], pair->seen[entering->side], packet,
        taking != NULL ? taking : path_record_last(&packet->record), packets);
}

/* The openers of those, and where the kinds agree the openers that are themselves among these. */
static struct packet_set showing_in(const struct entering *entering, struct packet_set openers,
                                    struct packet_set packets, bool kinds_agree)
{
    struct packet_set showing = kinds_agree ? set_and(openers, packets) : set_none(openers.store);
    if (set_equal(showing, openers))
        return showing;
    struct packet_set seen = seen_showing_in(entering, packets, kinds_agree);
    if (set_is_empty(seen))
        return showing;
    const struct nat_sets *nat = entering->changes->comparison->versions[entering->side].paths.nat;
    return set_or(
        showing,
        set_and(openers, lane_from_filter(nat, &entering->pair->lanes[entering->side], seen)));
}

static bool kind_is_of_verdict(enum check_id kind, enum verdict verdict)
{
    return (verdict == VERDICT_BLOCK) == (kind == CHECK_CONNECTION_CLOSED);
}

static void enter(const struct entering *entering, struct packet_set openers)
{
    struct comparison *comparison = entering->changes->comparison;
    for (enum verdict verdict = VERDICT_PASS; verdict <= VERDICT_BLOCK; verdict++) {
        struct packet_set excused = showing_in(entering, openers, comparison->excused[verdict],
                                               kind_is_of_verdict(entering->kind, verdict));
        /* Beside excused packets, their connections are no change more. */
        if (set_is_inhabited(excused) && comparison->excused_by_lines.count == 0)
            hashmap_count_up(&comparison->excused_by_lines, &entering->kind,
                             sizeof(entering->kind));
        openers = set_minus(openers, excused);
    }

    enum check_id packet_form = check_packet_form(entering->kind);
    for (size_t i = 0; i < comparison->told.count && set_is_inhabited(openers); i++) {
        const struct told_packets *told = &comparison->told.items[i];
        struct packet_set shown =
            showing_in(entering, openers, told->packets, told->finding->check == packet_form);
        keep(entering, shown, told->finding);
        openers = set_minus(openers, shown);
    }
    /* Where that list is cut, their first packets may be among those that it leaves out. */
    if (!comparison->lists[packet_form].is_cut || !shows_at_opener(entering))
        keep(entering, openers, NULL);
}

/* Of the new class, the connections that the server meets otherwise than before. */
static struct packet_set met_differently(const struct connection_pair *pair)
{
    struct packet_set seen = pair->seen[SIDE_NEW];
    if (pair->is_redirected_differently ||
        run_exit(&pair->runs[SIDE_OLD]) != run_exit(&pair->runs[SIDE_NEW]))
        return seen;
    struct nat_lane maps[SIDE_COUNT];
    bool both_take_turns = true;
    for (enum side side = 0; side < SIDE_COUNT; side++) {
        maps[side] = (struct nat_lane){DIRECTION_OUT, .entry = run_map(&pair->runs[side])};
        both_take_turns &= maps[side].entry != NULL && maps[side].entry->takes_turns;
    }
    /* Whose turn is first is no change, and the packets' own comparison has the other turns. */
    return both_take_turns
               ? set_none(seen.store)
               : set_minus(seen, nat_agreement(seen.store, &maps[SIDE_OLD], &maps[SIDE_NEW]));
}

/* 0 where it fails, 1 where it might work, and 2 where it does. */
static int run_prospect(const struct connection_run *run)
{
    return ending_is_certain(run->exchange.ending) ? 2 * connection_works(run) : 1;
}

/* Returns the part of the new class that changes. */
static struct packet_set entering_start(struct entering *entering,
                                        struct connection_changes *changes,
                                        const struct connection_pair *pair)
{
    int before = run_prospect(&pair->runs[SIDE_OLD]);
    int after = run_prospect(&pair->runs[SIDE_NEW]);
    *entering = (struct entering){changes, pair, CHECK_CONNECTION_CHANGED,
                                  before == 1 || after == 1, SIDE_NEW};
    struct packet_set seen = pair->seen[SIDE_NEW];
    if (before == after)
        return before == 2 ? met_differently(pair) : set_none(seen.store);
    entering->kind = after > before ? CHECK_CONNECTION_OPENED : CHECK_CONNECTION_CLOSED;
    entering->side = after > before ? SIDE_OLD : SIDE_NEW;
    return seen;
}

enum pair_news connection_pair_news(struct connection_changes *changes,
                                    const struct connection_pair *pair)
{
    const struct comparison *comparison = changes->comparison;
    struct entering entering;
    struct packet_set seen = entering_start(&entering, changes, pair);
    if (set_is_empty(seen))
        return NEWS_NONE;
    /* What is told of an opener is told of it as it arrives, and so of one lane. */
    if (shows_at_opener(&entering))
        return NEWS_PERHAPS;
    for (enum verdict verdict = VERDICT_PASS; verdict <= VERDICT_BLOCK; verdict++)
        seen = set_minus(seen, seen_showing_in(&entering, comparison->excused[verdict],
                                               kind_is_of_verdict(entering.kind, verdict)));
    for (size_t i = 0; i < comparison->told.count && set_is_inhabited(seen); i++) {
        const struct told_packets *told = &comparison->told.items[i];
        bool kinds_agree = told->finding->check == check_packet_form(entering.kind);
        seen = set_minus(seen, seen_showing_in(&entering, told->packets, kinds_agree));
    }
    return set_is_empty(seen) ? NEWS_TOLD : NEWS_PERHAPS;
}

void connection_changes_record(struct connection_changes *changes,
                               const struct connection_pair *pair)
{
    const struct fields *opener = &pair->runs[SIDE_NEW].start.example.fields;
    const struct symbols *symbols = set_store_symbols(changes->comparison->store);
    if (bits_equal(opener->src, opener->dst) &&
        !symbols_is_loopback(symbols, opener->number[FIELD_INTERFACE]))
        return;
    struct entering entering;
    struct packet_set seen = entering_start(&entering, changes, pair);
    const struct nat_sets *nat = changes->comparison->versions[SIDE_NEW].paths.nat;
    if (!set_is_empty(seen))
        enter(&entering, lane_from_filter(nat, &pair->lanes[SIDE_NEW], seen));
}
