#include "lib/load/consequences.h"

#include "ir/dialect/nat.h"
#include "ir/dialect/system.h"
#include "lib/load/omitted_files.h"

/* In the order in which a system loads them. */
enum stage {
    STAGE_POOLS,
    STAGE_FILTER,
    STAGE_NAT,
    STAGE_COUNT,
};

/* What goes wrong when one file is loaded. */
struct failure {
    const struct firewall *firewall;
    const struct source *source;
    struct finding *finding; /* the first that stops the parser, or else the first refused rule */
    bool stops_parser;
    size_t refused_rules;
};

static enum stage stage_of(const struct source *source)
{
    if (source->kind == SOURCE_POOL)
        return STAGE_POOLS;
    return source->kind == SOURCE_NAT ? STAGE_NAT : STAGE_FILTER;
}

static void failure_add(struct failure *failure, struct finding *finding)
{
    bool stops_parser = finding_stops_parser(finding);
    if (!stops_parser &&
        (finding->refusal != REFUSAL_OF_RULE || finding->severity == SEVERITY_NOTE))
        return;
    failure->refused_rules += !stops_parser;
    if (failure->finding == NULL || stops_parser > failure->stops_parser ||
        (stops_parser == failure->stops_parser &&
         finding->span.offset < failure->finding->span.offset)) {
        failure->finding = finding;
        failure->stops_parser = stops_parser;
    }
}

static bool ends_before(struct span statement, struct span fault)
{
    return statement.source == fault.source && statement.offset + statement.length <= fault.offset;
}

static bool filter_rules_precede(const struct ruleset *ruleset, struct span fault)
{
    for (size_t i = 0; i < ruleset->filter_rules.count; i++) {
        if (ends_before(ruleset->filter_rules.items[i]->span, fault))
            return true;
    }
    return false;
}

static bool nat_rule_is_lost(const struct firewall *firewall, struct span fault)
{
    const struct ruleset *ruleset = firewall->ruleset;
    for (size_t i = 0; i < ruleset->nat_rules.count; i++) {
        if (ends_before(fault, ruleset->nat_rules.items[i]->span))
            return firewall->site->dialect->nat->refusal_loses_next_rule;
    }
    return false;
}

/* What the program has loaded of the file by the time that it exits. */
static const char *part_loaded(const struct failure *failure)
{
    const struct finding *finding = failure->finding;
    enum stage stage = stage_of(failure->source);
    if (!failure->stops_parser) {
        bool loses_next = stage == STAGE_NAT && nat_rule_is_lost(failure->firewall, finding->span);
        if (failure->refused_rules == 1)
            return loses_next ? "the rest of this file, less the rule after this one"
                              : "the rest of this file";
        return arena_format(finding->arena, "all but the %zu refused rules%s",
                            failure->refused_rules, loses_next ? " and the one after each" : "");
    }
    if (stage == STAGE_POOLS)
        return "only the pools above this";
    if (stage == STAGE_FILTER && !filter_rules_precede(failure->firewall->ruleset, finding->span))
        return "nothing of this file";
    return "only the rules above this";
}

static const char *boot_text(const struct failure *failure, const struct dialect *dialect)
{
    const struct firewall *firewall = failure->firewall;
    const struct system *system = dialect->system;
    struct arena *arena = failure->finding->arena;
    enum stage stage = stage_of(failure->source);
    if (failure->stops_parser && system->boots_by_reloading && stage != STAGE_NAT) {
        bool is_zones_too = system->zones_need_their_rules && stage == STAGE_FILTER;
        return arena_format(arena, "%s loads no filter%s rules at all, and %s every packet%s",
                            dialect->title, firewall->ruleset->nat_rules.count > 0 ? " or NAT" : "",
                            firewall->site->default_blocks ? "blocks" : "passes",
                            is_zones_too ? "; a zone with this file as its own does not boot" : "");
    }
    bool loses_pools = failure->stops_parser && stage == STAGE_POOLS;
    return arena_format(arena, "%s loads %s%s", dialect->title, part_loaded(failure),
                        loses_pools ? ", and refuses each rule that names another" : "");
}

static const char *reload_text(const struct failure *failure, const struct system *system)
{
    static const char *const by_hand[STAGE_COUNT] = {"ippool -f", "ipf -Fa -f", "ipnat -CF -f"};
    struct arena *arena = failure->finding->arena;
    enum stage stage = stage_of(failure->source);
    const char *plain = arena_format(arena, "`%s` loads %s", by_hand[stage], part_loaded(failure));
    if (system == NULL)
        return plain;

    bool fails = failure->stops_parser || system->refused_rule_fails;
    if (stage == STAGE_POOLS && !(fails && system->stops_at_failed_file))
        return plain;
    if (stage == STAGE_NAT || !fails)
        return arena_format(arena, "`%s` drops the old rules, and loads %s",
                            stage == STAGE_NAT ? system->nat_reload : system->filter_reload,
                            part_loaded(failure));
    return arena_format(arena, "`%s` fails and keeps the old rules; %s", system->filter_reload,
                        plain);
}

void consequences_tell(const struct firewall *firewall, struct findings *findings)
{
    const struct dialect *dialect = firewall->site->dialect;
    size_t count = firewall->ruleset->sources.count;
    struct failure *failures = arena_alloc(&findings->arena, count, sizeof(*failures));
    enum stage last_reached = STAGE_NAT;
    for (size_t i = 0; i < findings->list.count; i++) {
        struct finding *finding = findings->list.items[i];
        const struct source *source = finding->span.source;
        if (!source_holds_rules(source))
            continue;
        struct failure *failure = &failures[source->order];
        failure->firewall = firewall;
        failure->source = source;
        failure_add(failure, finding);
        if (failure->stops_parser && dialect->system != NULL &&
            dialect->system->stops_at_failed_file)
            last_reached = LESSER(last_reached, stage_of(source));
    }

    for (size_t i = 0; i < count; i++) {
        const struct failure *failure = &failures[i];
        if (failure->finding == NULL)
            continue;
        /* What another file's failure undoes is told there. */
        enum stage stage = stage_of(failure->source);
        if (stage > last_reached ||
            (stage == last_reached && stage != STAGE_NAT && !failure->stops_parser))
            continue;
        const struct system *system =
            dialect_omits_file(dialect, failure->source) ? NULL : dialect->system;
        failure->finding->after_boot = system == NULL ? NULL : boot_text(failure, dialect);
        failure->finding->after_reload = reload_text(failure, system);
    }
}
