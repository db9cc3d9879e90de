/*
 * Loading, every check and --diff, on any rules that parse. The input is an ipf.conf, an ipnat.conf
 * and an ippool.conf with a form feed between them. Its length picks the dialect.
 */
#include <stdlib.h>
#include <string.h>

#include "analyzer/analyzer.h"
#include "analyzer/diff/diff.h"
#include "parsers/parse.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

enum {
    FUZZ_RULE_LIMIT = 60,
    FUZZ_EXPANSION_LIMIT = 20000,
    FUZZ_STEP_LIMIT = 300,
    FUZZ_NODE_LIMIT = 200000,
};

struct side {
    struct ruleset ruleset;
    struct findings findings;
    struct firewall *firewall;
};

static bool side_load(struct side *side, const struct site *site, struct symbols *symbols,
                      const char *text, size_t length)
{
    static const enum source_kind kinds[] = {SOURCE_IPF, SOURCE_NAT, SOURCE_POOL};
    struct names names = {0};
    struct parse_job job = {
        .site = site, .names = &names, .ruleset = &side->ruleset, .findings = &side->findings};
    bool is_read = true;
    for (size_t i = 0, at = 0; i < COUNT_OF(kinds) && at < length && is_read; i++) {
        const char *feed = memchr(text + at, '\f', length - at);
        size_t part = feed != NULL ? (size_t)(feed - text) - at : length - at;
        is_read =
            parse_source(&job, ruleset_add_source(&side->ruleset, "f", kinds[i], text + at, part));
        at += part + 1;
    }
    names_free(&names);
    if (is_read)
        side->firewall = firewall_load(&side->ruleset, site, symbols, &side->findings);
    return is_read;
}

static void side_free(struct side *side)
{
    if (side->firewall != NULL)
        firewall_free(side->firewall);
    findings_free(&side->findings);
    ruleset_free(&side->ruleset);
}

static void side_lint(struct side *side)
{
    bool enabled[CHECK_COUNT];
    for (size_t i = 0; i < CHECK_COUNT; i++)
        enabled[i] = true;
    analyzer_lint(side->firewall, enabled, &side->findings);
    findings_sort(&side->findings);
    for (size_t i = 0; i < side->findings.rules.count; i++) {
        const struct rule_status *status = &side->findings.rules.items[i];
        if (status->decides == DECIDES_YES && status->witness == NULL)
            abort();
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct site site;
    site_init(&site);
    site.dialect = &dialect_table[size % DIALECT_COUNT];
    site.limits.value[LIMIT_RULES] = FUZZ_RULE_LIMIT;
    site.limits.value[LIMIT_EXPANSION] = FUZZ_EXPANSION_LIMIT;
    site.limits.value[LIMIT_ANALYSIS_STEPS] = FUZZ_STEP_LIMIT;
    site.limits.value[LIMIT_ANALYSIS_NODES] = FUZZ_NODE_LIMIT;

    /* The edit takes away the start of the input, up to the first line end past a third. */
    const char *text = (const char *)data;
    const char *cut = size > 0 ? memchr(text + size / 3, '\n', size - size / 3) : NULL;
    struct symbols symbols = {0};
    struct side whole = {0};
    struct side edited = {0};
    if (side_load(&whole, &site, &symbols, text, size)) {
        side_lint(&whole);
        if (cut != NULL && side_load(&edited, &site, &symbols, cut, size - (size_t)(cut - text)))
            diff_firewalls(edited.firewall, whole.firewall, NULL, &whole.findings);
    }
    side_free(&edited);
    side_free(&whole);
    symbols_free(&symbols);
    site_free(&site);
    return 0;
}
