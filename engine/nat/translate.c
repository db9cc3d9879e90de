/* One packet through NAT: finding its session, and rewriting it to suit. */
#include <inttypes.h>

#include "engine/filter/explain.h"
#include "engine/load/nat_claim.h"
#include "engine/load/tunables.h"
#include "engine/nat/divert.h"
#include "engine/nat/headers.h"
#include "engine/nat/running.h"
#include "engine/state/fragments.h"
#include "engine/state/tcp_segment.h"
#include "ir/dialect/nat.h"

/* How a packet came by its session. */
enum tie {
    TIE_FLOW,
    TIE_QUOTE,
    TIE_DATAGRAM,
    TIE_NEW,
};

struct passage {
    struct nat *nat;
    const struct nat_visit *visit;
    struct packet *packet;
    enum direction direction;
    struct nat_session *session;
    enum tie tie;
};

static bool session_diverts(const struct nat_session *session)
{
    return session->entry->plan->method == NAT_METHOD_DIVERT;
}

static bool misses_errors_about_queries(const struct dialect *dialect, enum family family)
{
    return family == FAMILY_INET ? dialect->nat->misses_errors_about_ipv4_queries
                                 : dialect->nat->misses_errors_about_ipv6_queries;
}

static struct nat_session *find_by_quote(const struct passage *passage)
{
    struct nat *nat = passage->nat;
    struct quote quote;
    if (!nat_packet_quote(passage->packet, &quote))
        return NULL;
    struct session_query query = {
        .direction = passage->direction,
        .flow = flow_reversed(&quote.flow),
        .interface = passage->visit->interface,
    };
    struct nat_session *session = nat_sessions_find(&nat->sessions, &query);
    if (session == NULL)
        return NULL;
    const struct dialect *dialect = nat->firewall->site->dialect;
    if (quote.is_query && quote.flow.src_port != 0 &&
        misses_errors_about_queries(dialect, quote.flow.src.family)) {
        explain(passage->visit->explainer, STAGE_NAT, session->entry->ir->span,
                "%s does not tie an error about an %s query to the query's session", dialect->title,
                quote.flow.protocol == PROTO_ICMP ? "ICMP" : "ICMPv6");
        return NULL;
    }
    return session;
}

static struct nat_session *find_by_flow(const struct passage *passage)
{
    struct session_query query = {
        .direction = passage->direction,
        .flow = nat_packet_flow(passage->packet),
        .interface = passage->visit->interface,
        .packet = passage->packet,
    };
    struct nat_session *session = nat_sessions_find(&passage->nat->sessions, &query);
    if (session != NULL || passage->packet->shuns_wildcards)
        return session;
    return nat_take_open_session(passage->nat, &query);
}

static void explain_ended_session(const struct passage *passage)
{
    const struct nat *nat = passage->nat;
    if (nat->options->endings == NULL || packet_opens_tcp(passage->packet))
        return;
    struct flow flow = nat_packet_flow(passage->packet);
    endings_explain(nat->options->endings, SESSION_NAT, passage->direction, &flow,
                    nat->ageing.expiry.now, passage->visit->explainer);
}

static enum nat_result find_session(struct passage *passage)
{
    struct nat *nat = passage->nat;
    passage->tie = TIE_QUOTE;
    passage->session = find_by_quote(passage);
    if (passage->session == NULL && packet_has_trait(passage->packet, TRAIT_FRAG)) {
        passage->tie = TIE_DATAGRAM;
        passage->session = session_of_handle(fragment_cache_find(nat->fragments, passage->packet));
    }
    if (passage->session == NULL) {
        passage->tie = TIE_FLOW;
        passage->session = find_by_flow(passage);
    }
    if (passage->session != NULL)
        return NAT_TRANSLATED;

    if (passage->visit->explainer != NULL)
        explain_ended_session(passage);
    passage->tie = TIE_NEW;
    enum nat_result result = nat_start_session(nat, passage->visit, &passage->session);
    if (result == NAT_TRANSLATED)
        nat->newest = session_handle(passage->session);
    return result;
}

/*
 * An error that runs against the session's first packet quotes such a packet, and one that runs
 * with it quotes a reply. Version 5 tells which from the kind of rule, and errs for two kinds.
 */
static struct flow new_quote(const struct passage *passage)
{
    const struct nat_session *session = passage->session;
    enum direction quoted = direction_reverse(passage->direction);
    enum nat_kind kind = session->entry->ir->kind;
    bool is_misread = kind == NAT_MAP_BLOCK ? passage->direction == DIRECTION_IN
                                            : kind == NAT_BIMAP && quoted != session->direction;
    const struct dialect *dialect = passage->nat->firewall->site->dialect;
    if (!is_misread || !dialect->nat->quote_follows_rule_kind)
        return session->arrives[quoted];

    nat_notice(passage->nat, session->entry->ir->span,
               "%s turns round the packet that is quoted in some ICMP errors of %s "
               "sessions, so that they mean nothing to the host that gets them",
               dialect->title, kind == NAT_BIMAP ? "bimap" : "map-block");
    return session->arrives[passage->direction];
}

