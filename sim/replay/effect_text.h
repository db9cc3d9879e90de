/* What a rule's effect amounts to, in the words of ipf.conf. */
#ifndef SIM_REPLAY_EFFECT_TEXT_H
#define SIM_REPLAY_EFFECT_TEXT_H

#include "engine/engine.h"

/* Each text is empty where the effect has nothing of the kind. */
struct effect_text {
    char level[32];    /* "local0.info" */
    char detail[256];  /* a log's options, a reply's ICMP code, or a route */
    struct number tag; /* that a log entry would carry */
};

struct effect_text effect_describe(const struct effect *effect);

#endif
