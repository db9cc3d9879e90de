/* The simulator's public call. It is apart, so that the linter links no compression library. */
#include "lib/ipflint.h"
#include "lib/results.h"
#include "lib/simulate/run.h"

enum ipflint_status ipflint_simulate(struct ipflint_site *site, const struct ipflint_output *output)
{
    run_begin(site, NULL, NULL, output);
    return sim_run(&site->request, &site->error);
}
