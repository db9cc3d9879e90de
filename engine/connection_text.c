/* A connection in words, and how it fails. */
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "base/memory.h"
#include "engine/connection.h"
#include "engine/packet/flow.h"
#include "engine/packet/icmp.h"
#include "ir/vocabulary.h"

#define BLANKS " \t\r\n"

static const char self_word[] = "self";

/* Reads `via` and the word after it, wherever they stand, and gives the other words. */
static bool way_read(char *words, struct symbols *symbols, struct way *way, struct strbuf *others,
                     struct error *error)
{
    char *rest = NULL;
    for (char *word = strtok_r(words, BLANKS, &rest); word != NULL;
         word = strtok_r(NULL, BLANKS, &rest)) {
        if (strcasecmp(word, "via") != 0) {
            strbuf_format(others, "%s ", word);
            continue;
        }
        const char *name = strtok_r(NULL, BLANKS, &rest);
        if (name == NULL || way->kind != WAY_UNSTATED)
            return error_set(error, "give `via` once, with an interface or `%s`", self_word);
        *way = strcmp(name, self_word) == 0
                   ? (struct way){.kind = WAY_SELF}
                   : (struct way){WAY_VIA, symbols_add_interface(symbols, name)};
    }
    return true;
}

/* Supplies the SYN, or the ping's type, where the words give none. */
static bool opener_settle(struct packet_recipe *opener, struct error *error)
{
    enum family family = opener->src.family;
    if (opener->protocol == PROTO_TCP) {
        if (opener->tcp_flags == 0)
            opener->tcp_flags = TCP_SYN;
        if ((opener->tcp_flags & (TCP_SYN | TCP_ACK | TCP_FIN | TCP_RST)) != TCP_SYN)
            return error_set(error, "a TCP connection opens with SYN; leave the flags out");
    } else if (opener->protocol == family_icmp(family)) {
        uint8_t echo = family == FAMILY_INET ? QUERY_ECHO : QUERY6_ECHO;
        if (opener->icmp_type != 0 && opener->icmp_type != echo)
            return error_set(error, "of ICMP, only a ping (echo) opens a connection");
        opener->icmp_type = echo;
    } else if (opener->protocol != PROTO_UDP) {
        return error_set(error, "a connection is tcp, udp or a ping");
    }
    if (opener->numbers[RECIPE_FRAGMENT].present || opener->numbers[RECIPE_SIZE].present ||
        (opener->traits & TRAIT_SHORT) != 0)
        return error_set(error, "a connection opens with a whole packet");
    if (network_contains(multicast_network(family), opener->dst) ||
        (opener->traits & (TRAIT_MCAST | TRAIT_BCAST | TRAIT_MBCAST)) != 0)
        return error_set(error, "a connection has one server; try a multicast with --packet");
    return true;
}

bool connection_parse(const char *text, const struct packet_names *names, struct symbols *symbols,
                      struct connection *connection, struct error *error)
{
    *connection = (struct connection){0};
    char *words = memory_copy_string(text);
    struct strbuf packet = {0};
    struct fields place = {0};
    bool is_read =
        way_read(words, symbols, &connection->way, &packet, error) &&
        packet_text_read(strbuf_text(&packet), names, symbols, &connection->opener, &place, error);
    strbuf_free(&packet);
    free(words);

    connection->direction = place.direction;
    connection->interface = place.number[FIELD_INTERFACE];
    if (is_read && place.direction == DIRECTION_OUT && connection->way.kind != WAY_UNSTATED)
        return error_set(error, "`via` is for a connection that comes in");
    return is_read && opener_settle(&connection->opener, error);
}

void connection_print(struct strbuf *out, const struct fields *opener, struct way way,
                      const struct symbols *symbols)
{
    packet_text_print(out, opener, symbols);
    if (way.kind != WAY_UNSTATED)
        strbuf_format(out, " via %s",
                      way.kind == WAY_SELF ? self_word : symbols_interface_name(symbols, way.via));
}

static const struct exchange_packet *packet_to_blame(const struct exchange *exchange)
{
    return exchange->ending == ENDING_UNKNOWN_ADDRESS ? &exchange->packets[exchange->doubtful]
                                                      : exchange_last(exchange);
}

/* The entry that is to blame for what the packet has become: its own, or the one that it missed. */
static const struct nat_entry *translator_to_blame(const struct exchange *exchange)
{
    const struct exchange_packet *last = packet_to_blame(exchange);
    const struct nat_entry *entries[] = {
        exchange_packet_nat(last, DIRECTION_OUT),
        exchange_packet_nat(last, DIRECTION_IN),
        exchange_packet_nat(&exchange->packets[0], DIRECTION_IN),
        exchange_packet_nat(&exchange->packets[0], DIRECTION_OUT),
    };
    for (size_t i = 0; i < COUNT_OF(entries); i++) {
        if (entries[i] != NULL)
            return entries[i];
    }
    return NULL;
}

