/* Letting the flow that a control channel announces through NAT and the filter. */
#include "engine/proxy/protocol.h"

static struct flow flow_between(struct address src, struct address dst, uint8_t protocol,
                                uint16_t port)
{
    bool has_ports = protocol == PROTO_TCP || protocol == PROTO_UDP;
    return (struct flow){src, dst, 0, port, protocol, has_ports};
}

static struct related_flow related_flow_of(const struct proxy_channel *channel,
                                           const struct announcement *announcement)
{
    uint8_t protocol = announcement->protocol;
    uint16_t port = announcement->port;
    uint16_t new_port = announcement->translated_port != 0 ? announcement->translated_port : port;
    struct related_flow flow = {
        .direction = channel->direction,
        .before = flow_between(channel->before.src, channel->before.dst, protocol, port),
        .after = flow_between(channel->after.src, channel->after.dst, protocol, new_port),
        .reusable = announcement->reusable,
        .lifetime = announcement->nat_lifetime,
    };
    if (announcement->from_server) {
        flow.direction = direction_reverse(channel->direction);
        flow.before = flow_between(channel->after.dst, channel->after.src, protocol, port);
        flow.after = flow_between(channel->before.dst, channel->before.src, protocol, new_port);
    }
    flow.any_src_port = flow.before.has_ports;
    return flow;
}

static void admission_explain(const struct proxy_visit *visit, const struct flow *flow,
                              enum admission admission, bool is_left_to_filter)
{
    const char *name = visit->session->channel.rule->proxy.name.text;
    if (admission == REFUSED_BY_NAT)
        proxy_explain(visit, "the %s proxy gets no NAT session for the related flow", name);
    else if (admission == REFUSED_BY_STATE)
        proxy_explain(visit,
                      "the %s proxy gets no state for the related flow: the table is full, or "
                      "another between these hosts is still expected",
                      name);
    else if (is_left_to_filter)
        proxy_explain(visit,
                      "the %s proxy will translate a flow from %s to %s port %u, but makes no "
                      "state: a rule must pass it",
                      name, address_text(flow->src).text, address_text(flow->dst).text,
                      flow->dst_port);
    else if (flow->has_ports)
        proxy_explain(visit, "the %s proxy admits a flow from %s to %s port %u", name,
                      address_text(flow->src).text, address_text(flow->dst).text, flow->dst_port);
    else
        proxy_explain(visit, "the %s proxy admits protocol %u between %s and %s", name,
                      flow->protocol, address_text(flow->src).text, address_text(flow->dst).text);
}

bool proxy_has_tunnel(const struct proxy_session *session, uint8_t protocol)
{
    const struct proxy_channel *channel = &session->channel;
    struct flow tunnel = flow_between(channel->before.src, channel->before.dst, protocol, 0);
    return session->host->translates(session->host->context, channel->nat_session, &tunnel);
}

enum admission proxy_admit(const struct proxy_visit *visit, const struct announcement *announcement)
{
    struct proxy_session *session = visit->session;
    const struct proxy_host *host = session->host;
    struct related_flow flow = related_flow_of(&session->channel, announcement);
    struct state_expectation expectation = {
        .origin = session->channel.rule->span,
        .direction = flow.direction,
        .flow = flow.direction == DIRECTION_IN ? flow.after : flow.before,
        .any_src_port = flow.any_src_port,
        .reusable = flow.reusable,
        .lifetime = announcement->state_lifetime,
        .hold = announcement->ends_with_channel ? &session->hold : NULL,
    };
    enum admission admission = ADMITTED;
    if (!host->expect(host->context, session->channel.nat_session, &flow))
        admission = REFUSED_BY_NAT;
    else if (!announcement->is_left_to_filter &&
             !state_expect(host->state, &expectation, visit->packet))
        admission = REFUSED_BY_STATE;
    if (admission == REFUSED_BY_STATE)
        host->withdraw(host->context, session->channel.nat_session, visit->packet->time);
    admission_explain(visit, &flow.before, admission, announcement->is_left_to_filter);
    return admission;
}

void proxy_withdraw(struct proxy_session *session, timestamp when)
{
    if (session->hold.entry == NULL)
        return;
    state_withdraw(session->host->state, &session->hold, when);
    session->host->withdraw(session->host->context, session->channel.nat_session, when);
}
