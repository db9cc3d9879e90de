/* The simulator's oracle: it settles from a packet what can be, and owns up to the rest. */
#ifndef ENGINE_FILTER_CONDITIONS_H
#define ENGINE_FILTER_CONDITIONS_H

#include "engine/filter/session.h"
#include "engine/load/firewall.h"

struct conditions {
    struct oracle oracle;
    const struct packet *packet;  /* the caller keeps it pointing to the one being scanned */
    const struct oracle *assumed; /* NULL, or the analyzer's answers, which are taken instead */
    const struct engine_listener *listener;
    bool is_quiet; /* while rules are only tried, so what is unknown bears on no verdict */
    struct condition *by_unknown;
};

/* `conditions` must not move afterwards. */
void conditions_init(struct conditions *conditions, struct arena *arena,
                     const struct firewall *firewall, const struct engine_listener *listener);

#endif
