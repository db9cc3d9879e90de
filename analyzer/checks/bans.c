/*
 * A ban is a block rule that names its source. An open rule is a pass rule that names none, nor
 * do the heads on its way. A pass rule that does name one is taken for a deliberate exception.
 *
 * Most bans stand above every open rule that they overlap, and an index shows that without a set
 * being made. Of the rest, most lose the first packet that they share with one.
 */
#include "analyzer/checks/bans.h"

#include "analyzer/checks/advice.h"
#include "analyzer/checks/context.h"
#include "analyzer/query/phrase.h"

enum {
    /* After so many open rules, one search through all of a ban's packets is the cheaper. */
    MOST_GUESSES = 16,
};

struct open_rule {
    const struct rule *rule;
    uint32_t entrance; /* the position in the main list of the rule, or of its first head there */
    size_t run_end;    /* up to here, the open rules have its list and its `quick` or none */
};

struct bans {
    struct analysis *analysis;
    VECTOR(struct open_rule) open;    /* in the order of the scan */
    struct overlap_index *index;      /* of `open` */
    rule_vector passes;               /* those that may be exceptions to a ban, list by list */
    struct overlap_index *pass_index; /* of `passes` */
    struct hashmap first_passes;      /* the first pass rule of a list, by source_key() */
    bool *is_open;                    /* by rule id */
    bool *is_visited;                 /* by list id */
    struct packet_set telling;        /* the packets that a ban is there to stop */
};

static bool rule_names_source(const struct rule *rule)
{
    const struct host *from = &rule->ir->match.from.host;
    if (from->kind == HOST_ANY)
        return match_tests_field(&rule->match, FIELD_SRC);
    return !from->negated && (from->kind != HOST_NETWORK || !bits_are_zero(from->network.mask));
}

/* The block of a head is only the default of its group. */
static bool rule_is_ban(const struct rule *rule)
{
    return rule->action == ACTION_BLOCK && rule_names_source(rule) &&
           (rule->group == NULL || rule_heads_empty_group(rule));
}

static void open_rules_collect(struct bans *bans, const struct rule_list *list, uint32_t entrance,
                               unsigned depth)
{
    if (bans->is_visited[list->id] || depth > GROUP_DEPTH_LIMIT)
        return;
    bans->is_visited[list->id] = true;
    for (size_t i = 0; i < list->rules.count; i++) {
        const struct rule *rule = list->rules.items[i];
        if (rule_names_source(rule))
            continue;
        struct open_rule open = {rule, .entrance = depth == 0 ? rule->position : entrance};
        if (rule->action == ACTION_PASS) {
            bans->is_open[rule->id] = true;
            vector_push_in(&bans->analysis->arena, &bans->open, open);
        }
        if (rule->group != NULL)
            open_rules_collect(bans, rule->group, open.entrance, depth + 1);
    }
}

static struct packet_set icmp_of_type(struct set_store *sets, uint32_t protocol, uint32_t type)
{
    return set_and(set_of_number(sets, FIELD_PROTOCOL, protocol),
                   set_of_number(sets, FIELD_ICMP_TYPE, type));
}

/*
 * DHCP and neighbour discovery come from the very addresses that rules against spoofing block, so
 * they are put first on purpose. Later TCP segments and echo replies start nothing.
 */
static struct packet_set packets_worth_banning(struct set_store *sets)
{
    struct packet_set dhcp = set_and(set_of_number(sets, FIELD_PROTOCOL, PROTO_UDP),
                                     set_or(set_of_range(sets, FIELD_DST_PORT, 67, 68),
                                            set_of_range(sets, FIELD_DST_PORT, 546, 547)));
    struct packet_set discovery = set_and(set_of_number(sets, FIELD_PROTOCOL, PROTO_ICMPV6),
                                          set_of_range(sets, FIELD_ICMP_TYPE, 130, 143));
    struct bit_match syn = {.value = TCP_SYN, .mask = TCP_SYN | TCP_ACK};
    struct packet_set later_tcp = set_minus(set_of_number(sets, FIELD_PROTOCOL, PROTO_TCP),
                                            set_of_bits(sets, FIELD_TCP_FLAGS, syn));
    struct packet_set echo_replies =
        set_or(icmp_of_type(sets, PROTO_ICMP, 0), icmp_of_type(sets, PROTO_ICMPV6, 129));
    struct packet_set answers = set_or(later_tcp, echo_replies);
    return set_minus(set_ordinary(sets),
                     set_or(set_or(dhcp, discovery), set_or(answers, set_loopback(sets))));
}

