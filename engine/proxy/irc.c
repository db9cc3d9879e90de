/*
 * IRC: a client offers a DCC transfer or chat by naming its address and a port. IPFilter's proxy
 * reads the line out of step and takes no real offer, so all that is left to do is to say so.
 */
#include "engine/proxy/protocol.h"

static const char *irc_follow(struct proxy_visit *visit)
{
    static const char offer[] = "\001DCC ";
    struct scanner text = payload_scanner(&visit->payload);
    if (visit->explainer != NULL && scanner_skip_past(&text, offer, sizeof(offer) - 1))
        proxy_explain(visit, "the irc proxy misses this DCC offer, as it does all: the address "
                             "stays as it is, and no flow is admitted");
    return NULL;
}

const struct proxy_protocol irc_protocol = {.follow = irc_follow};
