/*
 * rpcbind over UDP: the answer to a look-up opens the port of the service (RFC 1833). IPFilter's
 * proxy gets that right only for version 2.
 */
#include <string.h>

#include "engine/proxy/protocol.h"
#include "engine/proxy/scanner.h"

enum {
    XDR_UNIT = 4,
    RPC_CALL = 0,
    RPC_REPLY = 1,
    RPC_VERSION = 2,
    RPC_ACCEPTED = 0,
    RPC_DENIED = 1,
    RPC_SUCCESS = 0,
    RPCBIND_PROGRAM = 100000,
    PROCEDURE_GET_ONE = 3,
    PROCEDURE_GET_LIST = 11,

    /* IPFilter's own bounds. */
    LONGEST_CALL = 888,
    LONGEST_REPLY = 604,
    MOST_CALLS = 32,
    MOST_LISTED = 3,
};

enum answer_kind {
    ANSWER_NONE, /* marks a free place among the calls */
    ANSWER_PORT,
    ANSWER_ADDRESS,
    ANSWER_LIST,
};

struct pending_call {
    uint32_t id;
    enum answer_kind answer;
    uint8_t protocol; /* of ANSWER_PORT */
};

struct rpcbind {
    struct pending_call calls[MOST_CALLS];
};

/* Reads a message. After a fault it reads zeros, so a caller checks once, at the end. */
struct xdr {
    struct proxy_visit *visit;
    size_t at;
    bool failed;
};

static size_t xdr_padded(size_t length)
{
    return (length + XDR_UNIT - 1) / XDR_UNIT * XDR_UNIT;
}

static struct scanner xdr_bytes(struct xdr *xdr, size_t length)
{
    const struct payload *payload = &xdr->visit->payload;
    size_t left = payload->available - xdr->at;
    xdr->failed |= length > left || xdr_padded(length) > left;
    const uint8_t *start = payload->bytes + xdr->at;
    if (xdr->failed)
        return (struct scanner){start, start};
    xdr->at += xdr_padded(length);
    return (struct scanner){start, start + length};
}

static uint32_t xdr_number(struct xdr *xdr)
{
    struct scanner bytes = xdr_bytes(xdr, XDR_UNIT);
    return xdr->failed ? 0 : bytes_get32(bytes.at);
}

static struct scanner xdr_string(struct xdr *xdr)
{
    return xdr_bytes(xdr, xdr_number(xdr));
}

static void xdr_require(struct xdr *xdr, bool condition)
{
    xdr->failed |= !condition;
}

/* The proxy overshoots any that is not empty. */
static void xdr_skip_authentication(struct xdr *xdr)
{
    xdr_number(xdr);
    xdr_require(xdr, xdr_number(xdr) == 0);
}

static bool text_is(struct scanner text, const char *word)
{
    return scanner_take(&text, word) && scanner_left(&text) == 0;
}

static uint8_t xdr_protocol(struct xdr *xdr)
{
    struct scanner name = xdr_string(xdr);
    xdr_require(xdr, text_is(name, "tcp") || text_is(name, "udp"));
    return text_is(name, "tcp") ? PROTO_TCP : PROTO_UDP;
}

struct universal_address {
    struct address address;
    uint16_t port;
};

/* Where the proxy takes the server to be for its clients, or else in truth. */
static struct universal_address server_endpoint(const struct xdr *xdr, bool for_clients)
{
    const struct proxy_session *session = xdr->visit->session;
    const struct flow *flow = for_clients != proxy_dialect(session)->rpcbind_swaps_addresses
                                  ? &session->channel.before
                                  : &session->channel.after;
    return (struct universal_address){flow->dst, flow->dst_port};
}

/* Reads a universal address, and writes `wanted` in its place. A port of zero stays as it was. */
static struct universal_address xdr_translate_address(struct xdr *xdr,
                                                      struct universal_address wanted)
{
    size_t start = xdr->at;
    struct scanner text = xdr_string(xdr);
    struct universal_address named = {0};
    xdr_require(xdr, scanner_endpoint(&text, ".", &named.address, &named.port) &&
                         scanner_left(&text) == 0);
    if (xdr->failed)
        return named;

    struct address_text new_text =
        endpoint_text(wanted.address, wanted.port != 0 ? wanted.port : named.port, '.');
    size_t length = strlen(new_text.text);
    uint8_t encoded[XDR_UNIT + sizeof(new_text.text)] = {0};
    bytes_put32(encoded, (uint32_t)length);
    memcpy(encoded + XDR_UNIT, new_text.text, length + 1);
    size_t size = XDR_UNIT + xdr_padded(length);
    xdr_require(xdr, payload_replace(&xdr->visit->payload, xdr->visit->packet, start,
                                     xdr->at - start, encoded, size));
    if (!xdr->failed)
        xdr->at = start + size;
    return named;
}

/* Reads what follows the program and version asked about, and so learns the answer's form. */
static void call_read_arguments(struct xdr *xdr, uint32_t version, uint32_t procedure,
                                struct pending_call *call)
{
    if (version == 2) {
        uint32_t protocol = xdr_number(xdr);
        xdr_number(xdr);
        xdr_require(xdr, procedure == PROCEDURE_GET_ONE &&
                             (protocol == PROTO_TCP || protocol == PROTO_UDP));
        call->answer = ANSWER_PORT;
        call->protocol = (uint8_t)protocol;
        return;
    }
    xdr_require(xdr, procedure == PROCEDURE_GET_ONE
                         ? version == 3 || version == 4
                         : procedure == PROCEDURE_GET_LIST && version == 4);
    call->answer = procedure == PROCEDURE_GET_ONE ? ANSWER_ADDRESS : ANSWER_LIST;
    xdr_protocol(xdr);
    struct universal_address expected = server_endpoint(xdr, true);
    struct universal_address named = xdr_translate_address(xdr, server_endpoint(xdr, false));
    struct scanner owner = xdr_string(xdr);
    xdr_require(xdr, address_equal(named.address, expected.address) &&
                         named.port == expected.port && scanner_left(&owner) == 0);
}

