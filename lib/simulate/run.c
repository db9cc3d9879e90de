#include "lib/simulate/run.h"

#include "lib/simulate/caller.h"
#include "lib/simulate/cidr_query.h"
#include "lib/simulate/connect.h"
#include "lib/simulate/ipmon.h"
#include "lib/simulate/replay.h"

static enum ipflint_status query(const struct sim_options *options, struct sim_rules *rules,
                                 struct error *error)
{
    FILE *out = options->setup->request->output.out;
    if (rules->current.ruleset.cidr_tables.count == 0 || out == NULL) {
        error_set(error, out == NULL ? "--query has no stream to write to"
                                     : "--query looks in a CIDR table; name one with --cidr FILE");
        return IPFLINT_TROUBLE;
    }
    sim_rules_report(rules, options->setup, false);
    return cidr_query(out, &rules->current.ruleset, options->query);
}

static enum ipflint_status job_run(const struct sim_options *options, struct sim_rules *rules,
                                   struct error *error)
{
    if (options->query != NULL)
        return query(options, rules, error);
    if (options->explain > 0 && caller_report_stream(options) == NULL) {
        error_set(error, "--explain has no stream to write to");
        return IPFLINT_TROUBLE;
    }
    if (options->logs.count > 0)
        return sim_ipmon(options, rules, error);
    return (options->connections.count > 0 ? sim_connect : sim_replay)(options, rules, error);
}

enum ipflint_status sim_run(const struct request *request, struct error *error)
{
    struct setup setup;
    setup_init(&setup, request, (struct scope){0});
    struct sim_options options;
    struct sim_rules rules = {0};
    enum ipflint_status status = IPFLINT_TROUBLE;
    if (sim_options_apply(&options, &setup, error) && sim_rules_load(&rules, &options, error))
        status = job_run(&options, &rules, error);
    sim_rules_free(&rules);
    setup_free(&setup);
    return status;
}
