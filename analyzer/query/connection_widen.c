/* From the record of one exchange to the connections that take the same steps. */
#include "analyzer/query/connections.h"
#include "analyzer/sets/ternary_mask.h"
#include "base/text.h"
#include "engine/load/nat_table.h"
#include "engine/load/tunables.h"

enum {
    MOST_NODES_CARRIED = 5000,
};

/*
 * The fields in which the connections of a class may differ. All others make up the frame, which at
 * each step is the same for them all. A reply has header numbers of its own.
 */
static const enum field end_fields[] = {FIELD_SRC, FIELD_DST, FIELD_SRC_PORT, FIELD_DST_PORT};
static const enum field header_fields[] = {HEADER_NUMBER_FIELDS};

static uint32_t frame_fields(const struct connections *connections, bool is_reply)
{
    uint32_t fields = (1U << FIELD_COUNT) - 1;
    for (size_t i = 0; i < COUNT_OF(end_fields); i++)
        fields &= ~(1U << end_fields[i]);
    for (size_t i = 0; i < COUNT_OF(header_fields) && !is_reply; i++)
        fields &= ~(1U << header_fields[i]);
    /* To follow a TTL that no rule tests would only cost time. */
    return connections->tests_ttl ? fields : fields | 1U << FIELD_TTL;
}

static struct packet_set set_of_frame(struct set_store *store, const struct fields *values,
                                      uint32_t fields)
{
    uint32_t key[FIELD_NUMBER_COUNT + 2] = {[FIELD_NUMBER_COUNT] = fields, values->direction};
    for (enum field field = 0; field < FIELD_NUMBER_COUNT; field++)
        key[field] = (fields >> field & 1) != 0 ? values->number[field] : 0;
    struct packet_set frame;
    if (set_recall(store, key, sizeof(key), &frame))
        return frame;

    frame = set_of_direction(store, values->direction);
    for (enum field field = 0; field < FIELD_NUMBER_COUNT; field++) {
        if ((fields >> field & 1) != 0)
            frame = set_and(frame, set_of_number(store, field, values->number[field]));
    }
    set_remember(frame, key, sizeof(key));
    return frame;
}

/* One step of a run, at which the connections of a class show as packets. */
struct view {
    const struct connections *connections;
    const struct connection_run *run;
    const struct exchange_packet *packet;
    const struct path_step *step;
};

static bool view_is_of_opener(struct view view)
{
    return view.packet == view.run->exchange.packets;
}

static uint8_t view_ttl_lost(struct view view)
{
    if (view.packet->is_reply || !view.connections->tests_ttl)
        return 0;
    return (uint8_t)(view.run->start.seen.fields.number[FIELD_TTL] -
                     view.step->before.number[FIELD_TTL]);
}

static struct packet_set view_forget_frame(struct view view, struct packet_set packets)
{
    return set_forget_nat_tags(
        set_forget_direction_and(packets, frame_fields(view.connections, view.packet->is_reply)));
}

static struct packet_set view_packets(struct view view, struct packet_set seen)
{
    struct packet_set packets = view_forget_frame(view, seen);
    if (!view_is_of_opener(view))
        packets = set_possibly_per_packet(packets);
    if (view.packet->is_reply)
        packets = set_mirror(packets);
    if (view_ttl_lost(view) != 0)
        packets = set_shift(packets, FIELD_TTL, (uint8_t)-view_ttl_lost(view));
    struct packet_set frame = set_of_frame(seen.store, &view.step->before,
                                           frame_fields(view.connections, view.packet->is_reply));
    return set_and(set_and(packets, frame), set_of_nat_tag(seen.store, view.step->nat_tag));
}

