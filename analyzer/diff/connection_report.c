/* Picks the classes of changed connections that are worth a finding, with a witness and a line. */
#include "analyzer/diff/connection_telling.h"
#include "base/memory.h"

enum {
    MOST_CLASSES_OF_A_CHANGE = 3,
    MOST_REMARKS_ON_A_FINDING = 2,
    FIRST_CLIENT_PORT = 32768,
};

static bool run_meets_lead(const struct connection_run *run, const struct lead *lead)
{
    const struct exchange *exchange = &run->exchange;
    for (const struct exchange_packet *packet = exchange->packets;
         packet <= exchange_last(exchange); packet++) {
        for (size_t i = 0; i < packet->record.count; i++) {
            const struct path_step *step = &packet->record.steps[i];
            if (step->kind != lead->step || step->is_claimed)
                continue;
            struct example example = connection_step_example(run, packet, step);
            if (example_is_in(&example, lead->packets))
                return true;
        }
    }
    return false;
}

/* One edit's lead may have found what another edit has done. */
static struct cause nearest_cause(const struct connection_telling *telling)
{
    const struct comparison *comparison = telling->comparison;
    const struct lead *first = NULL;
    for (size_t i = 0; i < comparison->leads.count; i++) {
        const struct lead *lead = &comparison->leads.items[i];
        bool is_own = span_compare(lead->cause.span, telling->change->cause.span) == 0;
        if ((first != NULL && !is_own) || (!run_meets_lead(&telling->runs[SIDE_NEW], lead) &&
                                           !run_meets_lead(&telling->runs[SIDE_OLD], lead)))
            continue;
        if (is_own)
            return lead->cause;
        first = lead;
    }
    return first != NULL ? first->cause : telling->change->cause;
}

static void telling_place(struct connection_telling *telling)
{
    struct edits *edits = &telling->comparison->edits;
    struct address addresses[2 * SIDE_COUNT];
    for (enum side side = 0; side < SIDE_COUNT; side++) {
        addresses[2 * (size_t)side] =
            fields_address(&telling->runs[side].start.seen.fields, FIELD_SRC);
        addresses[2 * (size_t)side + 1] =
            fields_address(&telling->runs[side].start.seen.fields, FIELD_DST);
    }
    const struct finding *shown_by = telling->change->shown_by;
    telling->placement = shown_by != NULL ? (struct edit_placement){.span = shown_by->span}
                                          : blame_line(edits, nearest_cause(telling), addresses,
                                                       COUNT_OF(addresses));
    const struct source *source = telling->placement.span.source;
    telling->from[SIDE_NEW].source = source;
    telling->from[SIDE_OLD].source =
        source == NULL ? NULL : edits_counterpart(edits, SIDE_OLD, source);
}

/* Whether an error on the same line tells of the same service already. */
static bool line_has_error(const struct connection_telling *telling)
{
    const struct comparison *comparison = telling->comparison;
    struct packet_set service =
        set_forget(set_forget(telling->traffic.packets, FIELD_SRC), FIELD_DST);
    for (size_t i = 0; i < comparison->told.count; i++) {
        const struct finding *finding = comparison->told.items[i].finding;
        if (span_shares_line(finding->span, telling->placement.span) &&
            check_packet_form(finding->check) == check_packet_form(telling->change->kind) &&
            set_is_inhabited(set_and(service, comparison->told.items[i].packets)))
            return true;
    }
    return false;
}

/* False where each client would have to call from a server's port. */
static bool has_usual_clients(struct packet_set openers)
{
    struct packet_set clients =
        set_or(set_of_range(openers.store, FIELD_SRC_PORT, FIRST_CLIENT_PORT, UINT16_MAX),
               set_of_number(openers.store, FIELD_SRC_PORT, 0));
    return !set_is_empty(set_and(openers, clients));
}

/* A finding about packets does not say whose replies they are. */
static void remark_on_packets(struct connection_telling *telling, const char *ways)
{
    struct finding *finding = telling->change->shown_by;
    if (telling->change->shows_at_opener || !has_usual_clients(telling->traffic.packets) ||
        hashmap_count_up(&telling->remarks, (const void *)&finding, sizeof(finding)) >
            MOST_REMARKS_ON_A_FINDING)
        return;
    finding_relate(finding, (struct span){0}, "so connections %s%s %s", telling->traffic.text, ways,
                   telling->change->kind == CHECK_CONNECTION_OPENED ? "now work"
                                                                    : "no longer work");
}

