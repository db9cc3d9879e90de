#include "lib/fleet/summary.h"

#include "base/text.h"
#include "lib/lint/summary.h"
#include "reports/findings/json.h"
#include "reports/findings/markdown.h"
#include "reports/findings/text.h"

enum {
    MOST_SITES_IN_A_LINE = 3,
    MOST_FAILING_NAMED = 12,
};

/* The sites of which one thing is said. */
struct saying {
    const char *text;
    string_vector sites;
};

typedef VECTOR(struct saying) saying_vector;

static void saying_add(struct arena *arena, saying_vector *sayings, const char *text,
                       const char *site)
{
    size_t i = 0;
    while (i < sayings->count && !text_equal(sayings->items[i].text, text))
        i++;
    if (i == sayings->count)
        vector_push_in(arena, sayings, (struct saying){.text = text});
    string_vector *sites = &sayings->items[i].sites;
    if (sites->count == 0 || *vector_last(sites) != site)
        vector_push_in(arena, sites, site);
}

static const char *sites_text(struct fleet_run *run, const string_vector *sites, size_t most)
{
    struct strbuf text = {0};
    if (sites->count == run->places.count && sites->count > 2)
        strbuf_format(&text, "all %zu sites", sites->count);
    else
        names_print(&text, sites, most);
    return strbuf_finish(&text, &run->findings.arena);
}

static void sum_up_statuses(struct fleet_run *run)
{
    size_t counts[SITE_STATUS_COUNT] = {0};
    for (size_t i = 0; i < run->places.count; i++)
        counts[run->reports[i].result.status]++;
    struct strbuf line = {0};
    strbuf_format(&line, "%zu site%s%s", run->places.count, text_plural(run->places.count),
                  run->views.has_old ? "" : ", each checked alone");
    const char *joint = run->views.has_old ? ": " : "; ";
    for (enum site_status status = SITE_CHANGED; status < SITE_STATUS_COUNT; status++) {
        if (counts[status] == 0)
            continue;
        strbuf_format(&line, "%s%zu %s", joint, counts[status], site_status_name(status));
        joint = ", ";
    }
    findings_sum_up(&run->findings, "%s", strbuf_text(&line));
    strbuf_free(&line);
}

static void sum_up_conclusions(struct fleet_run *run)
{
    struct arena *arena = &run->findings.arena;
    saying_vector sayings = {0};
    string_vector failing = {0};
    for (size_t i = 0; i < run->places.count; i++) {
        const struct site_report *report = &run->reports[i];
        for (size_t j = 0; j < report->conclusions.count; j++)
            saying_add(arena, &sayings, report->conclusions.items[j], report->result.path);
        if (report->result.fails)
            vector_push_in(arena, &failing, report->result.path);
    }
    bool is_alone = run->places.count == 1;
    for (size_t i = 0; i < sayings.count; i++) {
        const struct saying *saying = &sayings.items[i];
        findings_sum_up(&run->findings, "%s%s%s",
                        is_alone ? "" : sites_text(run, &saying->sites, MOST_SITES_IN_A_LINE),
                        is_alone ? "" : ": ", saying->text);
    }
    summary_add_omissions(&run->findings, run->omitted);
    const char *tally = findings_tally(arena, &run->findings);
    if (failing.count == 0 || is_alone || run->fleet.is_accepted)
        findings_sum_up(&run->findings, "%s", tally);
    else
        findings_sum_up(&run->findings, "%s; %s fail%s", tally,
                        sites_text(run, &failing, MOST_FAILING_NAMED),
                        failing.count == 1 ? "s" : "");
}

static void sum_up_review(struct fleet_run *run)
{
    const struct fleet *fleet = &run->fleet;
    if (fleet->fingerprint == NULL)
        return;
    if (fleet->is_accepted) {
        findings_sum_up(&run->findings, "accepted by its fingerprint, %s", fleet->fingerprint);
        return;
    }
    if (fleet_accepts(&run->options.fleet, NULL))
        findings_sum_up(&run->findings, "what was accepted is another change than this");
    bool is_judged = true;
    for (size_t i = 0; i < run->places.count; i++) {
        for (enum gate gate = 0; gate < GATE_COUNT; gate++)
            is_judged = is_judged && run->reports[i].result.gates[gate] != GATE_NOT_JUDGED;
    }
    findings_sum_up(
        &run->findings, "%s with `--accept %s`",
        is_judged
            ? "if all this is intended, a reviewer can pass it"
            : "the change may do more than is shown; a reviewer who has made sure can pass it",
        fleet->fingerprint);
}

static void guesses_write(FILE *out, struct fleet_run *run)
{
    struct arena *arena = &run->findings.arena;
    saying_vector guesses = {0};
    for (size_t i = 0; i < run->places.count; i++) {
        const struct site_result *site = &run->reports[i].result;
        if (site->read_as.reason != NULL)
            saying_add(arena, &guesses, site->read_as.dialect, site->path);
    }
    string_vector lines = {0};
    for (size_t i = 0; i < guesses.count; i++)
        vector_push_in(
            arena, &lines,
            arena_format(arena,
                         "taking --dialect %s for %s; --format json says why, and `dialect` in "
                         ".ipflint.conf settles it",
                         guesses.items[i].text,
                         sites_text(run, &guesses.items[i].sites, MOST_SITES_IN_A_LINE)));
    text_lines_write(out, "ipflint: ", &lines);
}

void fleet_report(struct fleet_run *run)
{
    sum_up_statuses(run);
    sum_up_conclusions(run);
    sum_up_review(run);

    const struct ipflint_output *output = &run->setup.request->output;
    const struct findings *findings = &run->findings;
    findings_writer *write = run->options.write_findings;
    bool has_messages = output->messages != NULL && write != findings_json_write;
    if (has_messages)
        guesses_write(output->messages, run);
    if (output->out != NULL && write != NULL) {
        write(output->out, findings);
    } else if (output->out != NULL) {
        findings_text_write(output->out, findings, SEVERITY_NOTE, stream_wants_colour(output->out));
        text_lines_write(output->out, "", &findings->summary);
    }
    /* In a job's log the two streams are one, and no annotation may be cut in two. */
    if (output->out != NULL)
        fflush(output->out);
    if (has_messages && write != NULL && write != findings_markdown_write)
        text_lines_write(output->messages, "ipflint: ", &findings->summary);
}
