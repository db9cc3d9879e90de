#include "analyzer/query/handling.h"

#include "analyzer/query/key.h"
#include "base/text.h"
#include "engine/load/nat_plan.h"
#include "engine/load/pools.h"
#include "ir/print.h"

static void key_add_numbers(struct strbuf *key, const uint32_t *numbers, size_t count)
{
    strbuf_add_bytes(key, numbers, count * sizeof(*numbers));
}

#define KEY_ADD_NUMBERS(key, ...)                                                                  \
    key_add_numbers(key, (const uint32_t[]){__VA_ARGS__},                                          \
                    sizeof((const uint32_t[]){__VA_ARGS__}) / sizeof(uint32_t))

const struct pool *host_list(const struct firewall *firewall, enum pool_role role,
                             const struct host *host)
{
    if (host->kind != HOST_POOL || host->name == NULL)
        return host->inline_pool;
    const struct address_set *set = pools_find(firewall->pools, role, host->pool_kind, host->name);
    return set == NULL ? NULL : set->pool;
}

/* Each of these writes nothing for a rule that has none of its aspect. */
typedef void aspect_writer(struct strbuf *key, const struct firewall *firewall,
                           const struct filter_rule *rule);

static void write_state(struct strbuf *key, const struct firewall *firewall,
                        const struct filter_rule *rule)
{
    (void)firewall;
    const struct keep_options *keep = &rule->keep;
    if (!keep->state && !keep->frags)
        return;
    KEY_ADD_NUMBERS(key, keep->state, keep->frags, keep->frags_strict, keep->strict, keep->loose,
                    keep->new_isn, keep->no_icmp_errors, keep->sync, keep->no_log, keep->limit,
                    keep->max_sources, keep->max_per_source, keep->source_prefix, rule->age.forward,
                    rule->age.reverse);
    key_add_text(key, keep->icmp_head.text);
    key_add_text(key, keep->rpc.text);
    /* State minds whether its rule has a NAT tag, and a dash in place of the interface. */
    key_add_text(key, rule->match.nat_tag.text);
    key_add_number(key, text_equal(rule->match.interfaces[0].text, "-"));
    for (size_t slot = 1; slot < RULE_INTERFACE_SLOTS; slot++)
        key_add_text(key, rule->match.interfaces[slot].text);
}

static void write_logging(struct strbuf *key, const struct firewall *firewall,
                          const struct filter_rule *rule)
{
    (void)firewall;
    const struct log_options *log = &rule->log;
    if (log->enabled || rule->action == ACTION_LOG)
        KEY_ADD_NUMBERS(key, log->body, log->first, log->or_block, log->has_level, log->level);
}

static void write_reply(struct strbuf *key, const struct firewall *firewall,
                        const struct filter_rule *rule)
{
    (void)firewall;
    if (rule->reply != REPLY_NONE)
        KEY_ADD_NUMBERS(key, rule->reply, rule->reply_code.present, rule->reply_code.value);
}

static void write_route(struct strbuf *key, const struct firewall *firewall,
                        const struct filter_rule *rule)
{

    const struct route *routes[] = {rule->dup_to, rule->route_to, rule->reply_to};
    for (size_t i = 0; i < COUNT_OF(routes); i++) {
        if (routes[i] == NULL)
            continue;
        key_add_number(key, i);
        key_add_text(key, routes[i]->interface.text);
        host_print(key, &routes[i]->next_hop, firewall->site->dialect);
        const struct pool *list = host_list(firewall, ROLE_IPF, &routes[i]->next_hop);
        if (list != NULL)
            pool_print(key, list);
    }
}

static void write_tag(struct strbuf *key, const struct firewall *firewall,
                      const struct filter_rule *rule)
{
    (void)firewall;
    struct number log_tag = filter_rule_log_tag(rule);
    if (rule->set_nat_tag.text == NULL && !log_tag.present)
        return;
    key_add_text(key, rule->set_nat_tag.text);
    KEY_ADD_NUMBERS(key, log_tag.present, log_tag.value);
}