/* Of `seen`, which shows as `packets`, the connections that show as `part` of those. */
static struct packet_set view_connections(struct view view, struct packet_set seen,
                                          struct packet_set packets, struct packet_set part)
{
    if (set_equal(part, packets))
        return seen;
    part = view_forget_frame(view, part);
    if (!view_is_of_opener(view))
        part = set_certainly_per_packet(part);
    if (view_ttl_lost(view) != 0)
        part = set_shift(part, FIELD_TTL, view_ttl_lost(view));
    return set_and(seen, view.packet->is_reply ? set_mirror(part) : part);
}

struct packet_set connection_step_within(const struct connections *connections,
                                         const struct connection_run *run, struct packet_set seen,
                                         const struct exchange_packet *packet,
                                         const struct path_step *step, struct packet_set packets)
{
    struct view view = {connections, run, packet, step};
    struct set_scope scope = set_scope_enter(seen.store);
    struct packet_set shown = view_packets(view, seen);
    return set_scope_keep(scope, view_connections(view, seen, shown, set_and(shown, packets)));
}

struct packet_set connection_step_packets(const struct connections *connections,
                                          const struct connection_run *run, struct packet_set seen,
                                          const struct exchange_packet *packet,
                                          const struct path_step *step)
{
    return view_packets((struct view){connections, run, packet, step}, seen);
}

struct example connection_step_example(const struct connection_run *run,
                                       const struct exchange_packet *packet,
                                       const struct path_step *step)
{
    struct packet_set unknowns = set_forget_nat_tags(run->start.seen.unknowns);
    if (packet != run->exchange.packets)
        unknowns = set_possibly_per_packet(unknowns);
    if (packet->is_reply)
        unknowns = set_mirror(unknowns);
    const struct symbols *symbols = set_store_symbols(unknowns.store);
    for (size_t id = 0; step->nat_tag != NULL && id < symbols->unknowns.count; id++) {
        if (text_equal(unknown_nat_tag(symbols->unknowns.items[id]), step->nat_tag))
            unknowns =
                set_and(unknowns, set_of_unknown(unknowns.store, symbols->unknowns.items[id]));
    }
    return (struct example){step->before,
                            set_has_failed(unknowns) ? set_all(unknowns.store) : unknowns};
}

/* Whether the packet has the two ends that the rules first saw. */
static bool view_has_the_ends(struct view view)
{
    const struct fields *own = &view.step->before;
    const struct fields *seen = &view.run->start.seen.fields;
    bool is_reply = view.packet->is_reply;
    return bits_equal(own->src, is_reply ? seen->dst : seen->src) &&
           bits_equal(own->dst, is_reply ? seen->src : seen->dst) &&
           own->number[FIELD_SRC_PORT] ==
               seen->number[is_reply ? FIELD_DST_PORT : FIELD_SRC_PORT] &&
           own->number[FIELD_DST_PORT] == seen->number[is_reply ? FIELD_SRC_PORT : FIELD_DST_PORT];
}

static struct packet_set like_example(struct packet_set packets, const struct example *example,
                                      struct packet_set condition)
{
    return example_is_in(example, condition) ? set_and(packets, condition)
                                             : set_minus(packets, condition);
}

/* Whether a connection would take the same steps after either turn of a round-robin. */
static bool turns_are_alike(const struct nat_lane *a, const struct nat_lane *b)
{
    if (a->entry == NULL || b->entry == NULL || a->failed || b->failed)
        return false;
    const struct nat_rule *x = a->entry->ir;
    const struct nat_rule *y = b->entry->ir;
    return x->kind == y->kind && text_equal(x->tag.text, y->tag.text) &&
           text_equal(x->interfaces[1].text, y->interfaces[1].text) &&
           (a->entry->change.src.kind == NAT_ADDRESS_KEPT) ==
               (b->entry->change.src.kind == NAT_ADDRESS_KEPT);
}

