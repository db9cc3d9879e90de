/* ipfsim: replays packets through IPFilter rules. */
#include "cli/cidr_query.h"
#include "cli/ipfsim_run.h"
#include "cli/ipfsim_stop.h"

static enum exit_status query(const struct sim_options *options, struct sim_rules *rules,
                              struct error *error)
{
    if (rules->current.ruleset.cidr_tables.count == 0) {
        error_set(error, "--query looks in a CIDR table; name one with --cidr FILE");
        return EXIT_TROUBLE;
    }
    sim_rules_report(rules, false);
    return cidr_query(&rules->current.ruleset, options->query);
}

int main(int count, char **arguments)
{
    struct setup setup;
    setup_init(&setup);
    struct sim_options options;
    struct sim_rules rules = {0};
    struct error error = {{0}};

    enum exit_status status = EXIT_TROUBLE;
    if (sim_options_parse(count, arguments, &options, &setup, &error) &&
        sim_rules_load(&rules, &options, &error))
        status = (options.query != NULL ? query : sim_run)(&options, &rules, &error);
    fflush(stdout);
    if (status == EXIT_TROUBLE)
        program_fail(&ipfsim_program, &error);
    sim_rules_free(&rules);
    setup_free(&setup);
    stop_if_asked();
    return program_finish(&ipfsim_program, (int)status);
}
