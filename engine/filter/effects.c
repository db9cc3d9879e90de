/* Listing a decision's effects, in the kernel's order. */
#include "engine/filter/effects.h"

const char *effect_name(enum effect_kind kind)
{
    static const char *const names[] = {
        [EFFECT_LOG] = "log",
        [EFFECT_COUNT] = "count",
        [EFFECT_RETURN_RST] = "return-rst",
        [EFFECT_RETURN_ICMP] = "return-icmp",
        [EFFECT_RETURN_ICMP_AS_DEST] = "return-icmp-as-dest",
        [EFFECT_DUP_TO] = "dup-to",
        [EFFECT_ROUTE_TO] = "to",
        [EFFECT_REPLY_TO] = "reply-to",
        [EFFECT_FASTROUTE] = "fastroute",
        [EFFECT_DECAPSULATE] = "decapsulate",
    };
    return names[kind];
}

const struct route *decision_route(const struct decision *decision)
{
    if (!rule_has_options(decision->router) || decision->is_unsteered)
        return NULL;
    return decision->is_reply ? decision->router->ir->reply_to : decision->router->ir->route_to;
}

static bool decision_logs(const struct decision *decision)
{
    const struct filter_rule *ir = decision->rule->ir;
    return ir->log.enabled && (ir->action == ACTION_PASS || ir->action == ACTION_BLOCK) &&
           !(ir->log.first && decision->is_remembered);
}

/* No reset answers a reset, and no ICMP error answers an error or a later fragment. */
static bool packet_can_be_answered(const struct packet *packet, enum reply reply)
{
    if (packet->fields.direction != DIRECTION_IN || packet_has_trait(packet, TRAIT_FRAG_BODY))
        return false;
    if (reply != REPLY_RST)
        return packet->transport != TRANSPORT_ICMP_ERROR;
    return packet->fields.number[FIELD_PROTOCOL] == PROTO_TCP &&
           !packet_has_trait(packet, TRAIT_SHORT | TRAIT_OOW) &&
           (packet->fields.number[FIELD_TCP_FLAGS] & TCP_RST) == 0;
}

NOT_INLINED static void effects_add_answers(effect_vector *effects, const struct decision *decision,
                                            const struct packet *packet)
{
    static const enum effect_kind reply_kinds[] = {
        [REPLY_RST] = EFFECT_RETURN_RST,
        [REPLY_ICMP] = EFFECT_RETURN_ICMP,
        [REPLY_ICMP_AS_DEST] = EFFECT_RETURN_ICMP_AS_DEST,
    };
    const struct rule *rule = decision->rule;
    if (decision_logs(decision))
        vector_push(effects, (struct effect){EFFECT_LOG, rule});
    enum reply reply = rule->ir->reply;
    if (reply != REPLY_NONE && !decision->is_over_rate && packet_can_be_answered(packet, reply))
        vector_push(effects, (struct effect){reply_kinds[reply], rule});
}

void effects_add_decided(effect_vector *effects, const struct decision *decision,
                         const struct packet *packet)
{
    const struct rule *rule = decision->rule;
    const struct rule *router = decision->router;
    if (rule_has_options(rule))
        effects_add_answers(effects, decision, packet);
    if (decision->is_unsteered)
        return;
    if (rule_has_options(router) && router->ir->dup_to != NULL)
        vector_push(effects, (struct effect){EFFECT_DUP_TO, router});
    if (rule_has_options(rule) && rule->ir->fastroute && packet->fields.direction == DIRECTION_IN)
        vector_push(effects, (struct effect){EFFECT_FASTROUTE, rule});
    else if (decision_route(decision) != NULL)
        vector_push(effects, (struct effect){decision->is_reply ? EFFECT_REPLY_TO : EFFECT_ROUTE_TO,
                                             router});
}
