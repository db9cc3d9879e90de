#include "lib/lint/trace_usage.h"

#include <inttypes.h>
#include <string.h>
#include <strings.h>

#include "analyzer/query/match_shape.h"
#include "base/path.h"
#include "base/text.h"
#include "engine/load/nat_table.h"

/* What one run saw of one interface. */
struct interface_sight {
    bool saw[DIRECTION_COUNT][2]; /* by FIELD_FAMILY */
    bool left_as_captured;        /* a packet went out that --forward had not brought there */
    bool was_mapped;
};

/* How much traffic one run has, or several. */
struct extent {
    size_t runs;
    uint64_t packets;
    timestamp first;
    timestamp last;
};

struct run_sight {
    struct extent extent;
    uint64_t legs;
    bool forwards;
    struct interface_sight *interfaces; /* by id */
};

/* Rules that were in the same runs share one. */
struct shared_watch {
    struct watch watch;
    struct extent extent;
    const struct past_run *latest;
    struct shared_watch *next; /* that of the rules which were in a later run too */
};

/* The group is part of the text. Files of the same kind may share rules, and may be renamed. */
static void heirs_find(struct trace_usage *trace)
{
    struct usage *usage = trace->usage;
    struct hashmap by_text = {0};
    struct strbuf text = {0};
    for (size_t i = 0; i < usage->rules.count; i++) {
        struct rule_use *use = &usage->rules.items[i];
        if (span_is_withheld(use->span))
            continue;
        strbuf_truncate(&text, 0);
        past_rule_text(&text, use->span);
        void **alike = hashmap_place(&by_text, strbuf_text(&text), text.length);
        if (*alike == NULL)
            *alike = arena_new(&usage->arena, rule_use_vector);
        vector_push_in(&usage->arena, (rule_use_vector *)*alike, use);
    }
    trace->heirs = arena_alloc(&usage->arena, trace->history.rules.count, sizeof(*trace->heirs));
    for (size_t id = 0; id < trace->history.rules.count; id++) {
        const struct past_rule *rule = trace->history.rules.items[id];
        const rule_use_vector *alike = hashmap_get(&by_text, rule->text, strlen(rule->text));
        for (size_t i = 0; alike != NULL && i < alike->count; i++) {
            if (text_equal(path_base(alike->items[i]->span.source->name), path_base(rule->file)))
                vector_push_in(&usage->arena, &trace->heirs[id], alike->items[i]);
        }
        if (alike != NULL && trace->heirs[id].count == 0)
            trace->heirs[id] = *alike;
        for (size_t i = 0; i < trace->heirs[id].count; i++) {
            trace->heirs[id].items[i]->decided += rule->decided;
            trace->heirs[id].items[i]->matched += rule->matched;
        }
    }
    strbuf_free(&text);
    hashmap_free(&by_text);
}

static struct rule_use *heir_of(const struct trace_usage *trace, const struct past_rule *rule)
{
    return rule != NULL && trace->heirs[rule->id].count > 0 ? trace->heirs[rule->id].items[0]
                                                            : NULL;
}

/* One that today's rules and options do not name is any other. */
static uint32_t interface_of(const struct usage *usage, const char *name)
{
    uint32_t id =
        name == NULL ? INTERFACE_OTHER : symbols_find_interface(usage->firewall->symbols, name);
    return id <= usage->interface_count ? id : INTERFACE_OTHER;
}

static void extent_add(struct extent *sum, struct extent part)
{
    sum->first = sum->packets == 0 ? part.first : LESSER(sum->first, part.first);
    sum->last = sum->packets == 0 ? part.last : GREATER(sum->last, part.last);
    sum->runs += part.runs;
    sum->packets += part.packets;
}

static const char *extent_text(struct arena *arena, struct extent extent)
{
    const char *amount =
        arena_format(arena, "%zu run%s, %" PRIu64 " packet%s", extent.runs,
                     text_plural(extent.runs), extent.packets, text_plural(extent.packets));
    const time_t seconds[] = {extent.first / TIMESTAMP_SECOND, extent.last / TIMESTAMP_SECOND};
    struct tm first;
    struct tm last;
    /* Packets in words have no time. */
    if (seconds[1] <= 0 || gmtime_r(&seconds[0], &first) == NULL ||
        gmtime_r(&seconds[1], &last) == NULL)
        return amount;
    char from[64] = "";
    char to[64] = "";
    strftime(from, sizeof(from), "%Y-%m-%d %H:%M:%S", &first);
    strftime(to, sizeof(to), "%Y-%m-%d %H:%M:%S", &last);
    bool is_one_day = first.tm_year == last.tm_year && first.tm_yday == last.tm_yday;
    return arena_format(arena, "%s, %s to %s UTC", amount, from,
                        is_one_day ? to + strcspn(to, " ") + 1 : to);
}

