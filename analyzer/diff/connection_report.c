/* Tells the changed connections as findings: a few classes, each with its ways and its witness. */
#include "analyzer/diff/connection_changes.h"
#include "analyzer/query/connection_text.h"
#include "analyzer/query/phrase.h"
#include "analyzer/query/run_text.h"
#include "analyzer/sets/classes.h"
#include "base/memory.h"
#include "base/text.h"

enum {
    MOST_CLASSES_OF_A_CHANGE = 3,
    MOST_WAYS_NAMED = 4,
    MOST_REMARKS_ON_A_FINDING = 2,
    FIRST_CLIENT_PORT = 32768,
};

/* One class of a change, on its way to being a finding. */
struct connection_telling {
    struct connection_changes *changes;
    struct comparison *comparison;
    struct arena *arena;
    struct packet_set contexts[3]; /* what a reader takes for granted, the likelier first */
    const struct connection_change *change;
    struct packet_class traffic;
    struct connection_run runs[SIDE_COUNT];
    struct hashmap repeats; /* how many changes of a kind each finding about packets stands for */
    struct hashmap remarks; /* and how many of those it names */
    struct edit_placement placement;
    struct span from[SIDE_COUNT]; /* the file of each side whose name goes without saying */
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

static bool changes_are_akin(const struct connection_change *a, const struct connection_change *b)
{
    return a->kind == b->kind && a->is_undecided == b->is_undecided && a->shown_by == b->shown_by;
}

/* The class, and the same service between link-local addresses, which is not worth a finding more.
 */
static struct packet_set class_with_link_local(const struct connection_telling *telling)
{
    struct packet_set service =
        set_forget(set_forget(telling->traffic.packets, FIELD_SRC), FIELD_DST);
    return set_or(telling->traffic.packets,
                  set_and(service, set_minus(telling->contexts[1], telling->contexts[0])));
}

/* Whether all the class changes so on this way too, in which case that needs no finding more. */
static bool way_joins(const struct connection_telling *telling, struct way way)
{
    const struct connection_changes *changes = telling->changes;
    struct packet_set missing = telling->traffic.packets;
    struct packet_set told = class_with_link_local(telling);
    for (size_t i = 0; i < changes->list.count; i++) {
        struct connection_change *other = changes->list.items[i];
        if (!changes_are_akin(other, telling->change) || other->way.kind != way.kind ||
            other->way.via != way.via)
            continue;
        missing = set_minus(missing, other->openers);
        other->openers = set_pin(set_minus(set_unpin(other->openers), told));
    }
    return set_is_empty(missing);
}

static const char *way_text(const struct connection_telling *telling, struct way way)
{
    const struct symbols *symbols = set_store_symbols(telling->comparison->store);
    if (way.kind != WAY_VIA)
        return "to the firewall itself";
    return arena_format(telling->arena, "via %s",
                        way.via == INTERFACE_OTHER ? "any other interface"
                                                   : symbols_interface_name(symbols, way.via));
}

/* ", to the firewall itself or via em0,", where the site leaves the way open. */
static const char *ways_text(const struct connection_telling *telling)
{
    const struct connection_change *change = telling->change;
    const way_vector *ways = &telling->changes->ways;
    struct strbuf text = {0};
    size_t joined = 1;
    size_t open = 1;
    if (!change->is_way_known)
        strbuf_add(&text, way_text(telling, change->way));
    for (size_t i = 0; i < ways->count; i++) {
        struct way way = ways->items[i];
        if (way.kind == change->way.kind && way.via == change->way.via)
            continue;
        const struct connections *connections =
            &telling->comparison->versions[SIDE_NEW].connections;
        open += !set_is_empty(connections_on_way(connections, telling->traffic.packets, way));
        if (way_joins(telling, way) && ++joined <= MOST_WAYS_NAMED && !change->is_way_known)
            strbuf_format(&text, " or %s", way_text(telling, way));
    }
    const char *named = strbuf_finish(&text, telling->arena);
    if (change->is_way_known)
        return "";
    if (joined > 1 && joined >= open)
        return ", whether to the firewall itself or through it,";
    return arena_format(telling->arena, ", %s%s,", named,
                        joined > MOST_WAYS_NAMED ? " or on other ways" : "");
}

/* What one version does that the other does not: "mapped to 192.0.2.1 by line 2". */
static const char *passage_text(const struct connection_telling *telling, enum side side)
{
    const struct exchange_packet *openers[] = {telling->runs[side].exchange.packets,
                                               telling->runs[side_opposite(side)].exchange.packets};
    const struct departure *own = &openers[0]->arrival;
    const struct departure *other = &openers[1]->arrival;
    struct strbuf text = {0};
    for (enum direction direction = 0; direction < DIRECTION_COUNT; direction++) {
        const struct nat_entry *entry = exchange_packet_nat(openers[0], direction);
        if (entry != NULL)
            strbuf_format(&text, "%s%s", text.length > 0 ? " and " : "",
                          translation_text(telling->arena, entry, telling->from[side]));
    }
    bool exits_differ =
        own->is_sent != other->is_sent || (own->is_sent && own->interface != other->interface);
    if (exits_differ && own->is_sent)
        strbuf_format(
            &text, "%ssent out on %s", text.length > 0 ? " and " : "",
            symbols_interface_name(set_store_symbols(telling->comparison->store), own->interface));
    else if (exits_differ)
        strbuf_format(&text, "%sdelivered to the firewall itself", text.length > 0 ? " and " : "");
    if (text.length == 0)
        strbuf_add(&text, "not translated");
    return strbuf_finish(&text, telling->arena);
}

static const char *failure_text(const struct connection_telling *telling, enum side side)
{
    const struct connection_run *run = &telling->runs[side];
    if (run->exchange.ending != ENDING_BLOCKED || telling->change->blocked_packet != NULL)
        return connection_class_failure(telling->arena, run, telling->from[side]);
    struct span culprit = exchange_culprit(&run->exchange);
    return arena_format(telling->arena, "%s packet is blocked by %s",
                        run->exchange.count > 1 ? "a later" : "the first",
                        culprit.source == NULL
                            ? "default"
                            : phrase_line(telling->arena, culprit, telling->from[side]));
}

static const char *change_text(const struct connection_telling *telling)
{
    const struct connection_change *change = telling->change;
    if (change->kind == CHECK_CONNECTION_CHANGED)
        return arena_format(telling->arena, "were %s, and are now %s%s",
                            passage_text(telling, SIDE_OLD), passage_text(telling, SIDE_NEW),
                            telling->runs[SIDE_NEW].exchange.leaves_private &&
                                    !telling->runs[SIDE_OLD].exchange.leaves_private
                                ? "; the Internet cannot answer a private address"
                                : "");

    bool opens = change->kind == CHECK_CONNECTION_OPENED;
    enum side side = opens ? SIDE_OLD : SIDE_NEW;
    if (change->is_undecided && ending_is_certain(telling->runs[side].exchange.ending))
        side = side_opposite(side);
    const char *failure = failure_text(telling, side);
    if (change->is_undecided)
        return arena_format(telling->arena,
                            "may %s working, which cannot be decided: under the %s rules, %s",
                            opens ? "start" : "stop", side == SIDE_OLD ? "old" : "new", failure);
    return arena_format(telling->arena,
                        opens ? "now work; under the old rules, %s" : "no longer work: %s",
                        failure);
}

static void add_doubt(struct strbuf *message, const struct connection_telling *telling)
{
    const char *target = run_unknown_target(&telling->runs[SIDE_NEW].start);
    if (target == NULL)
        target = run_unknown_target(&telling->runs[SIDE_OLD].start);
    if (target != NULL && telling->change->kind != CHECK_CONNECTION_CHANGED)
        strbuf_format(message, "; that depends on the address of %s, which is not known here",
                      target);
    else if (!set_equal(set_certainly(telling->traffic.packets), telling->traffic.packets))
        strbuf_add(message, "; which connections those are is not known here");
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

static void finding_add_example(struct finding *finding, const struct connection_telling *telling)
{
    struct arena *arena = telling->arena;
    const struct connection_run *runs = telling->runs;
    finding_relate_connection(finding, &runs[SIDE_NEW]);
    if (telling->placement.is_beside_deletion)
        finding_relate(finding, (struct span){0},
                       "the cause is a line that was deleted next to line %u",
                       span_line(finding->span));
    const char *assumptions = run_assumptions(arena, &runs[SIDE_NEW].start);
    finding_set_witness(
        finding, connection_words(arena, &runs[SIDE_NEW]),
        arena_format(arena, "before: %s; now: %s%s%s",
                     connection_fate(arena, &runs[SIDE_OLD], telling->from[SIDE_OLD]),
                     connection_fate(arena, &runs[SIDE_NEW], telling->from[SIDE_NEW]),
                     assumptions == NULL ? "" : ", ", assumptions == NULL ? "" : assumptions));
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

static const char more_words[] = "; more change in the same way and are not listed";

/* Once a line has had its say on one kind of change, its last finding only tells that there is
 * more. */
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
    if (!text_ends_with(last->message, more_words))
        last->message = arena_format(last->arena, "%s%s", last->message, more_words);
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

static struct finding *add_finding(struct connection_telling *telling, const char *ways,
                                   bool has_more)
{
    const struct connection_change *change = telling->change;
    struct strbuf message = {0};
    strbuf_format(&message, "connections %s%s %s", telling->traffic.text, ways,
                  change_text(telling));
    add_doubt(&message, telling);
    if (has_more)
        strbuf_add(&message, more_words);
    struct finding *finding =
        findings_add(telling->comparison->findings,
                     change->is_undecided ? CHECK_ANALYSIS_INCOMPLETE : change->kind,
                     telling->placement.span, "%s", strbuf_finish(&message, telling->arena));
    finding_add_example(finding, telling);
    return finding;
}

/* False where the class needs no finding that a reader must attend to. */
static bool tell(struct connection_telling *telling, bool has_more)
{
    const struct connection_change *change = telling->change;
    bool is_academic = change_is_academic(change);
    if (!play_typical_example(telling))
        return false;
    telling_place(telling);
    const char *ways = ways_text(telling);

    if (change->shown_by != NULL) {
        remark_on_packets(telling, ways);
        const uintptr_t key[] = {(uintptr_t)change->shown_by, change->kind};
        if (hashmap_count_up(&telling->repeats, key, sizeof(key)) > 1)
            return false;
        struct finding *repeat = add_finding(telling, ways, has_more);
        repeat->told_by = change->shown_by;
        repeat->accepted_as = change->shown_by->check;
        return false;
    }
    if (change->is_undecided ? line_has_error(telling) : line_has_said_enough(telling))
        return false;
    struct finding *finding = add_finding(telling, ways, has_more);
    if (is_academic) {
        finding->severity = SEVERITY_NOTE;
        finding->told_by = error_on_line(telling);
    } else if (!change->is_undecided) {
        vector_push_in(telling->arena, &telling->comparison->told,
                       (struct told_packets){set_pin(telling->traffic.packets), finding});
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
            *rest = set_minus(*rest, class_with_link_local(telling));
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
