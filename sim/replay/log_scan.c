#include "sim/replay/log_scan.h"

#include "base/text.h"
#include "engine/filter/keepable.h"

/* Whether a rule, or a branch of its group map, matches. The answer holds for a whole search. */
struct question {
    struct unknown unknown;
    const struct rule *rule;
    const struct match *match;
    uint64_t search;
    enum certainty answer;
    const struct test *open;
};

static struct match question_make(struct arena *arena, const struct rule *rule,
                                  const struct match *match)
{
    struct question *question = arena_new(arena, struct question);
    *question = (struct question){.rule = rule, .match = match};
    return match_of_test(arena, (struct test){.kind = TEST_UNKNOWN, .unknown = &question->unknown});
}

static void rule_copy(struct arena *arena, struct rule *copy, const struct rule *rule,
                      struct rule_list *lists)
{
    *copy = *rule;
    copy->match = question_make(arena, rule, &rule->match);
    copy->group = rule->group != NULL ? &lists[rule->group->id] : NULL;
    copy->group_map = NULL;
    copy->branches.items = arena_alloc(arena, rule->branches.count, sizeof(struct group_branch));
    for (size_t i = 0; i < rule->branches.count; i++) {
        const struct group_branch *branch = &rule->branches.items[i];
        copy->branches.items[i] = (struct group_branch){question_make(arena, rule, &branch->match),
                                                        &lists[branch->group->id]};
    }
}

static void lists_copy(struct log_scanner *scanner)
{
    struct arena *arena = &scanner->arena;
    const struct firewall *firewall = scanner->firewall;
    struct rule_list *lists = arena_alloc(arena, firewall->lists.count, sizeof(*lists));
    struct rule *rules = arena_alloc_lines(arena, firewall->rules.count, sizeof(*rules));
    for (size_t id = 0; id < firewall->lists.count; id++) {
        const struct rule_list *list = firewall->lists.items[id];
        lists[id] = (struct rule_list){list->name, .id = list->id};
        for (size_t i = 0; i < list->rules.count; i++) {
            const struct rule *rule = list->rules.items[i];
            rule_copy(arena, &rules[rule->id], rule, lists);
            vector_push_in(arena, &lists[id].rules, &rules[rule->id]);
        }
    }
    scanner->questioning = *firewall;
    for (enum direction direction = 0; direction < DIRECTION_COUNT; direction++) {
        for (size_t family = 0; family < COUNT_OF(firewall->filter[0]); family++)
            scanner->questioning.filter[direction][family] =
                &lists[firewall->filter[direction][family]->id];
    }
}

void log_scanner_init(struct log_scanner *scanner, const struct firewall *firewall)
{
    *scanner = (struct log_scanner){.firewall = firewall};
    scanner->index = rule_index_build(&scanner->arena, firewall);
    lists_copy(scanner);
}

static const struct rule *rule_original(const struct log_scanner *scanner, const struct rule *rule)
{
    return rule != NULL ? scanner->firewall->rules.items[rule->id] : NULL;
}

/* Follows the forks that the search has laid down, and adds any that lies beyond them. */
static bool fork_take(struct log_scanner *scanner, struct scan_fork fork)
{
    if (scanner->forks_passed == scanner->forks.count)
        vector_push(&scanner->forks, fork);
    return scanner->forks.items[scanner->forks_passed++].taken;
}

static bool unknown_holds(void *context, const struct unknown *unknown)
{
    struct log_scanner *scanner = context;
    const char *tag = unknown_nat_tag(unknown);
    if (tag != NULL)
        return text_equal(scanner->entry->nat_tag, tag);
    scanner->unknown_met = unknown;
    return false;
}

static bool question_holds(void *context, const struct unknown *unknown)
{
    struct log_scanner *scanner = context;
    const struct scan_search *search = scanner->search;
    struct question *question = CONTAINER_OF(unknown, struct question, unknown);
    if (question->search != scanner->searches) {
        question->search = scanner->searches;
        question->answer = match_answer(question->match, search->packet, &question->open);
    }
    if (question->answer != MATCHES_MAYBE)
        return question->answer == MATCHES_SURELY;
    const struct rule *rule = question->rule;
    bool leads_on =
        rule->group != NULL && search->favourite != NULL && search->favourite->list == rule->group;
    return fork_take(scanner,
                     (struct scan_fork){
                         rule,
                         question->open,
                         .usual = match_holds(question->match, &search->packet->fields, NULL),
                         .taken = rule == search->favourite || leads_on,
                     });
}

