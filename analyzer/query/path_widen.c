/* From the record of one run to the packets that take the same steps. */
#include "analyzer/query/paths.h"

enum {
    /* All that a state entry looks at, beside what it has just learnt from the same packet. */
    STATE_TCP_FLAGS = UINT8_MAX & ~(TCP_ECE | TCP_CWR),
};

static const uint8_t protocols_with_own_state[] = {PROTO_TCP, PROTO_UDP, PROTO_ICMP, PROTO_ICMPV6,
                                                   PROTO_GRE, PROTO_ESP, PROTO_AH};

static struct packet_set set_with_traits(struct set_store *store, const struct fields *fields,
                                         uint32_t mask)
{
    return set_of_bits(store, FIELD_TRAITS,
                       (struct bit_match){fields->number[FIELD_TRAITS] & mask, mask});
}

static struct packet_set forget_place(struct packet_set packets, struct path_move move)
{
    packets = set_forget_traits(set_forget(set_forget_direction(packets), FIELD_INTERFACE),
                                move.lost_traits);
    return move.is_forwarded ? set_forget_nat_tags(packets) : packets;
}

static struct packet_set place_after(struct set_store *store, struct path_move move)
{
    struct packet_set place = set_and(set_of_direction(store, move.direction),
                                      set_of_number(store, FIELD_INTERFACE, move.interface));
    place =
        set_and(place, set_of_bits(store, FIELD_TRAITS, (struct bit_match){0, move.lost_traits}));
    return move.is_forwarded ? set_and(place, set_of_nat_tag(store, NULL)) : place;
}

struct packet_set set_moved(struct packet_set packets, struct path_move move)
{
    if (move.is_forwarded)
        packets = set_shift(packets, FIELD_TTL, UINT8_MAX);
    return set_and(forget_place(packets, move), place_after(packets.store, move));
}

struct packet_set set_before_move(struct packet_set moved, struct path_move move)
{
    struct packet_set packets = forget_place(set_and(moved, place_after(moved.store, move)), move);
    return move.is_forwarded ? set_shift(packets, FIELD_TTL, 1) : packets;
}

struct widening {
    struct paths *paths;
    const struct path_result *run;
    struct path_detail detail;
    struct packet_set unknowns; /* those that hold at the step in hand */
};

static struct packet_set widen_from(struct widening widening, size_t place,
                                    struct packet_set packets);

static struct packet_set same_protocol(struct set_store *store, const struct fields *fields)
{
    struct packet_set others = set_all(store);
    for (size_t i = 0; i < COUNT_OF(protocols_with_own_state); i++) {
        struct packet_set protocol =
            set_of_number(store, FIELD_PROTOCOL, protocols_with_own_state[i]);
        if (fields->number[FIELD_PROTOCOL] == protocols_with_own_state[i])
            return protocol;
        others = set_minus(others, protocol);
    }
    return others;
}

static struct packet_set same_kind_of_packet(struct packet_set packets, const struct fields *fields)
{
    struct set_store *store = packets.store;
    packets = set_and(packets, set_and(set_of_family(store, fields_family(fields)),
                                       same_protocol(store, fields)));
    packets =
        set_and(packets, set_of_number(store, FIELD_TRANSPORT, fields->number[FIELD_TRANSPORT]));
    packets =
        set_and(packets, set_of_number(store, FIELD_ICMP_TYPE, fields->number[FIELD_ICMP_TYPE]));
    /* Making state leaves that trait on the packet, and no set follows it there. */
    return set_and(packets, set_with_traits(store, fields, UINT16_MAX & ~TRAIT_STATE));
}

/* The step has changed these traits of all the packets, as it did for the example. */
static struct packet_set widen_past_marks(struct widening widening, size_t place,
                                          struct packet_set packets, uint32_t marks)
{
    const struct fields *after = &widening.run->record.steps[place].after;
    struct packet_set marked =
        set_and(set_forget_traits(packets, marks), set_with_traits(packets.store, after, marks));
    return set_and(packets, set_forget_traits(widen_from(widening, place + 1, marked), marks));
}