struct span exchange_culprit(const struct exchange *exchange)
{
    if (exchange->ending == ENDING_BROKEN_PROXY)
        return exchange->broken_proxy->ir->span;
    const struct exchange_packet *last = exchange_last(exchange);
    const struct nat_entry *entry = path_record_last(&last->record)->nat.failed;
    if (exchange->ending == ENDING_ASTRAY)
        entry = exchange_packet_nat(last, DIRECTION_IN);
    else if (exchange->ending != ENDING_BLOCKED && exchange->ending != ENDING_HELD)
        entry = exchange->ending == ENDING_EXPIRED ? NULL : translator_to_blame(exchange);
    else if (entry == NULL)
        return last->outcome.origin;
    return entry == NULL ? (struct span){0} : entry->ir->span;
}

static void leg_print(struct strbuf *out, const struct exchange_packet *packet,
                      const struct symbols *symbols)
{
    const struct fields *fields = &path_record_last(&packet->record)->before;
    if (symbols == NULL)
        strbuf_format(out, "on the way %s", direction_name(fields->direction));
    else
        strbuf_format(out, "%s on %s", direction_name(fields->direction),
                      symbols_interface_name(symbols, fields->number[FIELD_INTERFACE]));
}

static void blocking_print(struct strbuf *out, const struct exchange_packet *packet,
                           const char *culprit, const struct symbols *symbols)
{
    enum reason reason = packet->outcome.reason;
    if (packet->record.count == 0) {
        strbuf_add(out, "is malformed");
        return;
    }
    strbuf_add(out, packet->outcome.verdict == VERDICT_AUTH ? "is held for authentication "
                                                            : "is blocked ");
    leg_print(out, packet, symbols);
    if (culprit == NULL)
        strbuf_add(out, " by default");
    else if (path_record_last(&packet->record)->nat.failed != NULL)
        strbuf_format(out, " because %s cannot translate it", culprit);
    else if (reason == REASON_STATE_FAILED)
        strbuf_format(out, " because %s cannot keep state for it", culprit);
    else
        strbuf_format(out, " by %s%s", reason == REASON_STATE ? "the state of " : "", culprit);
}

static void straying_print(struct strbuf *out, const struct exchange_packet *packet,
                           const char *culprit, const struct symbols *symbols)
{
    const char *receiver = packet->is_reply ? "client" : "server";
    if (culprit != NULL)
        strbuf_format(out, "is redirected by %s and ", culprit);
    if (packet->goes_round)
        strbuf_format(out, "stays on the server's own network, where the %s is not", receiver);
    else if (symbols == NULL)
        strbuf_format(out, "does not go to where the %s is", receiver);
    else if (packet->arrival.is_sent)
        strbuf_format(out, "leaves by %s, where the %s is not",
                      symbols_interface_name(symbols, packet->arrival.interface), receiver);
    else
        strbuf_format(out, "ends at the firewall, and not at the %s", receiver);
}

static void altering_print(struct strbuf *out, const struct exchange_packet *packet,
                           const char *culprit, bool shows_flow)
{
    if (packet->goes_round)
        strbuf_format(out, "goes round the firewall, so that %s is not undone,", culprit);
    else if (exchange_packet_nat(packet, DIRECTION_IN) != NULL ||
             exchange_packet_nat(packet, DIRECTION_OUT) != NULL)
        strbuf_format(out, "is translated by %s", culprit);
    else
        strbuf_format(out, "misses the session of %s", culprit);
    const char *receiver = packet->is_reply ? "client" : "server";
    if (shows_flow)
        strbuf_format(out, " and arrives as %s, which the %s does not know",
                      flow_text(&packet->arrival.flow).text, receiver);
    else
        strbuf_format(out, " and arrives with an address or port that the %s does not know",
                      receiver);
}

void exchange_print_failure(struct strbuf *out, const struct exchange *exchange,
                            const char *culprit, const struct symbols *symbols)
{
    const struct exchange_packet *packet = packet_to_blame(exchange);
    const char *line = culprit != NULL ? culprit : "NAT";
    strbuf_format(out, "the %s ", packet->name);
    switch (exchange->ending) {
    case ENDING_EXPIRED:
        strbuf_add(out, "has too low a TTL to be forwarded");
        break;
    case ENDING_ASTRAY:
        straying_print(out, packet, culprit, symbols);
        break;
    case ENDING_ALTERED:
        altering_print(out, packet, line, symbols != NULL);
        break;
    case ENDING_DIVERTED:
        strbuf_format(out, "is diverted by %s, and is not followed further", line);
        break;
    case ENDING_BROKEN_PROXY:
        strbuf_format(out, "depends on the %s proxy of %s, which stops nearly all real traffic",
                      exchange->broken_proxy->ir->proxy.name.text, line);
        break;
    case ENDING_UNKNOWN_ADDRESS:
        strbuf_format(
            out,
            "is mapped by %s to %s, which is not known here and must be the address that it has",
            line, exchange_packet_nat(packet, DIRECTION_OUT)->change.src.unknown);
        break;
    default:
        blocking_print(out, packet, culprit, symbols);
        break;
    }
}
