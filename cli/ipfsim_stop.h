/* Ctrl-C and its kin: the first lets a run close its trace, and a second ends it at once. */
#ifndef CLI_IPFSIM_STOP_H
#define CLI_IPFSIM_STOP_H

#include <stdbool.h>

void stop_signals_catch(void);
bool stop_was_asked(void);
/* Dies of the signal, if there was one, so that a shell knows to stop its script. */
void stop_if_asked(void);

#endif
