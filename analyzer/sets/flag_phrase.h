/* The TCP flags of a class of traffic, in plain words. For this folder only. */
#ifndef ANALYZER_SETS_FLAG_PHRASE_H
#define ANALYZER_SETS_FLAG_PHRASE_H

#include "analyzer/sets/store.h"

/* Words for all of `needed` and nothing beyond `allowed`. Both sets test only the flags. */
void flag_phrase_print(struct strbuf *out, struct packet_set needed, struct packet_set allowed);

#endif
