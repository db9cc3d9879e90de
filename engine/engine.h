/*
 * A running firewall. The engine says what rules mean, and does no I/O.
 *
 * Loading gives a `struct firewall` that never changes. A `struct engine` adds what does: state,
 * NAT sessions and a clock. path.c takes a packet through the stages in their order, and no stage
 * knows which comes next. Each folder includes only from those before it:
 *
 *     packet/  bytes to fields, and packets in words
 *     match/   tests on fields, and an index of many
 *     load/    rules to tests, lists and NAT tables
 *     filter/  the rule scan, and what a verdict brings with it
 *     state/   state entries, fragments and rates
 *     proxy/   control channels
 *     nat/     sessions, and the rewriting of packets
 *
 * What cannot be known offline, such as a host name's address, is an unknown condition that an
 * oracle settles: the simulator's from the packet, and the analyzer's from its example.
 */
#ifndef ENGINE_ENGINE_H
#define ENGINE_ENGINE_H

#include "base/error.h"
#include "engine/filter/options.h"
#include "engine/filter/table_row.h"

struct engine *engine_new(const struct firewall *firewall, const struct engine_options *options);

/* From now on, an explainer also hears of the entry that a packet's flow once had. */
void engine_remember_endings(struct engine *engine);

/* Lasts as long as the engine. NULL where that scans plainly. */
const struct rule_index *engine_rule_index(const struct engine *engine);
/* Gives a packet as it looks after NAT the form that it had before. False where no session fits. */
bool engine_untranslate(struct engine *engine, struct packet *packet);
/* The state entries and then the NAT sessions, each with the newest first, as the kernel lists. */
table_row_vector engine_list_tables(const struct engine *engine);
/* Reports the sessions that are still open. */
void engine_finish(struct engine *engine);
/* Empties the tables, for a packet that is to meet none. */
void engine_clear(struct engine *engine);
void engine_free(struct engine *engine);

#endif
