/* Calls each check on the rules that it is about. */
#include "analyzer/checks/checks.h"

#include "analyzer/checks/context.h"

#define CHECK(id, name, ...) extern const struct checker name;
#include "ir/checks.def"
#undef CHECK

const struct checker no_checker = {0};

static const struct checker *const checkers[CHECK_COUNT] = {
#define CHECK(id, name, ...) [id] = &(name),
#include "ir/checks.def"
#undef CHECK
};

static void report_limit(struct check_context *lint, const struct checker *checker,
                         struct span span, const char *question)
{
    enum limit_id limit;
    if (!checker->plays_connections) {
        set_store_report_limit(lint->sets, lint->findings, span, question);
    } else if (set_store_take_limit(lint->sets, &limit) && limit != LIMIT_COUNT) {
        struct error error;
        limit_passed(&lint->firewall->site->limits, limit, question, &error);
        findings_add(lint->findings, CHECK_ANALYSIS_INCOMPLETE, span, "could not work out %s",
                     error.message);
    }
}

/* The items of a statement's lists share one finding. */
static void run_on_rules(struct check_context *lint, const struct checker *checker,
                         const char *question)
{
    const statement_vector *statements = &lint->analysis->statements;
    for (size_t i = 0; i < statements->count; i++) {
        const struct written_rule *statement = &statements->items[i];
        size_t before = lint->findings->list.count;
        for (size_t j = 0; j < statement->count && lint->findings->list.count == before; j++) {
            struct set_scope scope = set_scope_enter(lint->sets);
            checker->of_rule(lint, statement->rules[j]);
            set_scope_leave(scope);
            report_limit(lint, checker, statement->span, question);
        }
    }
}

static void run_on_entries(struct check_context *lint, const struct checker *checker,
                           const char *question)
{
    const struct nat_table *table = lint->firewall->nat;
    for (size_t i = 0; i < table->entries.count; i++) {
        const struct nat_entry *entry = table->entries.items[i];
        if (nat_standing_is_dead(&lint->contest.standings[i]))
            continue;
        struct set_scope scope = set_scope_enter(lint->sets);
        checker->of_entry(lint, entry);
        set_scope_leave(scope);
        report_limit(lint, checker, entry->ir->span, question);
    }
}

static void run_once(struct check_context *lint, const struct checker *checker,
                     const char *question)
{
    struct set_scope scope = set_scope_enter(lint->sets);
    checker->whole(lint);
    set_scope_leave(scope);
    report_limit(lint, checker, (struct span){0}, question);
}

void checks_run(struct analysis *analysis)
{
    struct check_context lint;
    check_context_open(&lint, analysis);
    nat_order_report(&lint);

    for (enum check_id id = 0; id < CHECK_COUNT; id++) {
        if (!analysis->enabled[id])
            continue;
        const struct checker *checker = checkers[id];
        const char *question = arena_format(lint.arena, "whether %s applies", check_table[id].name);
        if (checker->of_rule != NULL)
            run_on_rules(&lint, checker, question);
        if (checker->of_entry != NULL)
            run_on_entries(&lint, checker, question);
        if (checker->whole != NULL)
            run_once(&lint, checker, question);
    }
    check_context_close(&lint);
}

bool checks_need_every_rule(const bool enabled[CHECK_COUNT])
{
    for (enum check_id id = 0; id < CHECK_COUNT; id++) {
        if (enabled[id] && checkers[id]->whole != NULL)
            return true;
    }
    return enabled[CHECK_UNREACHABLE_GROUP];
}