static void write_rate(struct strbuf *key, const struct firewall *firewall,
                       const struct filter_rule *rule)
{
    (void)firewall;
    if (rule->pps != 0 || rule->lifetime != 0)
        KEY_ADD_NUMBERS(key, rule->pps, rule->lifetime);
}

static void write_action(struct strbuf *key, const struct firewall *firewall,
                         const struct filter_rule *rule)
{
    (void)firewall;
    if (rule->action == ACTION_PASS || rule->action == ACTION_BLOCK)
        return;
    key_add_number(key, rule->action);
    key_add_text(key, rule->decapsulate_as.text);
    if (rule->call != NULL) {
        key_add_number(key, rule->call->now);
        key_add_text(key, rule->call->function.text);
    }
}

static const struct aspect_row {
    const char *name;
    aspect_writer *write; /* NULL for what no filter rule has */
} aspect_table[ASPECT_COUNT] = {
    [ASPECT_STATE] = {"state", write_state},    [ASPECT_LOGGING] = {"logging", write_logging},
    [ASPECT_REPLY] = {"reply", write_reply},    [ASPECT_ROUTE] = {"route", write_route},
    [ASPECT_TAG] = {"tag", write_tag},          [ASPECT_RATE] = {"limits", write_rate},
    [ASPECT_ACTION] = {"action", write_action}, [ASPECT_NAT_OPTIONS] = {"NAT options", NULL},
};

/* The number for what has been written to the table's key, which is then cleared. */
static uint32_t table_take_number(struct handling_table *table)
{
    if (table->key.length == 0)
        return 0;
    void **place = hashmap_place(&table->numbers, table->key.data, table->key.length);
    if (*place == NULL) {
        uint32_t number = (uint32_t)table->numbers.count;
        *place = arena_copy(&table->arena, &number, sizeof(number));
    }
    strbuf_truncate(&table->key, 0);
    return *(const uint32_t *)*place;
}

void handling_table_admit(struct handling_table *table, const struct firewall *firewall)
{
    for (size_t i = 0; i < firewall->nat->order[DIRECTION_OUT].count; i++)
        table->maps_have_tags |= firewall->nat->order[DIRECTION_OUT].items[i]->ir->tag.text != NULL;
}

struct handling handling_of_rule(struct handling_table *table, const struct firewall *firewall,
                                 const struct filter_rule *rule)
{
    struct handling handling = {{0}};
    for (enum aspect aspect = 0; aspect < ASPECT_COUNT; aspect++) {
        if (aspect_table[aspect].write != NULL)
            aspect_table[aspect].write(&table->key, firewall, rule);
        handling.aspects[aspect] = table_take_number(table);
    }
    /* The lowest bit is for `fastroute`, which unlike the other routes goes with the verdict. */
    handling.aspects[ASPECT_ROUTE] = handling.aspects[ASPECT_ROUTE] << 1 | rule->fastroute;
    handling.aspects[ASPECT_TAG_IS_TESTED] =
        table->maps_have_tags && rule->direction == DIRECTION_OUT;
    return handling;
}

static void write_proxy(struct strbuf *key, const struct firewall *firewall,
                        const struct nat_proxy *proxy)
{
    key_add_text(key, proxy->name.text);
    key_add_number(key, proxy->port.value);
    for (size_t i = 0; i < firewall->ruleset->proxy_configs.count; i++) {
        const struct proxy_config *config = firewall->ruleset->proxy_configs.items[i];
        if (text_equal(config->name.text, proxy->config.text))
            proxy_config_print(key, config);
    }
}