static struct packet_set widen_move(struct widening widening, size_t place,
                                    struct packet_set packets)
{
    const struct path_step *step = &widening.run->record.steps[place];
    uint32_t marks = 0;
    if (step->move.is_forwarded)
        widening.unknowns = set_forget_nat_tags(widening.unknowns);
    /* A redirected ICMP error no longer fits the packet that it quotes, which makes it bad. */
    if (step->move.is_forwarded && widening.run->lane.entry != NULL) {
        packets = same_kind_of_packet(packets, &step->before);
        marks = (step->before.number[FIELD_TRAITS] ^ step->after.number[FIELD_TRAITS]) & TRAIT_BAD;
    }
    struct packet_set alike =
        widen_past_marks(widening, place, set_moved(packets, step->move), marks);
    return set_and(packets, set_before_move(alike, step->move));
}

/* The entry is the packet's own, made a leg earlier by a rule with the same handling. */
static struct packet_set widen_state(struct widening widening, size_t place,
                                     struct packet_set packets)
{
    const struct path_step *step = &widening.run->record.steps[place];
    const uint32_t *before = step->before.number;
    struct bit_match flags = {before[FIELD_TCP_FLAGS] & STATE_TCP_FLAGS, STATE_TCP_FLAGS};
    packets = set_and(same_kind_of_packet(packets, &step->before),
                      set_of_bits(packets.store, FIELD_TCP_FLAGS, flags));
    /* The look-up leaves traits, such as `oow`, for the rules to test. */
    return widen_past_marks(widening, place, packets,
                            before[FIELD_TRAITS] ^ step->after.number[FIELD_TRAITS]);
}

static struct packet_set widen_nat(struct widening widening, size_t place,
                                   struct packet_set packets)
{
    const struct path_step *step = &widening.run->record.steps[place];
    const struct nat_sets *nat = widening.paths->nat;
    if (widening.detail.maps == NULL && !nat_sets_can_fail(nat))
        return packets;
    struct example example = {step->before, widening.unknowns};
    return nat_widen(nat, packets, &example, step->passed_by, widening.detail.maps);
}

/* The results after which a packet takes the same steps. */
struct same_steps {
    const struct handling *by_rule;
    enum verdict verdict;
    struct handling handling;
};

static bool leads_to_same_steps(const void *context, const struct scan_result *result)
{
    const struct same_steps *same = context;
    struct handling handling = handling_of_scan(same->by_rule, result);
    return result->verdict == same->verdict &&
           (handling_differences(&handling, &same->handling) & ASPECTS_OF_THE_WAY) == 0;
}

bool paths_lead_alike(struct paths *paths, const struct scan_result *a, const struct scan_result *b)
{
    paths_learn_handling(paths, NULL);
    struct same_steps same = {paths->rule_handling, b->verdict,
                              handling_of_scan(paths->rule_handling, b)};
    return leads_to_same_steps(&same, a);
}

/* With entries in the tables, state can fail where the scan of a lone packet expects it not to. */
static bool scans_as_if_alone(struct paths *paths, struct packet_set packets,
                              const struct witness *witness)
{
    struct scan_result alone = scan_of(paths->scans, &witness->example);
    return example_is_in(&witness->example, packets) && alone.verdict == witness->result.verdict &&
           alone.rule == witness->result.rule;
}

static bool either_holds(const void *context, const struct scan_result *result)
{
    const struct scan_test *tests = context;
    return tests[0].holds(tests[0].context, result) || tests[1].holds(tests[1].context, result);
}

