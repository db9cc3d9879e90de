/* One question about where packets go, asked of their whole way through the firewall. */
#ifndef LIB_EDITOR_INQUIRY_H
#define LIB_EDITOR_INQUIRY_H

#include "analyzer/checks/analysis.h"
#include "analyzer/query/paths.h"

/* It holds the one set store until it is closed, and must not move. */
struct inquiry {
    struct arena *arena; /* of the answer */
    struct span subject; /* from where lines are named */
    struct analysis analysis;
    struct paths paths;
    struct findings unsaid;
};

void inquiry_open(struct inquiry *inquiry, struct arena *arena, const struct firewall *firewall,
                  struct span subject);
void inquiry_close(struct inquiry *inquiry);

/* Whether ipfsim takes the same way with the packet alone: no earlier flow, nothing assumed. */
bool inquiry_replays(struct inquiry *inquiry, const struct path_result *run);
/* The packet as it arrives, in the words of ipfsim, and in brackets what becomes of it. */
const char *inquiry_example(const struct inquiry *inquiry, const struct path_result *run);

#endif
