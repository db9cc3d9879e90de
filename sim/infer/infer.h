/* Works out from the rules and the traffic what a capture and the options leave unsaid. */
#ifndef SIM_INFER_INFER_H
#define SIM_INFER_INFER_H

#include "engine/load/firewall.h"
#include "sim/infer/assumption.h"
#include "sim/infer/sample.h"

struct inference {
    const struct firewall *firewall;
    const struct sample *sample;
    const char *interface; /* NULL, or as stated for the packets that have none */
    bool forwards;
};

/* Assumes nothing where the capture or the options already tell enough. */
void infer(const struct inference *inference, struct assumption *assumption);

#endif