struct packet_set path_widen_rules_or(struct paths *paths, struct packet_set packets,
                                      const struct witness *witness, enum breadth breadth,
                                      struct scan_test moot)
{
    if (!scans_as_if_alone(paths, packets, witness))
        return set_has_failed(packets) ? packets : set_beyond_model(packets.store);
    paths_learn_handling(paths, NULL);
    struct same_steps same = {paths->rule_handling, witness->result.verdict,
                              handling_of_scan(paths->rule_handling, &witness->result)};
    const struct scan_test tests[] = {
        breadth == BREADTH_ONE_RULE ? scan_same_as(&witness->result)
                                    : (struct scan_test){leads_to_same_steps, &same},
        moot,
    };
    if (moot.holds != NULL)
        return path_widen_scan(paths, packets, witness, (struct scan_test){either_holds, tests},
                               scan_shared_loosely);
    return path_widen_scan(paths, packets, witness, tests[0],
                           breadth == BREADTH_WIDE ? scan_shared_widely : scan_shared);
}

struct packet_set path_widen_rules(struct paths *paths, struct packet_set packets,
                                   const struct witness *witness, enum breadth breadth)
{
    return path_widen_rules_or(paths, packets, witness, breadth, (struct scan_test){0});
}

static struct packet_set widen_rules(struct widening widening, size_t place,
                                     struct packet_set packets)
{
    struct paths *paths = widening.paths;
    const struct path_step *step = &widening.run->record.steps[place];
    struct witness witness = {{step->before, widening.unknowns}, step->scan};
    bool goes_on = widening.run->route.crosses && step->before.direction == DIRECTION_IN;
    bool may_leave_though_blocked =
        step->scan.verdict == VERDICT_BLOCK && (widening.run->route.crosses || paths->has_routers);
    bool steps_matter = goes_on || may_leave_though_blocked || widening.detail.maps != NULL ||
                        nat_sets_can_fail(paths->nat);
    if (!steps_matter && !widening.detail.by_rule && scans_as_if_alone(paths, packets, &witness))
        return scan_shared(paths->scans, packets, &witness.example,
                           scan_has_verdict(step->scan.verdict));

    if (paths->has_routers && paths->firewall->site->dialect->filter->ipv6_is_not_steered)
        packets = set_and(packets, set_of_family(packets.store, fields_family(&step->before)));
    packets = path_widen_rules(paths, packets, &witness,
                               widening.detail.by_rule ? BREADTH_ONE_RULE : BREADTH_NEAR);
    if (goes_on && step->scan.verdict == VERDICT_PASS) {
        /*
         * Whether it is forwarded depends on its TTL, and whether it left a fragment entry on
         * these.
         */
        struct packet_set expiring = set_of_range(packets.store, FIELD_TTL, 0, 1);
        packets = step->before.number[FIELD_TTL] <= 1 ? set_and(packets, expiring)
                                                      : set_minus(packets, expiring);
        packets =
            set_and(packets, set_with_traits(packets.store, &step->before, TRAIT_FRAG | TRAIT_BAD));
    }
    return steps_matter ? widen_from(widening, place + 1, packets) : packets;
}

/* Of packets as they come to this step, those that take it and all later ones as the run did. */
static struct packet_set widen_from(struct widening widening, size_t place,
                                    struct packet_set packets)
{
    static struct packet_set (*const wideners[])(struct widening, size_t, struct packet_set) = {
        [STEP_NAT] = widen_nat,
        [STEP_STATE] = widen_state,
        [STEP_RULES] = widen_rules,
        [STEP_MOVE] = widen_move,
    };
    const struct path_record *record = &widening.run->record;
    return place == record->count ? packets
                                  : wideners[record->steps[place].kind](widening, place, packets);
}

struct packet_set path_widen(struct paths *paths, const struct path_result *run,
                             struct packet_set seen, struct path_detail detail)
{
    if (!run->is_modelled)
        return set_beyond_model(paths->store);
    /* The lane has settled any NAT before the rules. */
    size_t first = run->record.steps[0].kind == STEP_NAT;
    struct set_scope scope = set_scope_enter(paths->store);
    return set_scope_keep(
        scope, widen_from((struct widening){paths, run, detail, run->seen.unknowns}, first, seen));
}