/* False where the packets hold no example. */
static bool play_example(struct connection_telling *telling, struct packet_set openers)
{
    const struct connection_change *change = telling->change;
    struct example example;
    if (example_pick(openers, &example) != ANSWER_YES)
        return false;
    for (enum side side = 0; side < SIDE_COUNT; side++) {
        struct version *version = &telling->comparison->versions[side];
        struct path_result start =
            path_start_lane(&version->paths, &example, &change->lanes[side], change->seen[side]);
        connection_run(&version->connections, &start, change->way, &telling->runs[side]);
    }
    return true;
}

/* A client that NAT sends back to itself is not typical of its class. */
static bool play_typical_example(struct connection_telling *telling)
{
    struct packet_set openers = telling->traffic.packets;
    if (!play_example(telling, openers))
        return false;
    for (enum side side = 0; side < SIDE_COUNT; side++) {
        const struct path_result *start = &telling->runs[side].start;
        if (!connection_is_to_itself(&telling->runs[side]))
            continue;
        const struct fields *fields = &start->example.fields;
        struct packet_set other_ports = set_minus(
            openers, set_of_number(openers.store, FIELD_SRC_PORT, fields->number[FIELD_DST_PORT]));
        openers = set_minus(openers, set_of_hosts(openers.store, fields));
        if (!play_example(telling, openers))
            play_example(telling, other_ports);
    }
    return true;
}

/* Once a line has had its say on a kind of change, its last finding tells that there is more. */
static bool line_has_said_enough(const struct connection_telling *telling)
{
    const struct comparison *comparison = telling->comparison;
    struct finding *last = NULL;
    size_t count = 0;
    for (size_t i = 0; i < comparison->told.count; i++) {
        struct finding *finding = comparison->told.items[i].finding;
        if (finding->check == telling->change->kind &&
            span_shares_line(finding->span, telling->placement.span)) {
            last = finding;
            count++;
        }
    }
    if (count < MOST_CLASSES_OF_A_CHANGE)
        return false;
    finding_admit_more(last);
    return true;
}

/* No TCP client calls from the port of a service, so that a reply to it could be redirected. */
static bool change_is_academic(const struct connection_change *change)
{
    return change->is_reply_taken && !has_usual_clients(change->openers) &&
           set_is_subset(change->openers,
                         set_of_number(change->openers.store, FIELD_PROTOCOL, PROTO_TCP));
}

static const struct finding *error_on_line(const struct connection_telling *telling)
{
    const struct comparison *comparison = telling->comparison;
    for (size_t i = 0; i < comparison->told.count; i++) {
        if (span_shares_line(comparison->told.items[i].finding->span, telling->placement.span))
            return comparison->told.items[i].finding;
    }
    return NULL;
}

/* False where the class needs no finding that a reader must attend to. */
static bool tell(struct connection_telling *telling, bool has_more)
{
    const struct connection_change *change = telling->change;
    bool is_academic = change_is_academic(change);
    if (!play_typical_example(telling))
        return false;
    telling_place(telling);
    const char *ways = telling_take_ways(telling);

    if (change->shown_by != NULL) {
        remark_on_packets(telling, ways);
        const uintptr_t key[] = {(uintptr_t)change->shown_by, change->kind};
        if (hashmap_count_up(&telling->repeats, key, sizeof(key)) > 1)
            return false;
        struct finding *repeat = telling_add_finding(telling, ways, has_more);
        repeat->told_by = change->shown_by;
        repeat->accepted_as = change->shown_by->check;
        return false;
    }
    if (change->is_undecided ? line_has_error(telling) : line_has_said_enough(telling))
        return false;
    struct finding *finding = telling_add_finding(telling, ways, has_more);
    if (is_academic) {
        finding->severity = SEVERITY_NOTE;
        finding->told_by = error_on_line(telling);
    } else if (!change->is_undecided) {
        vector_push_in(
            telling->arena, &telling->comparison->told,
            (struct told_packets){set_pin(telling->traffic.packets), .finding = finding});
    }
    return !is_academic;
}

