/* The output of ipfstat and ipnat, held against a ruleset with each kind of list. */
#include <stdlib.h>

#include "analyzer/diff/drift.h"
#include "parsers/dump.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

enum {
    FUZZ_RULE_LIMIT = 500,
};

static const char filter_rules[] = "block in all head 1\n"
                                   "pass in proto tcp from alpha to any port = 22 group 1\n"
                                   "pass out from 10.0.0.0/8 to any\n"
                                   "count in all\n";
static const char nat_rules[] = "bimap em0 10.0.0.1/32 -> 192.0.2.1/32\n";

static void drift_check(const struct firewall *firewall, struct dump *dump,
                        struct findings *findings)
{
    struct drift drift = drift_find(firewall, &(dump_vector){dump, 1, 1}, findings);
    if (drift.is_found != (findings_count_of(findings, CHECK_DRIFT) > 0))
        abort();
    for (size_t i = 0; i < findings->list.count; i++) {
        struct span span = findings->list.items[i]->span;
        if (span.source == NULL || (uint64_t)span.offset + span.length > span.source->length)
            abort();
    }
}

static void dump_check(const struct site *site, const uint8_t *data, size_t size)
{
    struct names names = {0};
    struct symbols symbols = {0};
    struct ruleset rules = {0};
    struct ruleset dumped = {0};
    struct findings findings = {0};
    struct parse_job job = {site, &names, &rules, .findings = &findings};
    parse_source(&job, ruleset_add_source(&rules, "ipf.conf", SOURCE_IPF, filter_rules,
                                          sizeof(filter_rules) - 1));
    parse_source(&job, ruleset_add_source(&rules, "ipnat.conf", SOURCE_NAT, nat_rules,
                                          sizeof(nat_rules) - 1));
    struct firewall *firewall = firewall_load(&rules, site, &symbols, &findings);

    job.ruleset = &dumped;
    const struct source *source =
        source_new(&dumped.arena, "fuzzed", SOURCE_UNKNOWN, (const char *)data, size);
    struct dump dump;
    if (parse_dump(&job, source, &dump))
        drift_check(firewall, &dump, &findings);
    firewall_free(firewall);
    findings_free(&findings);
    ruleset_free(&dumped);
    ruleset_free(&rules);
    symbols_free(&symbols);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static const enum dialect_id dialects[] = {DIALECT_FREEBSD, DIALECT_ILLUMOS};
    for (size_t i = 0; i < COUNT_OF(dialects); i++) {
        struct site site;
        site_init(&site);
        site.dialect = &dialect_table[dialects[i]];
        site.limits.value[LIMIT_RULES] = FUZZ_RULE_LIMIT;
        dump_check(&site, data, size);
        site_free(&site);
    }
    return 0;
}