struct survey {
    struct trace_usage *trace;
    struct run_sight *runs;
};

static void leg_survey(void *context, const struct past_leg *leg)
{
    const struct survey *survey = context;
    struct run_sight *run = &survey->runs[leg->run->index];
    run->legs++;
    run->forwards |= leg->is_second;
    if (!leg->is_second)
        extent_add(&run->extent, (struct extent){0, 1, leg->time, leg->time});

    const struct fields *fields = &leg->before_nat;
    struct interface_sight *sight =
        &run->interfaces[interface_of(survey->trace->usage, leg->interface)];
    sight->saw[fields->direction][fields->number[FIELD_FAMILY]] = true;
    if (fields->direction == DIRECTION_OUT) {
        sight->left_as_captured |= !leg->is_second;
        sight->was_mapped |=
            leg->translator != NULL && strncasecmp(leg->translator->text, "rdr", 3) != 0;
    }

    /* A run that was killed has written packets, but no counts. */
    struct rule_use *users[] = {heir_of(survey->trace, leg->decider),
                                heir_of(survey->trace, leg->translator)};
    for (size_t i = 0; i < COUNT_OF(users) && leg->run->legs == 0; i++) {
        if (users[i] != NULL)
            users[i]->decided++;
    }
}

static bool interface_has_map(const struct firewall *firewall, uint32_t interface)
{
    for (size_t i = 0; i < firewall->nat->order[DIRECTION_OUT].count; i++) {
        if (match_admits(&firewall->nat->order[DIRECTION_OUT].items[i]->match, FIELD_INTERFACE,
                         interface))
            return true;
    }
    return false;
}

/*
 * Not every interface with packets was watched. --forward shows another only what crosses to the
 * captured one. And a capture outside a map shows what left after NAT, which is not what the
 * outbound rules met.
 */
static bool *run_coverage(struct usage *usage, const struct past_run *run,
                          const struct run_sight *sight)
{
    bool *covers =
        arena_alloc(&usage->arena, crossing_index(usage->interface_count + 1, 0, 0), sizeof(bool));
    for (uint32_t id = INTERFACE_OTHER; id <= usage->interface_count; id++) {
        const struct interface_sight *seen = &sight->interfaces[id];
        if (sight->forwards && !seen->left_as_captured &&
            !past_run_names_capture_on(run, symbols_interface_name(usage->firewall->symbols, id)))
            continue;
        bool is_past_nat =
            seen->left_as_captured && !seen->was_mapped && interface_has_map(usage->firewall, id);
        for (uint32_t family = 0; family < 2; family++) {
            covers[crossing_index(id, DIRECTION_IN, family)] = seen->saw[DIRECTION_IN][family];
            covers[crossing_index(id, DIRECTION_OUT, family)] =
                seen->saw[DIRECTION_OUT][family] && !is_past_nat;
        }
    }
    return covers;
}

static struct shared_watch *watch_extend(struct usage *usage, struct shared_watch *old,
                                         const struct past_run *run, struct extent extent,
                                         const bool *covers)
{
    if (old->latest == run)
        return old;
    if (old->next != NULL && old->next->latest == run)
        return old->next;
    size_t count = crossing_index(usage->interface_count + 1, 0, 0);
    bool *both = arena_copy(&usage->arena, covers, count * sizeof(bool));
    for (size_t i = 0; i < count && old->watch.covers != NULL; i++)
        both[i] |= old->watch.covers[i];
    struct shared_watch *new = arena_new(&usage->arena, struct shared_watch);
    *new = (struct shared_watch){.extent = old->extent, .latest = run};
    extent_add(&new->extent, extent);
    new->watch = (struct watch){extent_text(&usage->arena, new->extent), both};
    old->next = new;
    return new;
}