/* `pass in quick on em1 all` is how an inside interface is left out of the rules for all. */
static bool rule_trusts_interface(const struct rule *rule)
{
    static const enum field others[] = {FIELD_PROTOCOL, FIELD_DST, FIELD_TRANSPORT};
    for (size_t i = 0; i < COUNT_OF(others); i++) {
        if (match_tests_field(&rule->match, others[i]))
            return false;
    }
    return match_tests_field(&rule->match, FIELD_INTERFACE);
}

/* False unless the rule is for one source network. Equal keys are of one list and interface too. */
static bool source_key(const struct rule *rule, struct strbuf *key)
{
    const struct filter_match *match = &rule->ir->match;
    const struct host *from = &match->from.host;
    if (from->kind != HOST_NETWORK || from->negated)
        return false;
    strbuf_truncate(key, 0);
    strbuf_add_bytes(key, &rule->list->id, sizeof(rule->list->id));
    strbuf_add_bytes(key, &from->network.bits, sizeof(from->network.bits));
    strbuf_add_bytes(key, &from->network.mask, sizeof(from->network.mask));
    if (match->interfaces[0].text != NULL)
        strbuf_add(key, match->interfaces[0].text);
    return true;
}

/* Only a ban with rivals needs these. */
static void passes_collect(struct bans *bans)
{
    const struct firewall *firewall = bans->analysis->firewall;
    struct strbuf key = {0};
    for (size_t id = 0; id < firewall->lists.count; id++) {
        const struct rule_list *list = firewall->lists.items[id];
        for (size_t i = 0; i < list->rules.count; i++) {
            const struct rule *rule = list->rules.items[i];
            if (rule->action != ACTION_PASS)
                continue;
            if (!bans->is_open[rule->id] || rule_trusts_interface(rule))
                vector_push(&bans->passes, rule);
            if (source_key(rule, &key) &&
                hashmap_get(&bans->first_passes, key.data, key.length) == NULL)
                hashmap_put(&bans->first_passes, key.data, key.length, (void *)rule);
        }
    }
    strbuf_free(&key);
    bans->pass_index = overlap_index_of_rules(bans->passes.items, bans->passes.count);
}

static void bans_open(struct bans *bans)
{
    struct arena *arena = &bans->analysis->arena;
    const struct firewall *firewall = bans->analysis->firewall;
    bans->is_open = arena_alloc(arena, firewall->rules.count, sizeof(bool));
    bans->is_visited = arena_alloc(arena, firewall->lists.count, sizeof(bool));
    for (enum direction direction = 0; direction < DIRECTION_COUNT; direction++) {
        for (size_t family = 0; family < COUNT_OF(firewall->filter[direction]); family++)
            open_rules_collect(bans, firewall->filter[direction][family], 0, 0);
    }
    struct ternary_mask *bounds = arena_alloc(arena, bans->open.count, sizeof(*bounds));
    for (size_t i = bans->open.count; i-- > 0;) {
        struct open_rule *open = &bans->open.items[i];
        bounds[i] = ternary_mask_of_match(&open->rule->match);
        bool runs_on = i + 1 < bans->open.count && open[1].rule->list == open->rule->list &&
                       open[1].rule->quick == open->rule->quick &&
                       open[1].rule->ir->direction == open->rule->ir->direction;
        open->run_end = runs_on ? open[1].run_end : i + 1;
    }
    bans->index = overlap_index_new(bounds, bans->open.count);
    bans->telling = packets_worth_banning(bans->analysis->sets);
}

static void bans_close(struct bans *bans)
{
    overlap_index_free(bans->index);
    overlap_index_free(bans->pass_index);
    vector_free(&bans->passes);
    hashmap_free(&bans->first_passes);
}

struct contest {
    const struct bans *bans;
    const struct rule *ban;
};

