/* Sets aside in a few runs the connections that hundreds of unedited NAT entries lead alike. */
#ifndef ANALYZER_DIFF_UNCHANGED_LANES_H
#define ANALYZER_DIFF_UNCHANGED_LANES_H

#include "analyzer/diff/connection_changes.h"

/* The openers, less some that are proven to bring no news on any way. */
struct packet_set openers_in_doubt(struct connection_changes *changes, struct packet_set openers);

#endif
