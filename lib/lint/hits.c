#include "lib/lint/hits.h"

#include <limits.h>

#include "analyzer/diff/drift.h"
#include "base/text.h"
#include "engine/load/nat_table.h"
#include "parsers/dump.h"

/* The texts live with the findings, which quote them. The rest lives in `parsed`. */
static bool dumps_read(dump_vector *dumps, struct ruleset *parsed, struct loaded *rules,
                       const struct lint_options *options, struct error *error)
{
    struct setup *setup = options->setup;
    struct site site = setup->site;
    site.read_as_ipv6 = false;
    struct findings remarks = {0};
    struct parse_job job = {&site, &setup->names, parsed, .findings = &remarks};
    bool is_read = true;
    for (size_t i = 0; is_read && i < options->hits.count; i++) {
        struct named_file file = options->hits.items[i];
        struct source *source = files_read(&setup->files, file.location, file.naming,
                                           &rules->findings.arena, &job.error);
        struct dump dump;
        is_read = source != NULL && parse_dump(&job, source, &dump);
        if (is_read) {
            source->order = UINT_MAX - (unsigned)(options->hits.count - i);
            vector_push_in(&parsed->arena, dumps, dump);
        }
    }
    findings_free(&remarks);
    if (!is_read)
        *error = job.error;
    return is_read;
}

static const char *names_join(struct arena *arena, const dump_vector *dumps)
{
    struct strbuf text = {0};
    for (size_t i = 0; i < dumps->count; i++)
        strbuf_format(&text, "%s%s", i == 0 ? "" : ", ", dumps->items[i].source->name);
    return strbuf_finish(&text, arena);
}

/* Adds one item of a statement. A counter cannot tell a match from a decision. */
static void standing_add(struct hits *hits, struct rule_use *use, const struct standing *standing,
                         const char *without_hits)
{
    hits->loaded += standing->is_loaded && !standing->is_missing;
    hits->loose += standing->is_loose && !standing->is_missing;
    hits->missing += standing->is_missing;
    hits->untold += standing->doubt != NULL;
    use->matched += LESSER(standing->hits, UINT64_MAX - use->matched);
    use->decided = use->matched;
    if (standing->has_hits || use->unwatched != NULL)
        return;
    use->unwatched = standing->doubt != NULL ? standing->doubt
                     : standing->is_loaded   ? without_hits
                                             : "it is not loaded as written";
}

/* --unused tells of these rules itself. */
static void doubt_report(struct loaded *rules, const struct lint_options *options, struct span span,
                         const struct standing *standing)
{
    if (standing->doubt != NULL && !options->unused)
        findings_add(&rules->findings, CHECK_USAGE_UNKNOWN, span,
                     "cannot tell whether this rule is loaded: %s", standing->doubt);
}

static void usage_fill(struct hits *hits, const struct drift *drift, struct loaded *rules,
                       const struct lint_options *options)
{
    const struct firewall *firewall = rules->firewall;
    struct usage *usage = &hits->usage;
    for (size_t id = 0; id < firewall->rules.count; id++) {
        standing_add(hits, usage->of_rule[id], &drift->of_rule[id],
                     "its line in the dump has no count of hits; add -h to ipfstat");
        doubt_report(rules, options, usage->of_rule[id]->span, &drift->of_rule[id]);
    }
    for (size_t id = 0; id < firewall->nat->entries.count; id++) {
        if (!drift_lists_nat_entry(firewall, id))
            continue;
        struct rule_use *use = usage_find(usage, firewall->nat->entries.items[id]->ir->span);
        standing_add(
            hits, use, &drift->of_nat[id],
            "its line in the dump has no count of hits; `ipnat -lh` has, and -v adds none");
        doubt_report(rules, options, use->span, &drift->of_nat[id]);
    }

    struct watch *watch = arena_new(&usage->arena, struct watch);
    watch->extent = drift->is_found ? "by its counter, under loaded rules that differ from these"
                                    : "by its counter, since it was loaded";
    for (size_t i = 0; i < usage->rules.count; i++)
        usage->rules.items[i].watch = usage->rules.items[i].unwatched == NULL ? watch : NULL;
}

bool hits_read(struct hits *hits, struct loaded *rules, const struct lint_options *options,
               struct error *error)
{
    struct ruleset parsed = {0};
    dump_vector dumps = {0};
    bool is_read = dumps_read(&dumps, &parsed, rules, options, error);
    if (is_read) {
        struct drift drift = drift_find(rules->firewall, &dumps, &rules->findings);
        usage_open(&hits->usage, rules->firewall);
        hits->names = names_join(&hits->usage.arena, &dumps);
        hits->has_drift = drift.is_found;
        usage_fill(hits, &drift, rules, options);
    }
    ruleset_free(&parsed);
    return is_read;
}

void hits_sum_up(const struct hits *hits, struct findings *findings)
{
    if (hits->names == NULL)
        return;
    struct strbuf line = {0};
    if (!hits->has_drift && hits->loaded > 0)
        strbuf_add(&line,
                   hits->untold == 0 ? "no drift: " : "no drift in what could be compared: ");
    size_t all = hits->loaded + hits->missing + hits->untold;
    strbuf_format(&line, "the files give %zu rule%s, %zu loaded", all, text_plural(all),
                  hits->loaded);
    if (hits->missing > 0)
        strbuf_format(&line, ", %zu not loaded", hits->missing);
    if (hits->untold > 0)
        strbuf_format(&line, ", %zu that the dumps cannot judge", hits->untold);
    findings_sum_up(findings, "%s", strbuf_text(&line));
    strbuf_free(&line);
    if (hits->loose > 0)
        findings_sum_up(
            findings,
            "%zu of them matched without a part that is not known here, such as a host's "
            "address",
            hits->loose);
    if (ruleset_names_pools(hits->usage.firewall->ruleset))
        findings_sum_up(findings, "the dumps say nothing of what is in the pools");
}

void hits_add_caveats(const struct hits *hits, struct findings *findings)
{
    findings_sum_up(
        findings,
        "a counter counts matches, so a rule without `quick` may have been overruled each time");
    findings_sum_up(
        findings,
        "it leaves out the packets that state passes, even on connections older than itself");
    if (hits->usage.firewall->nat->entries.count > 0)
        findings_sum_up(findings, "a NAT rule's counter counts new sessions, not their packets");
    findings_sum_up(
        findings,
        "counters start again at each reload, and a dump does not say how long ago that was");
}

void hits_free(struct hits *hits)
{
    usage_close(&hits->usage);
}
