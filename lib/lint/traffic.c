#include "lib/lint/traffic.h"

#include "base/text.h"
#include "lib/lint/trace_usage.h"

bool traffic_asks_for(const struct lint_options *options, enum check_id check)
{
    if (check == CHECK_WIDER_THAN_USED)
        return options->tighten;
    /* A line that does not load is the likeliest cause of drift. */
    if (check == CHECK_DRIFT || check == CHECK_NOT_LOADABLE)
        return options->hits.count > 0;
    if (check == CHECK_USAGE_UNKNOWN)
        return true;
    return options->unused && (check_table[check].needs_traffic || check == CHECK_UNUSED_POOL);
}

bool traffic_judge(struct traffic_result *result, struct loaded *rules,
                   const struct lint_options *options, const bool run[CHECK_COUNT],
                   struct error *error)
{
    /* The rule that is missing may be the one that needs all the others. */
    const struct finding *obstacle = loaded_obstacle(rules);
    if (obstacle != NULL && obstacle->span.source != NULL)
        return error_set(error,
                         "%s:%u: this line cannot be read, so %s cannot be judged; plain ipflint "
                         "says why",
                         obstacle->span.source->name, span_line(obstacle->span),
                         options->hits.count > 0 ? "drift" : "the use of the rules");
    struct findings *findings = &rules->findings;
    if (options->hits.count > 0)
        return hits_read(&result->hits, rules, options, error) &&
               (!options->unused ||
                usage_judge(&result->hits.usage, run, findings, &result->tally, error));
    struct usage usage;
    usage_open(&usage, rules->firewall);
    struct trace_usage trace;
    bool is_judged = trace_usage_open(&trace, options->trace, &usage, findings, error) &&
                     usage_judge(&usage, run, findings, &result->tally, error) &&
                     tightenings_verify(rules, options->setup, &usage, &result->tightenings, error);
    if (is_judged)
        result->extent = arena_copy_string(&findings->arena, trace.extent);
    trace_usage_close(&trace);
    usage_close(&usage);
    return is_judged;
}

void traffic_sum_up(const struct traffic_result *result, const struct lint_options *options,
                    struct findings *findings)
{
    struct usage_tally tally = result->tally;
    hits_sum_up(&result->hits, findings);
    if (result->hits.names != NULL && options->unused) {
        findings_sum_up(findings,
                        "%zu rule%s had hits, %zu had none, %zu that the counters cannot judge",
                        tally.used, text_plural(tally.used), tally.unused, tally.unknown);
        hits_add_caveats(&result->hits, findings);
    }
    if (result->extent == NULL)
        return;
    findings_sum_up(findings, "the trace has %s", result->extent);
    if (tally.used + tally.unused + tally.unknown > 0)
        findings_sum_up(findings, "%zu rule%s used, %zu unused, %zu that it cannot judge",
                        tally.used, text_plural(tally.used), tally.unused, tally.unknown);
    size_t narrower = findings_count_of(findings, CHECK_WIDER_THAN_USED);
    if (options->tighten && narrower == 0)
        findings_sum_up(findings, "no narrower rule is proposed");
    else if (options->tighten)
        findings_sum_up(
            findings,
            "%zu rule%s could be narrower for that traffic, which may not be all that you "
            "need; --dry-run prints a patch",
            narrower, text_plural(narrower));
}