static struct pending_call *call_find(struct rpcbind *rpcbind, uint32_t id, bool or_free_place)
{
    struct pending_call *found = NULL;
    for (size_t i = 0; i < MOST_CALLS; i++) {
        struct pending_call *call = &rpcbind->calls[i];
        if (call->answer != ANSWER_NONE && call->id == id)
            return call;
        if (call->answer == ANSWER_NONE && or_free_place)
            found = call;
    }
    return found;
}

static const char *rpcbind_follow_call(struct xdr *xdr, struct rpcbind *rpcbind)
{
    xdr_require(xdr, xdr->visit->payload.length <= LONGEST_CALL);
    struct pending_call call = {.id = xdr_number(xdr)};
    xdr_require(xdr, xdr_number(xdr) == RPC_CALL);
    xdr_require(xdr, xdr_number(xdr) == RPC_VERSION);
    xdr_require(xdr, xdr_number(xdr) == RPCBIND_PROGRAM);
    uint32_t version = xdr_number(xdr);
    uint32_t procedure = xdr_number(xdr);
    xdr_skip_authentication(xdr);
    xdr_skip_authentication(xdr);
    xdr_number(xdr);
    xdr_number(xdr);
    call_read_arguments(xdr, version, procedure, &call);
    if (xdr->failed || xdr->at != xdr->visit->payload.length)
        return "it takes only a look-up of one service, without credentials, and misreads most of "
               "versions 3 and 4";

    struct pending_call *place = call_find(rpcbind, call.id, true);
    if (place == NULL)
        return "too many calls are unanswered";
    *place = call;
    return NULL;
}

static void service_admit(struct xdr *xdr, uint8_t protocol, uint32_t port)
{
    struct announcement service = {.protocol = protocol, .port = (uint16_t)port, .reusable = true};
    xdr_require(xdr, port <= UINT16_MAX);
    if (!xdr->failed && port != 0)
        xdr_require(xdr, proxy_admit(xdr->visit, &service) == ADMITTED);
}

/* As on a little-endian machine, the proxy opens each port with its bytes the wrong way round. */
static void reply_read_list(struct xdr *xdr)
{
    struct universal_address server = {server_endpoint(xdr, true).address, 0};
    for (size_t count = 0; xdr_number(xdr) != 0; count++) {
        uint16_t port = xdr_translate_address(xdr, server).port;
        xdr_protocol(xdr);
        xdr_number(xdr);
        xdr_require(xdr, text_is(xdr_string(xdr), "inet") && count < MOST_LISTED);
        service_admit(xdr, xdr_protocol(xdr), (uint16_t)(port << 8 | port >> 8));
    }
}

static void reply_read_result(struct xdr *xdr, const struct pending_call *call)
{
    bool is_one_word = xdr->visit->payload.length - xdr->at == XDR_UNIT;
    if (call->answer == ANSWER_PORT) {
        xdr_require(xdr, is_one_word);
        service_admit(xdr, call->protocol, xdr_number(xdr));
    } else if (call->answer == ANSWER_LIST) {
        reply_read_list(xdr);
    } else {
        /* The proxy can read only the empty address, of a service that is not registered. */
        xdr_require(xdr, is_one_word && xdr_number(xdr) == 0);
    }
}

static const char *rpcbind_follow_reply(struct xdr *xdr, struct rpcbind *rpcbind)
{
    struct pending_call *place = call_find(rpcbind, xdr_number(xdr), false);
    if (place == NULL)
        return "it answers no call";
    xdr_require(xdr, xdr_number(xdr) == RPC_REPLY && xdr->visit->payload.length <= LONGEST_REPLY);
    uint32_t status = xdr_number(xdr);
    xdr_require(xdr, status == RPC_ACCEPTED || status == RPC_DENIED);
    if (status == RPC_ACCEPTED) {
        xdr_skip_authentication(xdr);
        if (xdr_number(xdr) == RPC_SUCCESS)
            reply_read_result(xdr, place);
    }
    if (xdr->failed)
        return "it cannot read the answer, or cannot open the port that it names";
    place->answer = ANSWER_NONE;
    return NULL;
}

/* The proxy is written for rdr: it takes whatever comes in for a call. */
static const char *rpcbind_follow(struct proxy_visit *visit)
{
    struct rpcbind *rpcbind = (struct rpcbind *)visit->session->memory;
    if (packet_has_trait(visit->packet, TRAIT_FRAG))
        return "it is a fragment";
    if (visit->payload.available < visit->payload.length)
        return NULL;
    struct xdr xdr = {.visit = visit};
    if (visit->packet->fields.direction == DIRECTION_IN)
        return rpcbind_follow_call(&xdr, rpcbind);
    return rpcbind_follow_reply(&xdr, rpcbind);
}

const struct proxy_protocol rpcbind_protocol = {
    .memory_size = sizeof(struct rpcbind),
    .follow = rpcbind_follow,
};
