/*
 * RealAudio's PNA: the player's greeting may ask for the audio on a UDP port. IPFilter's proxy
 * prepares for TCP instead, so all that is left to do is to say so.
 */
#include "engine/proxy/protocol.h"

enum pna_option {
    PNA_END = 0,
    PNA_UDP_PORT = 1,
};

/* A greeting is "PNA", a version, and options that each have a kind and a length. */
static bool greeting_udp_port(struct scanner greeting, uint16_t *port)
{
    static const char mark[] = "PNA";
    if (!scanner_skip_past(&greeting, mark, sizeof(mark) - 1) ||
        !scanner_skip(&greeting, sizeof(uint16_t)))
        return false;
    uint16_t kind = 0;
    uint16_t length = 0;
    while (scanner_binary16(&greeting, &kind) && kind != PNA_END &&
           scanner_binary16(&greeting, &length)) {
        if (kind == PNA_UDP_PORT)
            return scanner_binary16(&greeting, port);
        if (!scanner_skip(&greeting, length))
            break;
    }
    return false;
}

static const char *raudio_follow(struct proxy_visit *visit)
{
    uint16_t port = 0;
    if (visit->explainer != NULL && !visit->from_server &&
        greeting_udp_port(payload_scanner(&visit->payload), &port))
        proxy_explain(visit,
                      "the player asks for audio on UDP port %u, but the raudio proxy never admits "
                      "UDP",
                      port);
    return NULL;
}

const struct proxy_protocol raudio_protocol = {.follow = raudio_follow};
