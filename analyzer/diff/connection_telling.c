#include "analyzer/diff/connection_telling.h"

#include "analyzer/query/connection_text.h"
#include "analyzer/query/phrase.h"
#include "analyzer/query/run_text.h"
#include "base/text.h"

enum {
    MOST_WAYS_NAMED = 4,
};

static const char more_words[] = "; more change in the same way and are not listed";

static bool changes_are_akin(const struct connection_change *a, const struct connection_change *b)
{
    return a->kind == b->kind && a->is_undecided == b->is_undecided && a->shown_by == b->shown_by;
}

struct packet_set telling_with_link_local(const struct connection_telling *telling)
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
    struct packet_set told = telling_with_link_local(telling);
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

const char *telling_take_ways(const struct connection_telling *telling)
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

struct finding *telling_add_finding(struct connection_telling *telling, const char *ways,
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
    finding->has_more = has_more;
    finding->subject = arena_format(finding->arena, "connections %s", telling->traffic.text);
    finding_add_example(finding, telling);
    return finding;
}

void finding_admit_more(struct finding *finding)
{
    if (!text_ends_with(finding->message, more_words))
        finding->message = arena_format(finding->arena, "%s%s", finding->message, more_words);
}