static void rewrite_headers(const struct passage *passage)
{
    struct packet *packet = passage->packet;
    const struct nat_session *session = passage->session;
    if (passage->tie == TIE_QUOTE) {
        struct flow quote = new_quote(passage);
        nat_rewrite_quote(packet, &quote);
    }

    /* An inbound error keeps the address of the router that sent it. An outbound one does not. */
    struct flow after = nat_session_leaves(session, passage->direction);
    if (packet->transport == TRANSPORT_ICMP_ERROR && passage->direction == DIRECTION_IN)
        after.src = fields_address(&packet->fields, FIELD_SRC);
    nat_rewrite_packet(packet, &after);

    uint32_t mss = session->is_related ? 0 : session->entry->ir->mss_clamp;
    if (mss != 0 && nat_clamp_mss(packet, mss))
        explain(passage->visit->explainer, STAGE_NAT, session->entry->ir->span,
                "the maximum segment size is lowered to %" PRIu32, mss);
}

static bool rewrite_packet(const struct passage *passage, struct flow *after)
{
    struct nat *nat = passage->nat;
    const struct nat_session *session = passage->session;
    if (!session_diverts(session)) {
        rewrite_headers(passage);
    } else if (passage->direction == session->direction) {
        *after = nat_session_leaves(session, passage->direction);
        return divert_wrap(passage->packet, after, nat->next_divert_id++);
    } else if (passage->tie == TIE_QUOTE || !divert_unwrap(passage->packet)) {
        return false;
    }
    *after = packet_flow(passage->packet);
    return true;
}

static void explain_rewrite(const struct passage *passage, const struct rewrite *rewrite)
{
    static const char *const ties[] = {
        [TIE_FLOW] = "belongs to",
        [TIE_QUOTE] = "is an error about",
        [TIE_DATAGRAM] = "is a fragment in",
    };
    const struct explainer *explainer = passage->visit->explainer;
    if (passage->tie == TIE_NEW)
        explain(explainer, STAGE_NAT, rewrite->rule->span, "a new session: %s becomes %s",
                flow_text(&rewrite->before).text, flow_text(&rewrite->after).text);
    else
        explain(explainer, STAGE_NAT, rewrite->rule->span,
                "the packet %s the session from packet %" PRIu64 ": %s becomes %s",
                ties[passage->tie], passage->session->first_packet,
                flow_text(&rewrite->before).text, flow_text(&rewrite->after).text);
}

static bool pass_through_session(const struct passage *passage, struct rewrite *rewrite)
{
    struct nat *nat = passage->nat;
    struct packet *packet = passage->packet;
    struct nat_session *session = passage->session;
    bool reverse = passage->direction != session->direction;
    if (passage->tie == TIE_FLOW || passage->tie == TIE_QUOTE)
        session->interfaces[passage->direction] = passage->visit->interface;
    if (passage->tie != TIE_DATAGRAM && packet_has_trait(packet, TRAIT_FRAG)) {
        struct session_handle handle = session_handle(session);
        fragment_cache_add(nat->fragments, packet, false, &handle);
    }

    rewrite->rule = session->entry->ir;
    rewrite->entry_id = session->entry->id;
    rewrite->before = packet_flow(packet);
    if (!rewrite_packet(passage, &rewrite->after)) {
        explain(passage->visit->explainer, STAGE_NAT, rewrite->rule->span,
                reverse ? "it holds no diverted packet to unwrap"
                        : "the packet is too long to divert");
        return false;
    }
    explain_rewrite(passage, rewrite);
    packet->is_reply = reverse;
    nat->packet = packet;
    if (session->proxy != NULL && passage->tie != TIE_QUOTE &&
        !proxy_session_follow(session->proxy, packet, reverse, passage->visit->explainer))
        return false;

    nat_ageing_touch(&nat->ageing, session, packet, reverse);
    session->packets++;
    session->bytes += packet->length;
    if (passage->direction == DIRECTION_IN && !session->is_related)
        packet->nat_tag = session->entry->ir->tag.text;
    return true;
}

/* A locked table gives no packet its session. */
static bool passes_nat_by(const struct nat *nat, const struct fields *fields)
{
    return nat->firewall->nat->entries.count == 0 ||
           nat->firewall->tunables->value[TUNABLE_NAT_LOCK] != 0 ||
           (fields_family(fields) == FAMILY_INET6 &&
            fields->number[FIELD_PROTOCOL] == PROTO_ICMPV6 &&
            fields->number[FIELD_ICMP_TYPE] > NAT_LAST_ICMPV6_TYPE &&
            !nat->firewall->site->dialect->nat->takes_neighbour_discovery);
}

enum nat_result nat_translate(struct nat *nat, const struct nat_visit *visit,
                              struct rewrite *rewrite)
{
    struct packet *packet = visit->packet;
    nat->newest = (struct session_handle){0};
    if (passes_nat_by(nat, &packet->fields))
        return NAT_UNTOUCHED;

    struct passage passage = {
        .nat = nat,
        .visit = visit,
        .packet = packet,
        .direction = packet->fields.direction,
    };
    struct rewrite done;
    enum nat_result result = find_session(&passage);
    if (result == NAT_TRANSLATED && !pass_through_session(&passage, &done))
        result = NAT_FAILED;

    if (result == NAT_TRANSLATED) {
        packet->fields.number[FIELD_TRAITS] |= TRAIT_NAT;
        *rewrite = done;
    } else if (result == NAT_FAILED) {
        packet->fields.number[FIELD_TRAITS] |= TRAIT_BAD_NAT;
    }
    return result;
}