static bool rule_is_rival(const struct contest *contest, const struct rule *rule)
{
    const struct rule *ban = contest->ban;
    bool is_for_all = ban->list->name == NULL && !match_tests_field(&ban->match, FIELD_INTERFACE);
    return contest->bans->is_open[rule->id] && !(is_for_all && rule_trusts_interface(rule));
}

static bool is_passed_by_rival(const void *contest, const struct scan_result *result)
{
    return result->verdict == VERDICT_PASS && result->rule != NULL &&
           rule_is_rival(contest, result->rule);
}

/* False only where the order of the two lets the ban win every packet that they share. */
static bool may_prevail(struct open_rule open, const struct rule *ban)
{
    const struct rule *rule = open.rule;
    if (rule->ir->direction != ban->ir->direction)
        return false;
    if (rule->list == ban->list)
        return rule->position < ban->position ? rule->quick : !ban->quick;
    return !ban->quick || ban->list->name != NULL || open.entrance < ban->position;
}

/* The open rule at `place` cannot prevail. Within its run, those that can are the last ones. */
static size_t next_that_may_prevail(const struct contest *contest, size_t place)
{
    const struct open_rule *open = contest->bans->open.items;
    size_t end = open[place].run_end;
    for (place++; place < end;) {
        size_t middle = place + (end - place) / 2;
        if (may_prevail(open[middle], contest->ban))
            end = middle;
        else
            place = middle + 1;
    }
    return place;
}

/* The earliest, and no more than it takes to know that there are too many to guess from. */
static void rivals_find(const struct contest *contest, rule_vector *rivals)
{
    const struct bans *bans = contest->bans;
    struct overlap_walk walk = {bans->index, .bound = ternary_mask_of_match(&contest->ban->match)};
    for (uint32_t place; rivals->count <= MOST_GUESSES && overlap_walk_next(&walk, &place);) {
        struct open_rule open = bans->open.items[place];
        if (!may_prevail(open, contest->ban))
            walk.next = next_that_may_prevail(contest, place);
        else if (rule_is_rival(contest, open.rule))
            vector_push(rivals, open.rule);
    }
    vector_free(&walk.ids);
}

static enum answer shared_packet_guess(const struct contest *contest, const struct rule *rival,
                                       struct example *example)
{
    const struct analysis *analysis = contest->bans->analysis;
    const struct rule *ban = contest->ban;
    const bool *is_behind_large_pool = analysis->groups->is_behind_large_pool;
    if (is_behind_large_pool[ban->list->id] || is_behind_large_pool[rival->list->id] ||
        match_has_large_pool(&ban->match))
        return ANSWER_UNKNOWN;
    struct packet_set among =
        set_and(set_and(list_packets(analysis, ban->list), list_packets(analysis, rival->list)),
                contest->bans->telling);
    return example_guess(among, (const struct match *[]){&ban->match, &rival->match}, 2, example);
}

static bool shared_packet_find(const struct contest *contest, const struct rule *rival,
                               struct example *example)
{
    enum answer answer = shared_packet_guess(contest, rival, example);
    if (answer != ANSWER_UNKNOWN)
        return answer == ANSWER_YES;
    const struct analysis *analysis = contest->bans->analysis;
    struct packet_set packets;
    if (!rule_sample(analysis, contest->ban, &packets))
        packets = rule_packets(analysis, contest->ban);
    packets = set_and(set_and(packets, rule_packets(analysis, rival)), contest->bans->telling);
    return example_pick(packets, example) == ANSWER_YES;
}

/* `first` becomes the earliest rival that shares a packet with the ban, or stays NULL. */
static bool bypass_find(const struct contest *contest, const rule_vector *rivals,
                        struct witness *found, const struct rule **first)
{
    struct analysis *analysis = contest->bans->analysis;
    for (size_t i = 0; i < LESSER(rivals->count, MOST_GUESSES); i++) {
        if (!shared_packet_find(contest, rivals->items[i], &found->example))
            continue;
        *first = *first != NULL ? *first : rivals->items[i];
        found->result = scan_of(analysis->scans, &found->example);
        if (is_passed_by_rival(contest, &found->result))
            return true;
    }
    if (*first == NULL && rivals->count <= MOST_GUESSES)
        return false;
    struct packet_set packets =
        set_and(rule_packets(analysis, contest->ban), contest->bans->telling);
    return scan_find(analysis->scans, packets, (struct scan_test){is_passed_by_rival, contest},
                     found) == ANSWER_YES;
}