/* It matters which entry gets the packet, and whether that leaves it as it was. */
static struct packet_set widen_nat(struct view view, struct packet_set packets,
                                   const struct example *example)
{
    nat_lane_vector turns = {0};
    packets =
        nat_widen(view.connections->paths->nat, packets, example, view.step->passed_by, &turns);
    bool is_modelled = true;
    for (size_t i = 0; i < turns.count; i++) {
        const struct nat_lane *turn = &turns.items[i];
        struct packet_set kept = nat_agreement(packets.store, turn, &(struct nat_lane){0});
        packets = like_example(packets, example, kept);
        /* A later packet that NAT changes is lost, whichever entry does it. */
        if (turns.count > 1)
            is_modelled &= view_is_of_opener(view) ? turns_are_alike(&turns.items[0], turn)
                                                   : !example_is_in(example, kept);
    }
    vector_free(&turns);
    return is_modelled ? packets : set_beyond_model(packets.store);
}

/* Where an entry has refused a packet, one rule may make a second where another would not. */
static bool state_has_refused(const struct exchange *exchange)
{
    for (size_t i = 0; i < exchange->count; i++) {
        const struct path_record *record = &exchange->packets[i].record;
        for (size_t j = 0; j < record->count; j++) {
            if (record->steps[j].kind == STEP_STATE && !record->steps[j].is_claimed)
                return true;
        }
    }
    return false;
}

/* Where a step stands to the opener's first scan in the direction of the subject. */
enum bearing {
    BEARING_BEFORE_SUBJECT,
    BEARING_AT_SUBJECT,
    BEARING_ELSEWHERE,
};

static enum bearing view_bearing(struct view view, const struct rule *subject)
{
    if (subject == NULL || !view_is_of_opener(view))
        return BEARING_ELSEWHERE;
    for (const struct path_step *step = view.packet->record.steps; step <= view.step; step++) {
        if (step->kind == STEP_RULES && step->before.direction == subject->ir->direction)
            return step == view.step ? BEARING_AT_SUBJECT : BEARING_ELSEWHERE;
    }
    return BEARING_BEFORE_SUBJECT;
}

static bool is_decided_by_other(const void *subject, const struct scan_result *result)
{
    return result->rule != NULL && result->rule != subject;
}

/* The results at this step after which no connection is sought. Its `holds` may be NULL. */
static struct scan_test view_moot_results(struct view view, const struct rule *subject)
{
    enum bearing bearing = view_bearing(view, subject);
    if (bearing == BEARING_AT_SUBJECT)
        return (struct scan_test){is_decided_by_other, subject};
    /* `block ... to` sends a packet on all the same. */
    if (bearing == BEARING_BEFORE_SUBJECT && !view.connections->paths->has_routers)
        return scan_has_verdict(VERDICT_BLOCK);
    return (struct scan_test){0};
}

static bool rule_matters(struct view view, struct connection_detail detail)
{
    const struct exchange *exchange = &view.run->exchange;
    const struct rule *rule = view.step->scan.rule;
    return (detail.by_opening_rules && view_is_of_opener(view)) ||
           view_bearing(view, detail.subject) == BEARING_AT_SUBJECT ||
           (detail.by_culprit && view.step == path_record_last(&exchange_last(exchange)->record) &&
            view.step->scan.verdict != VERDICT_PASS) ||
           (rule != NULL && rule->keeps_state && state_has_refused(exchange));
}

static enum breadth step_breadth(struct view view, struct connection_detail detail)
{
    if (rule_matters(view, detail))
        return BREADTH_ONE_RULE;
    return detail.is_wide ? BREADTH_WIDE : BREADTH_NEAR;
}

static struct packet_set widen_step(struct view view, struct packet_set seen,
                                    struct connection_detail detail)
{
    struct paths *paths = view.connections->paths;
    enum direction direction = view.step->before.direction;
    bool is_nat = view.step->kind == STEP_NAT;
    if (is_nat && paths->firewall->nat->order[direction].count == 0)
        return seen;
    if (!is_nat &&
        scan_may_leave_elsewhere(paths, &view.step->scan, view.packet->arrival.interface))
        return set_beyond_model(seen.store);
    if (!is_nat && detail.leave_scan != NULL) {
        detail.leave_scan(detail.context, (struct scan_request){view.step, view.packet->is_reply,
                                                                rule_matters(view, detail)});
        return seen;
    }
    if (!is_nat && view.connections->is_uniform[direction][view.step->before.number[FIELD_FAMILY]])
        return seen;