/* How a choice is made among the addresses and ports, which are the translation itself. */
static void write_choosing(struct strbuf *key, const struct firewall *firewall,
                           const struct nat_target *target)
{
    const struct pool *list = host_list(firewall, ROLE_NAT, &target->host);
    key_add_number(key, list == NULL ? DSTLIST_NO_POLICY : list->policy);
    if (target->ports == NAT_PORTS_AUTO || target->ports == NAT_PORTS_BLOCK ||
        target->ports == NAT_PORTS_ICMP_ID)
        KEY_ADD_NUMBERS(key, target->ports, target->low, target->high);
    else
        KEY_ADD_NUMBERS(key, NAT_PORTS_KEPT, 0, 0);
}

struct handling handling_of_nat(struct handling_table *table, const struct firewall *firewall,
                                const struct nat_entry *entry)
{
    const struct nat_rule *rule = entry->ir;
    struct strbuf *key = &table->key;
    KEY_ADD_NUMBERS(key, rule->kind == NAT_MAP_BLOCK, rule->sequential, rule->round_robin,
                    rule->sticky, rule->frag, rule->purge, rule->age.forward, rule->age.reverse,
                    rule->mss_clamp);
    key_add_text(key, rule->tag.text);
    bool replies_come_elsewhere = !text_equal(rule->interfaces[1].text, rule->interfaces[0].text);
    key_add_text(key, replies_come_elsewhere ? rule->interfaces[1].text : NULL);
    write_choosing(key, firewall, &rule->new_source);
    write_choosing(key, firewall, &rule->new_destination);
    write_proxy(key, firewall, &rule->proxy);
    KEY_ADD_NUMBERS(key, entry->plan->runs_proxy, entry->plan->memory);

    struct handling handling = {{0}};
    handling.aspects[ASPECT_NAT_OPTIONS] = table_take_number(table);
    return handling;
}

void handling_table_free(struct handling_table *table)
{
    hashmap_free(&table->numbers);
    arena_free(&table->arena);
    strbuf_free(&table->key);
}

bool handling_acts_as_last(const struct handling *handling)
{
    return (handling_differences(handling, &(struct handling){{0}}) &
            (ASPECTS_OF_MAPPING | 1U << ASPECT_RATE)) != 0;
}

struct handling handling_of_scan(const struct handling *by_rule, const struct scan_result *result)
{
    static const enum aspect of_last[] = {ASPECT_TAG, ASPECT_TAG_IS_TESTED, ASPECT_RATE,
                                          ASPECT_STATE};
    const struct rule *decider = result->state_failed ? NULL : result->rule;
    const struct rule *last = result->last != NULL ? result->last : result->rule;
    struct handling handling = decider == NULL ? (struct handling){{0}} : by_rule[decider->id];
    size_t count = COUNT_OF(of_last) - (decider == NULL || !decider->keeps_state);
    for (size_t i = 0; i < count && last != NULL; i++)
        handling.aspects[of_last[i]] |= by_rule[last->id].aspects[of_last[i]] << 32;
    uint64_t routes = last == NULL ? 0 : by_rule[last->id].aspects[ASPECT_ROUTE];
    handling.aspects[ASPECT_ROUTE] = (routes & ~UINT64_C(1)) | (handling.aspects[ASPECT_ROUTE] & 1);
    return handling;
}

unsigned handling_differences(const struct handling *a, const struct handling *b)
{
    unsigned differences = 0;
    for (enum aspect aspect = 0; aspect < ASPECT_COUNT; aspect++) {
        if (a->aspects[aspect] != b->aspects[aspect])
            differences |= 1U << aspect;
    }
    return differences;
}

const char *aspects_text(struct arena *arena, unsigned aspects)
{
    struct strbuf text = {0};
    for (enum aspect aspect = 0; aspect < ASPECT_COUNT; aspect++) {
        if ((aspects >> aspect & 1) == 0)
            continue;
        bool is_last = aspects >> aspect == 1;
        if (text.length > 0)
            strbuf_add(&text, is_last ? " and " : ", ");
        strbuf_add(&text, aspect_table[aspect].name);
    }
    return strbuf_finish(&text, arena);
}