/* A group may have one head for everyone, and another that makes an exception for some. */
static bool head_makes_exception(struct analysis *analysis, const struct witness *witness)
{
    scan_path path = {0};
    scan_trace(analysis->scans, &witness->example, &path);
    size_t named_heads = 0;
    bool is_exception = false;
    for (size_t i = 0; i < path.count; i++) {
        const struct scan_step *step = &path.items[i];
        if (step->event == SCAN_ENTERED)
            named_heads += rule_names_source(step->rule);
        else if (step->event == SCAN_LEFT)
            named_heads -= rule_names_source(step->rule);
        else if (step->event == SCAN_MATCHED && step->rule == witness->result.rule)
            is_exception = named_heads > 0;
    }
    vector_free(&path);
    return is_exception;
}

static bool rules_share_packet(const struct analysis *analysis, const struct rule *ban,
                               const struct rule *rule)
{
    struct example example;
    enum answer answer =
        example_guess(list_packets(analysis, ban->list),
                      (const struct match *[]){&ban->match, &rule->match}, 2, &example);
    if (answer != ANSWER_UNKNOWN)
        return answer == ANSWER_YES;
    struct packet_set shared = set_and_match(rule_packets(analysis, ban), &rule->match);
    return set_is_inhabited(set_and(shared, set_ordinary(analysis->sets)));
}