    struct set_scope scope = set_scope_enter(seen.store);
    struct witness witness = {connection_step_example(view.run, view.packet, view.step),
                              view.step->scan};
    struct packet_set packets = view_packets(view, seen);
    struct packet_set alike =
        is_nat ? widen_nat(view, packets, &witness.example)
               : path_widen_rules_or(paths, packets, &witness, step_breadth(view, detail),
                                     view_moot_results(view, detail.subject));
    return set_scope_keep(scope, view_connections(view, seen, packets, alike));
}

/*
 * A reply that `rdr` has taken is for another host or port, and only a `rewrite` could undo that.
 */
static bool is_lost_for_good(struct view view)
{
    return view.packet->is_reply && exchange_packet_nat(view.packet, DIRECTION_IN) != NULL &&
           !view.connections->has_rewrites && !connection_works(view.run) &&
           view.packet->record.steps[0].before.direction == DIRECTION_IN;
}

/* Whether no rule can tell the packet from the one that its sender sent first, at the same step. */
static bool view_repeats(struct view view)
{
    const struct exchange_packet *first = &view.run->exchange.packets[view.packet->is_reply];
    size_t place = (size_t)(view.step - view.packet->record.steps);
    if (view.packet == first || view.connections->tests_flags || place >= first->record.count ||
        set_store_symbols(view.connections->paths->store)->unknowns.count > 0)
        return false;
    const struct path_step *earlier = &first->record.steps[place];
    struct fields fields = view.step->before;
    fields.number[FIELD_TCP_FLAGS] = earlier->before.number[FIELD_TCP_FLAGS];
    return earlier->kind == STEP_RULES && view.step->kind == STEP_RULES &&
           view.step->scan.verdict == VERDICT_PASS && earlier->scan.rule == view.step->scan.rule &&
           fields_equal(&fields, &earlier->before);
}

/*
 * A class on its way through the steps. A large pool is costly to mirror and to carry along, so
 * what one takes from the class is kept aside, and the steps go on with a plain outline.
 */
struct narrowing {
    struct packet_set outline;
    struct packet_set aside;
};

static void narrowing_take(struct narrowing *narrowing, const struct connections *connections,
                           struct packet_set seen)
{
    narrowing->outline = seen;
    if (!connections->tests_large_pool || set_node_count(seen) <= MOST_NODES_CARRIED)
        return;
    struct ternary_mask bound = ternary_mask_of_set(seen);
    narrowing->aside = set_and(narrowing->aside, seen);
    narrowing->outline = set_forget(set_forget(seen, FIELD_SRC), FIELD_DST);
    for (enum field field = FIELD_SRC; field <= FIELD_DST; field++) {
        struct test within = test_network(field, ternary_mask_prefix(&bound, field));
        narrowing->outline = set_and(narrowing->outline, set_of_test(seen.store, &within));
    }
}

/* False once no later step can matter. */
static bool widen_packet(struct view view, struct connection_detail detail,
                         struct narrowing *narrowing)
{
    const struct path_record *record = &view.packet->record;
    /* The lane has settled any NAT before the opener's rules. */
    size_t first = view_is_of_opener(view) && view.run->start.lane.direction == DIRECTION_IN;
    for (size_t i = first; i < record->count && set_is_inhabited(narrowing->outline); i++) {
        view.step = &record->steps[i];
        if (view.step->kind == STEP_MOVE || (view.step->kind == STEP_NAT && view.step->is_claimed))
            continue;
        if (!view_has_the_ends(view)) {
            if (!is_lost_for_good(view))
                narrowing->outline = set_beyond_model(narrowing->outline.store);
            return false;
        }
        if (view.step->kind != STEP_STATE && !view_repeats(view))
            narrowing_take(narrowing, view.connections,
                           widen_step(view, narrowing->outline, detail));
    }
    return true;
}

