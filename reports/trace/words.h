/* The phrases that the trace reports share. All that they add is safe for a terminal. */
#ifndef REPORTS_TRACE_WORDS_H
#define REPORTS_TRACE_WORDS_H

#include <stdio.h>

#include "sim/replay/fate.h"
#include "sim/replay/sent.h"

void words_add_text(struct strbuf *out, const char *text);
/* FILE:LINE */
void words_add_place(struct strbuf *out, struct span span);
/* The rule as written, on one line. Past `room` characters it is clipped. */
void words_add_rule(struct strbuf *out, struct span span, size_t room);
void words_add_protocol(struct strbuf *out, uint8_t protocol);
/* "in on em0" */
void words_add_crossing(struct strbuf *out, const struct symbols *symbols, uint32_t interface,
                        enum direction direction);
/* "192.0.2.1,40000" */
void words_add_end(struct strbuf *out, struct address address, bool has_port, uint16_t port);
/* "192.0.2.1,40000 198.51.100.7,22" */
void words_add_ends(struct strbuf *out, const struct flow *flow);
/* As it met the interface, in the words that --packet takes. */
void words_add_packet(struct strbuf *out, const struct symbols *symbols, const struct leg *leg);
/* The same without its direction and interface. */
void words_add_headers(struct strbuf *out, const struct leg *leg);
/* "out on em0", or "out" where the interface is not known. */
void words_add_sent_way(struct strbuf *out, const struct symbols *symbols,
                        const struct sent_packet *sent);
/* "blocked by ipf.conf:4", "passed by state from ipf.conf:9". `decider` may be NULL. */
void words_add_fate(struct strbuf *out, enum verdict verdict, enum reason reason,
                    const struct statement *decider);
/* The same without its first word. */
void words_add_cause(struct strbuf *out, enum reason reason, const struct statement *decider);
/* "blocked by ipf.conf:4 but sent out on em2" */
void words_add_packet_fate(struct strbuf *out, const struct symbols *symbols,
                           const struct packet_fate *fate);
/* "to em1:192.0.2.9", "log level local0.info" */
void words_add_effect(struct strbuf *out, const struct effect *effect);
/* The leg's fate, then its translation, effects and CIDR result, each after `separator`. */
void words_add_outcome(struct strbuf *out, const struct leg *leg, const char *separator);

/* Writes the line and a newline, and empties it. */
void words_write_line(FILE *out, struct strbuf *line);

#endif
