/* Lists the dead rules of a site: dead-rules FILE-OR-FOLDER...
 * Build it with: cc dead-rules.c $(pkg-config --cflags --libs ipflint) */
#include <ipflint.h>
#include <stdio.h>

int main(int argc, char **argv)
{
    struct ipflint_site *site = ipflint_site_new();
    for (int i = 1; i < argc; i++)
        ipflint_add_path(site, argv[i]);

    /* Any option of ipflint(1). Without the last two, an unread rule would go unmentioned. */
    ipflint_set(site, "--disable", "all");
    ipflint_set(site, "--enable", "shadowed,redundant,never-matches,syntax,analysis-incomplete");

    /* No report on `out`. Warnings, such as a guess at the dialect, go to `messages`. */
    struct ipflint_output output = {.messages = stderr};
    enum ipflint_status status = ipflint_lint(site, &output);
    if (status == IPFLINT_TROUBLE)
        fprintf(stderr, "dead-rules: %s\n", ipflint_error(site));

    struct ipflint_finding finding;
    for (size_t i = 0; ipflint_finding(site, i, &finding); i++) {
        const char *file = finding.file != NULL ? finding.file : "-";
        printf("%s:%u: %s\n", file, finding.line, finding.message);
    }

    ipflint_site_free(site);
    return (int)status;
}
