#include "analyzer/query/spread.h"

#include <string.h>

#include "analyzer/sets/node_use.h"
#include "base/memory.h"
#include "base/workers.h"

enum {
    /* In units of set_store_effort(). So much is done alone, to learn what an item costs. */
    EFFORT_SAMPLED = 2000,
    /* The first item also fills the caches, so its cost is taken to be that of so many. */
    LEAST_ITEMS_SAMPLED = 8,
    /* A fork costs so much, and one more for each item, which stands for the memory to be mapped.
     */
    EFFORT_OF_A_FORK = 5000,
    /* To see if the caller wants to stop may cost more than an item does. */
    ITEMS_BETWEEN_LOOKS = 256,
};

void cargo_move(struct cargo *cargo, void *data, size_t size)
{
    if (cargo->in == NULL) {
        strbuf_add_bytes(cargo->out, data, size);
        return;
    }
    memcpy(data, cargo->in, size);
    cargo->in += size;
}

void *cargo_move_block(struct cargo *cargo, struct arena *arena, const void *block, size_t size)
{
    size = block == NULL ? 0 : size;
    cargo_move(cargo, &size, sizeof(size));
    if (size == 0)
        return NULL;
    void *place = cargo->in == NULL ? (void *)block : arena_alloc(arena, size, 1);
    cargo_move(cargo, place, size);
    return place;
}

void cargo_move_text(struct cargo *cargo, struct arena *arena, const char **text)
{
    size_t size = cargo->in == NULL && *text != NULL ? strlen(*text) + 1 : 0;
    *text = cargo_move_block(cargo, arena, *text, size);
}

/* Its own bytes have crossed. No fix has been tried yet, so no edit has an outcome. */
static void finding_move_parts(struct cargo *cargo, struct arena *arena, struct finding *finding)
{
    const char **const texts[] = {
        &finding->message,  &finding->subject,    &finding->witness,      &finding->witness_fate,
        &finding->fix.lead, &finding->after_boot, &finding->after_reload,
    };
    for (size_t i = 0; i < COUNT_OF(texts); i++)
        cargo_move_text(cargo, arena, texts[i]);

    finding->related.items = cargo_move_block(cargo, arena, finding->related.items,
                                              finding->related.count * sizeof(struct related));
    finding->related.capacity = finding->related.count;
    for (size_t i = 0; i < finding->related.count; i++)
        cargo_move_text(cargo, arena, &finding->related.items[i].message);

    struct fix *fix = &finding->fix;
    fix->edits.items =
        cargo_move_block(cargo, arena, fix->edits.items, fix->edits.count * sizeof(struct edit));
    for (size_t i = 0; i < fix->edits.count; i++) {
        cargo_move_text(cargo, arena, &fix->edits.items[i].text);
        cargo_move_text(cargo, arena, &fix->edits.items[i].object);
        cargo_move_text(cargo, arena, &fix->edits.items[i].remark);
    }
}

/* How long the lists were before an item. */
struct tally {
    size_t findings;
    size_t statuses;
};

static struct tally tally_of(const struct findings *findings)
{
    return findings == NULL ? (struct tally){0}
                            : (struct tally){findings->list.count, findings->rules.count};
}

static void item_move(struct cargo *cargo, const struct spread *spread, size_t index,
                      struct tally before)
{
    struct findings *findings = spread->findings;
    struct tally now = tally_of(findings);
    struct tally added = {now.findings - before.findings, now.statuses - before.statuses};
    cargo_move(cargo, &added, sizeof(added));
    for (size_t i = 0; findings != NULL && i < added.findings; i++) {
        if (cargo->in != NULL)
            vector_push(&findings->list, arena_new(&findings->arena, struct finding));
        struct finding *finding = findings->list.items[before.findings + i];
        cargo_move(cargo, finding, sizeof(*finding));
        finding_move_parts(cargo, &findings->arena, finding);
    }
    for (size_t i = 0; findings != NULL && i < added.statuses; i++) {
        if (cargo->in != NULL)
            vector_push(&findings->rules, (struct rule_status){0});
        struct rule_status *status = &findings->rules.items[before.statuses + i];
        cargo_move(cargo, status, sizeof(*status));
        cargo_move_text(cargo, &findings->arena, &status->witness);
    }
    if (spread->carry != NULL)
        spread->carry(spread->context, index, cargo);
}