/* Finds the first few classes of the change, and returns how many. `rest` gets what they leave. */
static size_t classes_find(struct connection_telling *telling, struct packet_class *classes,
                           size_t room, struct packet_set *rest)
{
    /* The interface is named even where the addresses imply it. */
    struct packet_set elsewhere =
        set_minus(telling->contexts[COUNT_OF(telling->contexts) - 1],
                  set_possibly(set_forget_direction_and(*rest, ~(1U << FIELD_INTERFACE))));
    size_t count = 0;
    for (size_t i = 0; i < COUNT_OF(telling->contexts); i++) {
        struct packet_set context = set_or(telling->contexts[i], elsewhere);
        while (count < room &&
               packet_class_find(*rest, context, telling->arena, &telling->traffic) == ANSWER_YES) {
            classes[count++] = telling->traffic;
            *rest = set_minus(*rest, telling_with_link_local(telling));
        }
    }
    return count;
}

/* Where real clients are in some classes, the others go untold. Returns how many it has told. */
static size_t report_change(struct connection_telling *telling, size_t most)
{
    struct set_scope scope = set_scope_enter(telling->comparison->store);
    struct packet_set rest = set_or(telling->change->openers, set_none(scope.store));
    struct packet_class classes[2 * MOST_CLASSES_OF_A_CHANGE];
    size_t found = classes_find(telling, classes, 2 * most, &rest);
    size_t count = 0;
    for (size_t i = 0; i < found && count < most; i++) {
        if (has_usual_clients(classes[i].packets))
            classes[count++] = classes[i];
    }
    if (count == 0)
        count = LESSER(found, most);
    size_t told = 0;
    for (size_t i = 0; i < count; i++) {
        telling->traffic = classes[i];
        told += tell(telling, i + 1 == count && (count < found || !set_is_empty(rest)));
    }
    comparison_report_limit(telling->comparison, telling->change->cause);
    set_scope_leave(scope);
    return told;
}

static void report_kind(struct connection_telling *telling, enum check_id kind, bool is_undecided)
{
    struct connection_changes *changes = telling->changes;
    size_t room =
        (size_t)telling->comparison->versions[SIDE_NEW].firewall->site->limits.value[LIMIT_CHANGES];
    for (size_t i = 0; i < changes->list.count; i++) {
        const struct connection_change *change = telling->change = changes->list.items[i];
        if (change->kind != kind || change->is_undecided != is_undecided ||
            set_is_empty(change->openers))
            continue;
        /* One example is enough of what another finding tells, or of what is not known. */
        if (change->shown_by != NULL)
            report_change(telling, 1);
        else if (room == 0)
            connection_changes_cut(changes, kind, change->cause);
        else
            room -=
                report_change(telling, is_undecided ? 1 : LESSER(room, MOST_CLASSES_OF_A_CHANGE));
    }
}

void connection_changes_report(struct connection_changes *changes)
{
    static const enum check_id kinds[] = {CHECK_CONNECTION_OPENED, CHECK_CONNECTION_CLOSED,
                                          CHECK_CONNECTION_CHANGED};
    struct comparison *comparison = changes->comparison;
    const struct connections *connections = &comparison->versions[SIDE_NEW].connections;
    struct packet_set all = set_all(comparison->store);
    struct connection_telling *telling = memory_alloc(1, sizeof(*telling));
    telling->changes = changes;
    telling->comparison = comparison;
    telling->arena = &comparison->arena;
    telling->contexts[1] =
        set_and(connections_among(connections, all, CONNECTIONS_EXPECTED), changes->normal);
    telling->contexts[0] = set_minus(telling->contexts[1], places_on_link(&connections->places));
    telling->contexts[2] = changes->normal;
    for (size_t i = 0; i < COUNT_OF(kinds); i++) {
        report_kind(telling, kinds[i], false);
        report_kind(telling, kinds[i], true);
        if (changes->is_cut[kinds[i]])
            comparison_report_cut(comparison, kinds[i], changes->first_omitted[kinds[i]]);
    }
    hashmap_free(&telling->repeats);
    hashmap_free(&telling->remarks);
    free(telling);
}