static bool state_is_kept(void *context, const struct rule *rule)
{
    struct log_scanner *scanner = context;
    const struct fields *fields = &scanner->entry->fields;
    bool is_stray =
        fields_have_trait(fields, TRAIT_OOW) && (fields->number[FIELD_TCP_FLAGS] & TCP_SYN) == 0;
    bool usual = !is_stray && state_is_possible(fields, scanner->firewall->site->dialect);
    if (scanner->search == NULL || !scanner->search->state_may_fail || !usual)
        return usual;
    return fork_take(
        scanner, (struct scan_fork){rule_original(scanner, rule), .usual = true, .taken = true});
}

static void step_observe(void *context, const struct scan_step *step)
{
    struct log_scanner *scanner = context;
    if (scanner->observe != NULL && scanner->search == NULL)
        scanner->observe(scanner->observer, step);
    if (step->event == SCAN_MATCHED)
        vector_push(&scanner->matched, rule_original(scanner, step->rule));
}

static void scanner_run(struct log_scanner *scanner)
{
    bool is_plain = scanner->search == NULL;
    const struct oracle oracle = {is_plain ? unknown_holds : question_holds, .context = scanner};
    const struct scan_hooks hooks = {
        .oracle = &oracle,
        .index = is_plain ? scanner->index : NULL,
        .keep_state = state_is_kept,
        .observe = step_observe,
        .context = scanner,
    };
    scanner->matched.count = scanner->forks_passed = 0;
    struct scan_result *result = &scanner->result;
    *result = scan_filter(is_plain ? scanner->firewall : &scanner->questioning,
                          &scanner->entry->fields, &hooks);
    if (!is_plain) {
        result->rule = rule_original(scanner, result->rule);
        result->last = rule_original(scanner, result->last);
    }
}

void log_scan_plainly(struct log_scanner *scanner, const struct ipmon_entry *entry)
{
    scanner->entry = entry;
    scanner->search = NULL;
    scanner->unknown_met = NULL;
    scanner->forks.count = 0;
    scanner_run(scanner);
}

/* Turns the last fork that has a way untried. False where none has. */
static bool forks_advance(struct log_scanner *scanner)
{
    while (scanner->forks.count > 0 && vector_last(&scanner->forks)->is_second)
        scanner->forks.count--;
    if (scanner->forks.count == 0)
        return false;
    struct scan_fork *fork = vector_last(&scanner->forks);
    fork->taken = !fork->taken;
    fork->is_second = true;
    return true;
}

enum search_end log_scan_search(struct log_scanner *scanner, const struct ipmon_entry *entry,
                                const struct scan_search *search)
{
    scanner->entry = entry;
    scanner->search = search;
    scanner->searches++;
    scanner->forks.count = 0;
    for (int tries = 0; tries < LOG_SCAN_MOST_TRIES; tries++) {
        scanner_run(scanner);
        if (search->is_wanted(search->context, scanner))
            return SEARCH_FOUND;
        if (!forks_advance(scanner))
            return SEARCH_EXHAUSTED;
    }
    return SEARCH_GIVEN_UP;
}

static int fork_weight(const struct scan_fork *fork)
{
    if (fork->test == NULL)
        return fork->taken ? 0 : 3;
    return fork->taken != fork->usual ? 2 : 1;
}

const struct scan_fork *log_scan_telling_fork(const struct log_scanner *scanner)
{
    const struct scan_fork *best = NULL;
    for (size_t i = 0; i < scanner->forks.count; i++) {
        const struct scan_fork *fork = &scanner->forks.items[i];
        if (fork_weight(fork) > (best != NULL ? fork_weight(best) : 0))
            best = fork;
    }
    return best;
}

void log_scanner_free(struct log_scanner *scanner)
{
    vector_free(&scanner->matched);
    vector_free(&scanner->forks);
    arena_free(&scanner->arena);
}
