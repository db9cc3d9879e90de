#include "sim/replay/tally.h"

void tally_init(struct tally *tally)
{
    *tally = (struct tally){
        .earliest = INT64_MAX,
        .blocked = ranking_new(),
        .sources = ranking_new(),
    };
}

static void statement_hit(struct statement *statement, size_t bytes)
{
    if (statement == NULL)
        return;
    statement->decided++;
    statement->bytes += bytes;
}

static void tally_blocked(struct tally *tally, const struct leg *leg)
{
    const struct ranked_key key = {
        .src = leg->flow.src.bits,
        .dst = leg->flow.dst.bits,
        .interface = leg->interface,
        .statement = leg->decider != NULL ? leg->decider->number : 0,
        .dst_port = leg->flow.has_ports ? leg->flow.dst_port : 0,
        .protocol = leg->flow.protocol,
        .has_ports = leg->flow.has_ports,
        .family = (uint8_t)leg->flow.src.family,
        .direction = (uint8_t)leg->direction,
        .reason = (uint8_t)leg->outcome.reason,
    };
    ranking_count(tally->blocked, &key, leg->packet->number);
}

void tally_leg(struct tally *tally, const struct leg *leg)
{
    const struct packet *packet = leg->packet;
    tally->earliest = LESSER(tally->earliest, packet->time);
    tally->latest = GREATER(tally->latest, packet->time);
    tally->cut_short += packet->cut_short && !leg->is_second;
    tally->verdicts[leg->direction][leg->outcome.verdict]++;
    tally->reasons[leg->outcome.reason]++;
    tally->translated += leg->translator != NULL;

    while (tally->legs_on.count <= leg->interface)
        vector_push(&tally->legs_on, 0);
    tally->legs_on.items[leg->interface]++;

    statement_hit(leg->decider, packet->length);
    statement_hit(leg->translator, packet->length);
    if (leg->outcome.verdict == VERDICT_BLOCK)
        tally_blocked(tally, leg);
}

void tally_lookup(struct tally *tally, struct address source, struct statement *pattern,
                  size_t bytes)
{
    tally->lookups++;
    if (pattern == NULL) {
        tally->lookups_missed++;
        return;
    }
    statement_hit(pattern, bytes);
    const struct ranked_key key = {
        .src = source.bits, .family = (uint8_t)source.family, .statement = pattern->number};
    ranking_count(tally->sources, &key, tally->frames);
}

void tally_finish(struct tally *tally)
{
    ranking_settle(tally->blocked);
    ranking_settle(tally->sources);
}

uint64_t tally_packets(const struct tally *tally)
{
    return tally->frames - tally->not_ip - tally->unknown_link - tally->omitted -
           tally->other_family;
}

uint64_t tally_verdicts(const struct tally *tally, enum verdict verdict)
{
    return tally->verdicts[DIRECTION_IN][verdict] + tally->verdicts[DIRECTION_OUT][verdict];
}

uint64_t tally_legs(const struct tally *tally, enum direction direction)
{
    const uint64_t *verdicts = tally->verdicts[direction];
    return verdicts[VERDICT_PASS] + verdicts[VERDICT_BLOCK] + verdicts[VERDICT_AUTH];
}

bool tally_saw_interface(const struct tally *tally, uint32_t interface)
{
    return interface < tally->legs_on.count && tally->legs_on.items[interface] > 0;
}

void tally_free(struct tally *tally)
{
    vector_free(&tally->legs_on);
    ranking_free(tally->blocked);
    ranking_free(tally->sources);
}
