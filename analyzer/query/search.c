#include "analyzer/query/search.h"

enum answer search_find_picking(struct packet_set within, example_picker *pick,
                                struct question question)
{
    struct set_store *store = within.store;
    struct budget own_budget = budget_new(store);
    struct budget *budget = question.budget != NULL ? question.budget : &own_budget;
    struct set_scope scope = set_scope_enter(store);
    struct packet_set rest = within;
    struct example example;
    enum answer answer;
    while ((answer = pick(question.context, rest, &example)) == ANSWER_YES) {
        if (!budget_spend(budget)) {
            answer = ANSWER_UNKNOWN;
            break;
        }
        if (question.is_sought != NULL && question.is_sought(question.context, &example))
            break;

        /* A class without its own witness means that the sets and the engine disagree. */
        struct packet_set alike = question.widen(question.context, &example, rest);
        if (!set_has_failed(alike) && !example_is_in(&example, alike))
            alike = set_beyond_model(store);
        rest = set_scope_keep(scope, set_minus(rest, alike));
    }
    set_scope_leave(scope);
    return answer;
}

static enum answer pick_any(void *context, struct packet_set rest, struct example *example)
{
    (void)context;
    return example_pick(rest, example);
}

enum answer search_find(struct packet_set within, struct question question)
{
    return search_find_picking(within, pick_any, question);
}

bool search_partition(struct packet_set within, struct question question)
{
    return search_find(within, question) == ANSWER_NO;
}
