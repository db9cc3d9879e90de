/* NAT's timeouts, which are not those of the state table. */
#include "engine/nat/ageing.h"

#include "engine/load/tunables.h"
#include "ir/dialect/nat.h"

/* A state timeout reaches NAT only once it is set. Until then NAT keeps a default of its own. */
static enum tunable_id timeout_for(const struct dialect *dialect, const struct tunables *tunables,
                                   enum tunable_id shared, enum tunable_id own)
{
    return dialect->nat->replies_have_own_timeouts && tunables->is_set[shared] ? shared : own;
}

static struct expiry_queue *queue_for(struct nat_ageing *ageing, const struct tunables *tunables,
                                      enum tunable_id shared, enum tunable_id own)
{
    enum tunable_id timeout = timeout_for(ageing->dialect, tunables, shared, own);
    return expiry_queue(&ageing->expiry, tunable_duration(tunables, timeout));
}

static void find_tcp_queues(struct nat_ageing *ageing, const struct firewall *firewall)
{
    const struct tunables *tunables = firewall->tunables;
    tcp_phase_queues(ageing->tcp, &ageing->expiry, firewall);
    if (ageing->dialect->nat->replies_have_own_timeouts) {
        /* Longer than state's, so that a port is not used again too soon. */
        if (!tunables->is_set[TUNABLE_TCP_CLOSED] && !tunables->is_set[TUNABLE_TCP_HALF_CLOSED]) {
            struct tunables standard = tunables_standard();
            ageing->tcp[TCP_CLOSED] =
                expiry_queue(&ageing->expiry, tunable_duration(&standard, TUNABLE_TCP_LAST_ACK));
        }
        return;
    }
    for (enum tcp_phase phase = 0; phase < TCP_PHASE_COUNT; phase++) {
        if (ageing->tcp[phase]->lifetime < ageing->icmp[0]->lifetime)
            ageing->tcp[phase] = ageing->icmp[0];
    }
    ageing->tcp[TCP_CLOSED] = ageing->tcp[TCP_LAST_ACK];
}

void nat_ageing_init(struct nat_ageing *ageing, const struct firewall *firewall)
{
    const struct tunables *tunables = firewall->tunables;
    *ageing = (struct nat_ageing){.dialect = firewall->site->dialect};
    ageing->udp[0] = queue_for(ageing, tunables, TUNABLE_UDP_TIMEOUT, TUNABLE_NAT_AGE);
    ageing->udp[1] = queue_for(ageing, tunables, TUNABLE_UDP_ACK_TIMEOUT, TUNABLE_NAT_AGE);
    ageing->icmp[0] = queue_for(ageing, tunables, TUNABLE_ICMP_TIMEOUT, TUNABLE_NAT_ICMP_AGE);
    ageing->icmp[1] = ageing->dialect->nat->replies_have_own_timeouts
                          ? queue_for(ageing, tunables, TUNABLE_ICMP_ACK_TIMEOUT, TUNABLE_NAT_AGE)
                          : ageing->icmp[0];
    ageing->other = queue_for(ageing, tunables, TUNABLE_IP_TIMEOUT, TUNABLE_NAT_IP_AGE);
    find_tcp_queues(ageing, firewall);
}

static bool follows_tcp(const struct nat_session *session, bool reverse)
{
    return session->own_queues[reverse] == NULL &&
           session->arrives[DIRECTION_IN].protocol == PROTO_TCP;
}

static bool is_timed_as_icmp(const struct dialect *dialect, uint8_t protocol)
{
    return protocol == PROTO_ICMP ||
           (protocol == PROTO_ICMPV6 && !dialect->nat->times_icmpv6_as_other_protocols);
}

static struct expiry_queue *session_queue(const struct nat_ageing *ageing,
                                          const struct nat_session *session, bool reverse)
{
    uint8_t protocol = session->arrives[DIRECTION_IN].protocol;
    if (session->own_queues[reverse] != NULL)
        return session->own_queues[reverse];
    if (protocol == PROTO_TCP)
        return ageing->tcp[session->tcp.phase[reverse]];
    if (protocol == PROTO_UDP)
        return ageing->udp[reverse];
    return is_timed_as_icmp(ageing->dialect, protocol) ? ageing->icmp[reverse] : ageing->other;
}

static void restart(struct nat_ageing *ageing, struct nat_session *session, bool reverse)
{
    session->timed_phase =
        follows_tcp(session, reverse) ? session->tcp.phase[reverse] : TCP_PHASE_COUNT;
    expiry_touch(&ageing->expiry, &session->expiry, session_queue(ageing, session, reverse));
}

void nat_ageing_start(struct nat_ageing *ageing, struct nat_session *session)
{
    restart(ageing, session, false);
}

void nat_ageing_touch(struct nat_ageing *ageing, struct nat_session *session,
                      const struct packet *packet, bool reverse)
{
    if (follows_tcp(session, reverse)) {
        bool has_flags =
            packet->transport == TRANSPORT_TCP && !packet_has_trait(packet, TRAIT_SHORT);
        if (!has_flags ||
            tcp_machine_step(&session->tcp, packet, reverse, ageing->dialect) != TCP_STEP_TAKEN)
            return;
    }
    /* IPFilter learns which way a packet runs only as it rewrites the transport header. */
    restart(ageing, session, reverse && !packet_has_trait(packet, TRAIT_FRAG_BODY));
}

struct timeout_source nat_timeout_source(const struct firewall *firewall,
                                         const struct nat_session *session)
{
    const struct dialect *dialect = firewall->site->dialect;
    const struct tunables *tunables = firewall->tunables;
    const struct expiry_link *link = &session->expiry;
    if (timeout_is_of_queue(link, session->own_queues[0]) ||
        timeout_is_of_queue(link, session->own_queues[1]))
        return (struct timeout_source){.is_age_of_rule = !session->is_related};

    uint8_t protocol = session->arrives[DIRECTION_IN].protocol;
    enum tunable_id forward =
        timeout_for(dialect, tunables, TUNABLE_IP_TIMEOUT, TUNABLE_NAT_IP_AGE);
    enum tunable_id reverse = forward;
    if (session->timed_phase != TCP_PHASE_COUNT) {
        forward = reverse = tcp_phase_timeout(session->timed_phase, dialect);
    } else if (protocol == PROTO_UDP) {
        forward = timeout_for(dialect, tunables, TUNABLE_UDP_TIMEOUT, TUNABLE_NAT_AGE);
        reverse = timeout_for(dialect, tunables, TUNABLE_UDP_ACK_TIMEOUT, TUNABLE_NAT_AGE);
    } else if (is_timed_as_icmp(dialect, protocol)) {
        forward = timeout_for(dialect, tunables, TUNABLE_ICMP_TIMEOUT, TUNABLE_NAT_ICMP_AGE);
        reverse = dialect->nat->replies_have_own_timeouts
                      ? timeout_for(dialect, tunables, TUNABLE_ICMP_ACK_TIMEOUT, TUNABLE_NAT_AGE)
                      : forward;
    }
    struct timeout_source source = {0};
    timeout_source_consider(&source, firewall, link, forward);
    if (reverse != forward)
        timeout_source_consider(&source, firewall, link, reverse);
    return source;
}
