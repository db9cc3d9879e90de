#include "lib/load/omitted_files.h"

#include "base/text.h"
#include "ir/dialect/system.h"

bool dialect_omits_file(const struct dialect *dialect, const struct source *source)
{
    const struct system *system = dialect->system;
    return system != NULL && ((system->omits_ipv6_file && source->kind == SOURCE_IPF6) ||
                              (system->omits_pool_file && source->kind == SOURCE_POOL));
}

static bool kind_is_stated(const struct source *source, const rule_path_vector *paths)
{
    for (size_t i = 0; i < paths->count; i++) {
        if (paths->items[i].kind == source->kind && text_equal(paths->items[i].path, source->name))
            return true;
    }
    return false;
}

static void ipv6_file_heed(struct ruleset *ruleset, const struct source *source,
                           const struct dialect *dialect, struct findings *findings)
{
    bool is_left_out = ruleset_has_source(ruleset, SOURCE_IPF);
    struct span first = {0};
    size_t kept = 0;
    for (size_t i = 0; i < ruleset->filter_rules.count; i++) {
        struct filter_rule *rule = ruleset->filter_rules.items[i];
        if (rule->span.source == source && first.source == NULL)
            first = rule->span;
        if (rule->span.source != source || !is_left_out)
            ruleset->filter_rules.items[kept++] = rule;
    }
    ruleset->filter_rules.count = kept;
    if (first.source == NULL)
        return;
    struct finding *finding = findings_add(
        findings, CHECK_PLATFORM_QUIRK, first,
        "since release 14, %s does not load a separate IPv6 file at boot or on reload%s",
        dialect->title, is_left_out ? ", so its rules are left out here" : "");
    finding_set_fix(finding, "move these rules into the main file, with `inet6`; if this one does "
                             "get loaded, name it with --ipf6");
}

/* Whoever uses pools there has arranged to load them, or will notice at once. */
static void pool_file_report(const struct ruleset *ruleset, const struct source *source,
                             const struct dialect *dialect, struct findings *findings)
{
    for (size_t i = 0; i < ruleset->pools.count; i++) {
        struct span pool = ruleset->pools.items[i]->span;
        if (pool.source != source)
            continue;
        struct finding *finding = findings_add(
            findings, CHECK_PLATFORM_QUIRK, pool,
            "%s has no script that loads pools at boot, and refuses a rule whose pool is missing",
            dialect->title);
        finding->severity = SEVERITY_NOTE;
        finding_set_fix(finding, "run `ippool -f` on this file before the filter rules load");
        return;
    }
}

void omitted_files_heed(struct ruleset *ruleset, const struct dialect *dialect,
                        const rule_path_vector *paths, struct findings *findings)
{
    for (size_t i = 0; i < ruleset->sources.count; i++) {
        const struct source *source = ruleset->sources.items[i];
        if (!dialect_omits_file(dialect, source) || kind_is_stated(source, paths))
            continue;
        if (source->kind == SOURCE_POOL)
            pool_file_report(ruleset, source, dialect, findings);
        else
            ipv6_file_heed(ruleset, source, dialect, findings);
    }
}