/* NULL where the run can show that a rule is unused. */
static const char *run_flaw(const struct past_run *run, const struct run_sight *sight)
{
    if (run->is_of_log)
        return "is of an ipmon log, which holds only the packets that were logged";
    if (!run->is_complete)
        return "is incomplete";
    if (sight->legs < run->legs)
        return "has lost its rows of packets";
    return sight->legs == 0 ? "holds no packet" : NULL;
}

static bool watches_give(struct trace_usage *trace, const struct run_sight *sights,
                         struct findings *findings, struct error *error)
{
    struct usage *usage = trace->usage;
    struct shared_watch none = {0};
    struct shared_watch **watches =
        (struct shared_watch **)arena_alloc(&usage->arena, usage->rules.count, sizeof(*watches));
    struct extent whole = {0};
    const char *flaw = NULL;
    for (size_t i = 0; i < trace->history.runs.count; i++) {
        const struct past_run *run = trace->history.runs.items[i];
        usage->lacks_packets |= sights[i].legs < run->legs;
        if (run_flaw(run, &sights[i]) != NULL) {
            flaw = arena_format(&usage->arena, "run %" PRId64 " %s", run->number,
                                run_flaw(run, &sights[i]));
            findings_add(findings, CHECK_USAGE_UNKNOWN, ruleset_start(usage->firewall->ruleset),
                         "%s, so it can show that a rule is used, but not that one is unused",
                         flaw);
            continue;
        }
        struct extent extent = sights[i].extent;
        extent.runs = 1;
        extent_add(&whole, extent);
        const bool *covers = run_coverage(usage, run, &sights[i]);
        for (size_t j = 0; j < run->rules.count; j++) {
            const struct past_rule *rule = run->rules.items[j];
            for (size_t k = 0; rule != NULL && k < trace->heirs[rule->id].count; k++) {
                struct rule_use *use = trace->heirs[rule->id].items[k];
                struct shared_watch **watch = &watches[use - usage->rules.items];
                *watch = watch_extend(usage, *watch != NULL ? *watch : &none, run, extent, covers);
                use->watch = &(*watch)->watch;
            }
        }
    }
    trace->extent = extent_text(&usage->arena, whole);
    return whole.runs > 0 || error_set(error, "%s holds no complete run with packets%s%s",
                                       trace->history.database.path, flaw != NULL ? ": " : "",
                                       flaw != NULL ? flaw : "");
}

struct relay {
    const struct trace_usage *trace;
    sighting_visitor *visit;
    void *context;
};

static void leg_relay(void *context, const struct past_leg *leg)
{
    const struct relay *relay = context;
    struct sighting sighting = {
        .before_nat = leg->before_nat,
        .after_nat = leg->after_nat,
        .has_passed = leg->has_passed,
        .met_rules = leg->met_rules,
        .met_state = leg->met_state,
        .was_translated = leg->translator != NULL,
        .decider = heir_of(relay->trace, leg->decider),
        .translator = heir_of(relay->trace, leg->translator),
        .origin = leg->decider != NULL ? leg->decider->id + 1 : 0,
    };
    sighting.before_nat.number[FIELD_INTERFACE] = sighting.after_nat.number[FIELD_INTERFACE] =
        interface_of(relay->trace->usage, leg->interface);
    relay->visit(relay->context, &sighting);
}

static bool trace_walk(void *source, sighting_visitor *visit, void *context, struct error *error)
{
    struct trace_usage *trace = source;
    return history_walk(&trace->history, leg_relay, &(struct relay){trace, visit, context}, error);
}

bool trace_usage_open(struct trace_usage *trace, const char *path, struct usage *usage,
                      struct findings *findings, struct error *error)
{
    *trace = (struct trace_usage){.usage = usage};
    if (!history_open(&trace->history, path, &usage->firewall->site->limits, error))
        return false;
    heirs_find(trace);
    usage->walk = trace_walk;
    usage->source = trace;
    usage->origin_count = trace->history.rules.count + 1;

    size_t run_count = trace->history.runs.count;
    struct survey survey = {trace, arena_alloc(&usage->arena, run_count, sizeof(*survey.runs))};
    for (size_t i = 0; i < run_count; i++)
        survey.runs[i].interfaces =
            arena_alloc(&usage->arena, usage->interface_count + 1, sizeof(struct interface_sight));
    return history_walk(&trace->history, leg_survey, &survey, error) &&
           watches_give(trace, survey.runs, findings, error);
}

void trace_usage_close(struct trace_usage *trace)
{
    history_close(&trace->history);
}