static bool checks_source(const struct connections *connections)
{
    return connections->paths->firewall->tunables->value[TUNABLE_CHKSRC] != 0;
}

/* Whether the end turns on an address that only the outside knows, which the class leaves free. */
static bool depends_on_outer_address(const struct connections *connections,
                                     const struct connection_run *run)
{
    const struct exchange *exchange = &run->exchange;
    const struct nat_entry *map = exchange_packet_nat(exchange->packets, DIRECTION_OUT);
    bool rewrites_server = map != NULL && map->change.dst.kind != NAT_ADDRESS_KEPT &&
                           map->change.src.kind == NAT_ADDRESS_KEPT;
    if (connections->places.topology.routes.count > 0 &&
        (rewrites_server || (connections->has_rewrites && checks_source(connections))))
        return true;

    /* A reply that misses the session of its `rdr` might still get the address that was called. */
    const struct exchange_packet *reply = &exchange->packets[1];
    if (run->start.lane.entry == NULL || exchange->count < 2)
        return false;
    if (reply->goes_round)
        return (exchange->count > 2 || connection_works(run)) &&
               !example_is_in(&run->start.example,
                              nat_agreement(connections->paths->store, &run->start.lane,
                                            &(struct nat_lane){0}));
    return exchange_packet_nat(reply, DIRECTION_OUT) != NULL && exchange->ending != ENDING_ASTRAY &&
           view_has_the_ends(
               (struct view){connections, run, reply, path_record_last(&reply->record)});
}

/* The same opening frame, and addresses that the routing table treats alike. */
static struct packet_set same_way(const struct connections *connections,
                                  const struct connection_run *run, struct packet_set seen)
{
    struct set_store *store = seen.store;
    const struct fields *fields = &run->start.seen.fields;
    const struct exchange *exchange = &run->exchange;
    struct address src = fields_address(fields, FIELD_SRC);
    struct address dst = fields_address(fields, FIELD_DST);
    seen = set_and(
        seen, set_of_frame(store, fields, frame_fields(connections, false) & ~(1U << FIELD_TTL)));
    if (exchange->was_routed)
        seen = like_example(seen, &run->start.seen, set_of_range(store, FIELD_TTL, 0, 1));
    bool may_be_answered = exchange->reaches_server && fields->direction == DIRECTION_IN;
    if (exchange->was_routed || may_be_answered || checks_source(connections))
        seen = set_and(seen, places_alike(&connections->places, FIELD_DST, dst));
    if (may_be_answered || checks_source(connections))
        seen = set_and(seen, places_alike(&connections->places, FIELD_SRC, src));

    if (connection_is_to_itself(run))
        seen = set_and(seen, set_of_hosts(store, fields));
    return seen;
}

struct packet_set connection_widen(struct connections *connections,
                                   const struct connection_run *run, struct packet_set seen,
                                   struct connection_detail detail)
{
    struct set_scope scope = set_scope_enter(seen.store);
    if (!run->start.is_modelled || depends_on_outer_address(connections, run))
        return set_beyond_model(seen.store);
    struct narrowing narrowing = {.aside = set_all(seen.store)};
    narrowing_take(&narrowing, connections, seen);
    narrowing.outline = same_way(connections, run, narrowing.outline);
    struct view view = {connections, run, .packet = run->exchange.packets};
    while (view.packet <= exchange_last(&run->exchange) && widen_packet(view, detail, &narrowing))
        view.packet++;
    return set_scope_keep(scope, set_and(narrowing.outline, narrowing.aside));
}
