#include "lib/lint/policy_file.h"

#include "analyzer/reach/policy_draft.h"
#include "base/text.h"
#include "lib/files/outputs.h"

/* Takes back what does not hold until all does. NULL, with `error` set, where that fails. */
static const char *draft_prove(struct lint_job *job, struct policy_draft *draft,
                               struct findings *findings, struct error *error)
{
    for (;;) {
        const char *text = policy_draft_text(draft);
        struct policy policy = {0};
        size_t first = findings->list.count;
        if (!loaded_add_policy_text(&job->rules, job->setup, "the policy", text, &policy, findings,
                                    error))
            return NULL;
        bool holds = policy_prove(job->rules.firewall, &policy, findings).proven ==
                     policy_promise_count(&policy);
        size_t retracted = draft->retracted.count;
        for (size_t i = first; i < findings->list.count; i++) {
            if (findings->list.items[i]->severity == SEVERITY_ERROR) {
                policy_draft_take_back(draft, span_line(findings->list.items[i]->span));
                holds = false;
            }
        }
        if (holds)
            return text;
        if (draft->retracted.count == retracted) {
            error_set(error, "--write-policy: no policy that was tried could be proven");
            return NULL;
        }
    }
}

static bool reach_can_be_promised(const struct lint_job *job, struct error *error)
{
    const struct finding *obstacle = loaded_obstacle(&job->rules);
    if (obstacle != NULL)
        return error_set(
            error, "%s:%u: no policy is written while this rule cannot be read; lint tells why",
            obstacle->span.source->name, span_line(obstacle->span));
    return !job->audit.reach.is_incomplete ||
           error_set(error, "no policy is written, as a limit was passed; --reach all tells which");
}

bool policy_file_write(struct lint_job *job, struct error *error)
{
    struct output_file file;
    if (!reach_can_be_promised(job, error) ||
        !output_open(&job->setup->files, OUTPUT_POLICY, job->options->audit.write_policy, &file,
                     error))
        return false;
    struct policy_draft draft = {.reach = &job->audit.reach};
    struct findings findings = {0};
    const char *text = draft_prove(job, &draft, &findings, error);
    findings_free(&findings);
    job->audit.promises = draft.promise_count;
    job->audit.promises_left_out = draft.left_out;
    job->audit.is_left_open = draft.is_left_open;
    policy_draft_free(&draft);
    if (text == NULL) {
        output_file_abandon(&file);
        return false;
    }
    fputs(text, file.stream);
    return output_file_commit(&file, error);
}

void policy_file_tell(FILE *out, const struct lint_job *job)
{
    const struct audit *audit = &job->audit;
    const char *path = job->options->audit.write_policy;
    struct strbuf text = {0};
    strbuf_format(&text, "wrote and proved %zu promise%s", audit->promises,
                  text_plural(audit->promises));
    if (!text_equal(path, "-")) {
        strbuf_add(&text, "; to gate changes on them, give --policy ");
        text_add_shell_word(&text, path);
    }
    struct strbuf shown = {0};
    text_add_printable(&shown, strbuf_text(&text), text.length);
    fprintf(out, "%s\n", strbuf_text(&shown));
    if (audit->promises_left_out > 0)
        fprintf(out, "%zu more could not be proven, and only say `may connect`\n",
                audit->promises_left_out);
    if (audit->is_left_open)
        fputs("it could not be proven that nothing else works, so this policy forbids nothing\n",
              out);
    if (audit->reach.takes_rules_as_meant)
        fputs("the proofs take each rule as it was meant, and the real parser refuses some\n", out);
    strbuf_free(&shown);
    strbuf_free(&text);
}
