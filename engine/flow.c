/* A flow in words. */
#include "engine/flow.h"

#include <stdio.h>

struct flow_text flow_text(const struct flow *flow)
{
    struct flow_text result;
    struct address_text src = address_text(flow->src);
    struct address_text dst = address_text(flow->dst);
    if (flow->has_ports)
        snprintf(result.text, sizeof(result.text), "%s,%u > %s,%u", src.text, flow->src_port,
                 dst.text, flow->dst_port);
    else
        snprintf(result.text, sizeof(result.text), "%s > %s", src.text, dst.text);
    return result;
}