/* The place in `passes` of the first that does not come before this rule. */
static size_t passes_before(const struct bans *bans, const struct rule *rule)
{
    size_t low = 0;
    for (size_t high = bans->passes.count; low < high;) {
        size_t middle = low + (high - low) / 2;
        const struct rule *pass = bans->passes.items[middle];
        if (pass->list == rule->list ? pass->position < rule->position
                                     : pass->list->id < rule->list->id)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

/*
 * NULL, or a rule that passes some of the banned on purpose, and would lose them to a quick ban at
 * `place`.
 */
static const struct rule *exception_lost(const struct contest *contest, const struct rule *place)
{
    const struct rule *ban = contest->ban;
    const struct bans *bans = contest->bans;
    struct overlap_walk walk = {bans->pass_index, ternary_mask_of_match(&ban->match),
                                .next = passes_before(bans, place)};
    const struct rule *exception = NULL;
    for (uint32_t id; exception == NULL && overlap_walk_next(&walk, &id);) {
        const struct rule *rule = bans->passes.items[id];
        if (rule->list != ban->list || (ban->quick && rule->position > ban->position))
            break;
        if (!rule_is_rival(contest, rule) && may_prevail((struct open_rule){.rule = rule}, ban) &&
            rules_share_packet(bans->analysis, ban, rule))
            exception = rule;
    }
    vector_free(&walk.ids);
    return exception;
}

static void offer_precedence(struct finding *finding, const struct contest *contest,
                             const struct culprit *loss, const struct rule *first)
{
    const struct rule *ban = contest->ban;
    const struct rule *obstacle = loss->obstacle;
    if (loss->loss == LOSS_TAKEN_FIRST &&
        (obstacle == NULL || obstacle->position > ban->position)) {
        finding_set_fix(finding, "block these sources above %s too",
                        phrase_line(finding->arena, loss->rule->span, ban->span));
        return;
    }
    if (first != NULL && first->list == ban->list &&
        first->position < (obstacle != NULL ? obstacle : ban)->position)
        obstacle = first;
    const struct rule *exception = exception_lost(contest, obstacle != NULL ? obstacle : ban);
    if (exception != NULL) {
        finding_set_fix(
            finding,
            "reorder: first %s, which is an exception to this ban, then the ban, then %s; "
            "the first two need `quick`",
            phrase_line(finding->arena, exception->span, ban->span),
            phrase_line(finding->arena, (obstacle != NULL ? obstacle : loss->rule)->span,
                        ban->span));
        return;
    }
    if (!ban->quick)
        finding_extend_offer(finding, quick_edit(ban->ir));
    if (obstacle != NULL)
        finding_extend_offer(finding, edit_move_above(ban->span, obstacle->span));
}

static bool report_bypass(const struct contest *contest, const struct witness *witness,
                          const struct rule *first)
{
    struct analysis *analysis = contest->bans->analysis;
    const struct rule *ban = contest->ban;
    struct culprit loss = culprit_of(analysis, ban, &witness->example);
    bool is_overridden = loss.loss == LOSS_OVERRIDDEN;
    if ((!is_overridden && loss.loss != LOSS_TAKEN_FIRST) ||
        head_makes_exception(analysis, witness))
        return false;
    /* That is quick-cancelled. */
    if (is_overridden && loss.rule->list != ban->list && quick_head_above(analysis, ban) != NULL)
        return false;

    const char *line = phrase_line(&analysis->arena, loss.rule->span, ban->span);
    struct finding *finding =
        is_overridden
            ? findings_add(analysis->findings, CHECK_BAN_BYPASSED, ban->span,
                           "this ban has no `quick`, so %s passes some of its packets after all",
                           line)
            : findings_add(analysis->findings, CHECK_BAN_BYPASSED, ban->span,
                           "this ban comes too late: %s passes some of its packets first", line);
    if (analysis->is_terse)
        return true;
    finding_relate(finding, loss.rule->span, "is open to any source");
    finding_show_witness(finding, witness);
    offer_precedence(finding, contest, &loss, first);
    return true;
}

/* After a list of what one network may do, its block is no ban but the end of that list. */
static bool ends_list_of_passes(const struct bans *bans, const struct rule *block)
{
    struct strbuf key = {0};
    const struct rule *pass =
        source_key(block, &key) ? hashmap_get(&bans->first_passes, key.data, key.length) : NULL;
    strbuf_free(&key);
    return pass != NULL && pass->position < block->position;
}

static bool check_ban(struct bans *bans, const struct rule *ban)
{
    struct contest contest = {bans, ban};
    rule_vector rivals = {0};
    rivals_find(&contest, &rivals);
    struct set_scope scope = set_scope_enter(bans->analysis->sets);
    struct witness witness;
    const struct rule *first = NULL;
    if (rivals.count > 0 && bans->pass_index == NULL)
        passes_collect(bans);
    bool is_reported = rivals.count > 0 && !ends_list_of_passes(bans, ban) &&
                       bypass_find(&contest, &rivals, &witness, &first) &&
                       report_bypass(&contest, &witness, first);
    set_scope_leave(scope);
    vector_free(&rivals);
    return is_reported;
}

/* Only an item that is dead can have made it so, which spares most statements the look. */
static bool statement_is_shadowed(const struct analysis *analysis,
                                  const struct written_rule *statement)
{
    size_t reported = 0;
    for (size_t i = 0; i < statement->count; i++)
        reported += analysis->rules[statement->rules[i]->id].reported;
    if (reported == 0 || reported == statement->count)
        return reported > 0;
    for (size_t i = 0; i < analysis->findings->list.count; i++) {
        const struct finding *finding = analysis->findings->list.items[i];
        if (finding->check == CHECK_SHADOWED && span_shares_line(finding->span, statement->span))
            return true;
    }
    return false;
}

static void statement_check_bans(struct analysis *analysis, const struct written_rule *statement,
                                 void *bans)
{
    bool is_told = statement_is_shadowed(analysis, statement);
    for (size_t i = 0; i < statement->count && !is_told; i++)
        is_told = rule_is_ban(statement->rules[i]) && check_ban(bans, statement->rules[i]);
    set_store_report_limit(analysis->sets, analysis->findings, statement->span,
                           "whether ban-bypassed applies");
}

void rules_check_bans(struct analysis *analysis)
{
    if (!analysis->enabled[CHECK_BAN_BYPASSED] || analysis->statements.count == 0)
        return;
    struct bans bans = {.analysis = analysis};
    bans_open(&bans);
    analysis_spread(analysis, statement_check_bans, &bans);
    bans_close(&bans);
}