/* Items from `first` on are dealt out in turn, since costly ones tend to be neighbours. */
struct deal {
    struct set_store *store;
    const struct spread *spread;
    size_t first;
    size_t workers;
    struct strbuf *answers; /* by worker */
    struct node_use node_use;
};

/* The answer is the items, and then the use of nodes. */
static void hand_work(void *context, size_t worker, struct strbuf *answer)
{
    const struct deal *deal = context;
    const struct spread *spread = deal->spread;
    set_store_enter_worker(deal->store);
    for (size_t index = deal->first + worker; index < spread->count; index += deal->workers) {
        struct tally before = tally_of(spread->findings);
        spread->work(spread->context, index);
        if (set_store_has_passed_limit(deal->store) || set_store_is_crowded(deal->store))
            break;
        item_move(&(struct cargo){.out = answer}, spread, index, before);
    }
    struct node_use node_use = set_store_node_use(deal->store);
    strbuf_add_bytes(answer, &node_use, sizeof(node_use));
}

static void hand_take(void *context, size_t worker, const struct strbuf *answer)
{
    struct deal *deal = context;
    struct node_use node_use;
    if (answer == NULL)
        return;
    size_t length = answer->length - sizeof(node_use);
    memcpy(&node_use, answer->data + length, sizeof(node_use));
    deal->node_use = node_use_join(deal->node_use, node_use);
    strbuf_add_bytes(&deal->answers[worker], answer->data, length);
}

/* Returns the first item that no worker has done. */
static size_t deal_out(struct deal deal)
{
    deal.answers = memory_alloc(deal.workers, sizeof(*deal.answers));
    size_t *taken = memory_alloc(deal.workers, sizeof(*taken));
    workers_run(&(struct tasks){deal.workers, hand_work, hand_take, &deal, .needs_process = true},
                (unsigned)deal.workers);
    size_t index = deal.first;
    bool is_accepted = set_store_accept(deal.store, deal.node_use);
    for (size_t worker = 0; is_accepted; index++) {
        const char *bytes = deal.answers[worker].data;
        if (bytes == NULL || taken[worker] == deal.answers[worker].length)
            break;
        struct cargo cargo = {.in = bytes + taken[worker]};
        item_move(&cargo, deal.spread, index, tally_of(deal.spread->findings));
        taken[worker] = (size_t)(cargo.in - bytes);
        worker = worker + 1 == deal.workers ? 0 : worker + 1;
    }
    for (size_t worker = 0; worker < deal.workers; worker++)
        strbuf_free(&deal.answers[worker]);
    free(deal.answers);
    free(taken);
    return index;
}

/* Forks come one after another, so past the root of work over their cost, more only lose time. */
static size_t workers_worth_forking(uint64_t effort, size_t items, unsigned jobs)
{
    uint64_t forks_paid_for = effort / (EFFORT_OF_A_FORK + items);
    size_t workers = 1;
    while (workers < LESSER(jobs, items) && (workers + 1) * (workers + 1) <= forks_paid_for)
        workers++;
    return workers;
}

size_t spread_run(struct set_store *store, const struct spread *spread)
{
    unsigned jobs = set_store_jobs(store);
    uint64_t start = set_store_effort(store);
    size_t done = 0;
    size_t dealt = 0;
    while (done < spread->count) {
        if (done % ITEMS_BETWEEN_LOOKS == 0 && set_store_must_stop(store))
            break;
        spread->work(spread->context, done++);
        uint64_t effort = set_store_effort(store) - start;
        if (jobs < 2 || effort < EFFORT_SAMPLED || set_store_has_passed_limit(store))
            continue;
        size_t left = spread->count - done;
        uint64_t expected = effort * left / GREATER(done, LEAST_ITEMS_SAMPLED);
        size_t workers = workers_worth_forking(expected, left, jobs);
        if (workers < 2 || set_store_is_crowded(store))
            continue;
        dealt = deal_out((struct deal){store, spread, done, .workers = workers}) - done;
        done += dealt;
        jobs = 1;
    }
    return dealt;
}
