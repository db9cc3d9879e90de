/* `must pass` and `must block`. */
#include "analyzer/policy/proof.h"
#include "analyzer/query/run_text.h"

static bool cover(struct proof *proof)
{
    proof->covered = assertion_covered(proof->assertion, proof->paths->store);
    return !set_is_empty(proof->covered);
}

static enum answer find(const struct proof *proof, struct packet_set within, bool breaking,
                        struct connection_run *found)
{
    struct path_goal goal = {
        .verdict = proof->assertion->line->must_pass ? VERDICT_PASS : VERDICT_BLOCK,
        .negated = breaking,
        .route = {.crosses = proof->assertion->crosses, .via = proof->assertion->via},
    };
    return path_find(proof->paths, within, goal, &found->start);
}

static struct finding *report_broken(const struct proof *proof, const struct connection_run *run)
{
    (void)run;
    const struct policy_line *line = proof->assertion->line;
    struct connection_run keeping;
    bool never_kept = find(proof, assertion_forwardable(proof->assertion, proof->covered), false,
                           &keeping) == ANSWER_NO;
    return findings_add(proof->findings, CHECK_POLICY, line->span,
                        "this line is broken: %s of its packets are %s",
                        never_kept ? "none" : "not all", line->must_pass ? "passed" : "blocked");
}

static void show(struct finding *finding, const struct connection_run *run)
{
    finding_relate_run(finding, &run->start);
    finding_show_run(finding, &run->start);
}

const struct line_kind packet_line_kind = {cover, find, report_broken, show, NULL};
