/* The filter's stages for one packet at a time: accounting, the fragment cache, state and rules. */
#ifndef ENGINE_FILTERING_H
#define ENGINE_FILTERING_H

#include "engine/filter/conditions.h"
#include "engine/filter/effects.h"
#include "engine/state/state.h"

struct filtering {
    const struct firewall *firewall;
    struct state_table *state;

    bool has_match_effects; /* some rule acts on each match, whatever is decided */
    bool ignores_rates;     /* no packet is one too many for `pps` */
    struct conditions conditions;
    struct scan_hooks hooks;
    struct state_visit visit; /* its packet is the inner one while a tunnel is scanned */
    effect_vector effects;
    struct packet *outer[GROUP_DEPTH_LIMIT]; /* the packets around the one being scanned */
    struct packet inner[GROUP_DEPTH_LIMIT];
    size_t tunnel_depth;
};

/* `filtering` must not move afterwards, and the options must outlive it. */
void filtering_init(struct filtering *filtering, struct arena *arena,
                    const struct firewall *firewall, const struct engine_options *options);
void filtering_free(struct filtering *filtering);

/* Names the decoded packet that the calls below are about. `explainer` may be NULL. */
void filtering_turn_to(struct filtering *filtering, struct packet *packet,
                       const struct explainer *explainer);
void filtering_account(struct filtering *filtering);
/* Scans the rules, and sets the outcome's verdict, reason, rule and origin. `scanned` may be NULL.
 */
struct decision filtering_scan(struct filtering *filtering, struct outcome *outcome,
                               struct scan_result *scanned);

#endif
