/* Calls each check on the rules that it is about. */
#include "analyzer/checks/checks.h"

#include "analyzer/checks/context.h"
#include "analyzer/query/spread.h"

#define CHECK(id, name, ...) extern const struct checker name;
#include "ir/checks.def"
#undef CHECK

const struct checker no_checker = {0};

static const struct checker *const checkers[CHECK_COUNT] = {
#define CHECK(id, name, ...) [id] = &(name),
#include "ir/checks.def"
#undef CHECK
};

/* One checker at work. */
struct checking {
    struct check_context *lint;
    const struct checker *checker;
    const char *question;
};

static void report_limit(const struct checking *checking, struct span span)
{
    struct check_context *lint = checking->lint;
    enum limit_id limit;
    if (set_store_take_limit(lint->sets, &limit) &&
        (limit != LIMIT_COUNT || !checking->checker->plays_connections))
        set_store_tell_limit(lint->sets, limit, lint->findings, span, checking->question);
}

/* The items of a statement's lists share one finding. */
static void run_on_statement(void *context, size_t index)
{
    const struct checking *checking = context;
    struct check_context *lint = checking->lint;
    const struct written_rule *statement = &lint->analysis->statements.items[index];
    size_t before = lint->findings->list.count;
    for (size_t i = 0; i < statement->count && lint->findings->list.count == before; i++) {
        struct set_scope scope = set_scope_enter(lint->sets);
        checking->checker->of_rule(lint, statement->rules[i]);
        set_scope_leave(scope);
        report_limit(checking, statement->span);
    }
}

static void run_on_entry(void *context, size_t index)
{
    const struct checking *checking = context;
    struct check_context *lint = checking->lint;
    const struct nat_entry *entry = lint->firewall->nat->entries.items[index];
    if (nat_standing_is_dead(&lint->contest.standings[index]))
        return;
    struct set_scope scope = set_scope_enter(lint->sets);
    checking->checker->of_entry(lint, entry);
    set_scope_leave(scope);
    report_limit(checking, entry->ir->span);
}

static void run_on_each(struct checking *checking, size_t count, void (*run)(void *, size_t))
{
    struct check_context *lint = checking->lint;
    if (checking->checker->heeds_own_findings) {
        for (size_t i = 0; i < count; i++)
            run(checking, i);
    } else {
        spread_run(lint->sets, &(struct spread){count, run, NULL, checking, lint->findings});
    }
}

static void run_once(const struct checking *checking)
{
    struct set_scope scope = set_scope_enter(checking->lint->sets);
    checking->checker->whole(checking->lint);
    set_scope_leave(scope);
    report_limit(checking, (struct span){0});
}

void checks_run(struct analysis *analysis)
{
    struct check_context lint;
    check_context_open(&lint, analysis);
    nat_order_report(&lint);

    for (enum check_id id = 0; id < CHECK_COUNT && !set_store_must_stop(lint.sets); id++) {
        if (!analysis->enabled[id])
            continue;
        const struct checker *checker = checkers[id];
        struct checking checking = {
            &lint, checker, arena_format(lint.arena, "whether %s applies", check_table[id].name)};
        lint.unsettled = checker->heeds_own_findings || checker->whole != NULL ? CHECK_COUNT : id;
        if (checker->of_rule != NULL)
            run_on_each(&checking, analysis->statements.count, run_on_statement);
        if (checker->of_entry != NULL)
            run_on_each(&checking, lint.firewall->nat->entries.count, run_on_entry);
        if (checker->whole != NULL)
            run_once(&checking);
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
