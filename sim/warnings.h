/* Warnings about what a run could not know or did not see. */
#ifndef SIM_WARNINGS_H
#define SIM_WARNINGS_H

#include "sim/infer/sample.h"
#include "sim/input/merge.h"
#include "sim/simulation.h"

/* Before the run: signs in its first packets that the options do not fit the capture. */
void warnings_note_sample(const struct simulation *simulation, const struct sample *sample);
/* After it: cut files, and the packets that were left out or only half simulated. */
void warnings_note_gaps(const struct simulation *simulation, const struct merge *merge);
/* After it, where the input was real traffic: what the place of the capture hid. */
void warnings_note_vantage(const struct simulation *simulation);
/* Always false. Says why no packet was judged, for an option that would else give the all-clear. */
bool warnings_refuse_unjudged(const struct tally *tally, const char *option, const char *input,
                              struct error *error);

#endif
