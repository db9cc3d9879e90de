/*
 * NAT at work: sessions, and the packets that they rewrite. For each packet, call nat_advance,
 * then nat_translate: before the filter if it is inbound, after it if it is outbound and passed.
 * If the packet is blocked in the end, call nat_take_back.
 */
#ifndef ENGINE_NAT_NAT_H
#define ENGINE_NAT_NAT_H

#include "engine/nat/select.h"
#include "engine/state/state.h"

struct nat_visit {
    struct packet *packet;
    /* The packet's own; for an outbound packet, that of its rule's `to` or `reply-to`, if any. */
    uint32_t interface;
    const struct rule *rule; /* that passed an outbound packet, for its tag; may be NULL */
    const struct explainer *explainer; /* may be NULL */

    /*
     * The analyzer sets these. Each entry then makes its very first choice, whatever it has done
     * before, and no proxy looks at the payload.
     */
    const struct nat_history *history;
    const struct oracle *oracle;
    bool keeps_unknown_source;   /* an address that is not known is taken to be the packet's own */
    const struct fields *target; /* NULL, or what a new session is to make of the packet */
    struct nat_selection *selection; /* gets the result of the search for an entry */
};

enum nat_result {
    NAT_UNTOUCHED,
    NAT_TRANSLATED, /* the packet's bytes, fields and tag are up to date, and it has TRAIT_NAT */
    NAT_FAILED,     /* block it as nat-failed; it has TRAIT_BAD_NAT */
};

/* The options and the state table, which proxies add to, must outlive the result. */
struct nat *nat_new(const struct firewall *firewall, const struct engine_options *options,
                    struct state_table *state);
/* Moves the clock, and ends the sessions that are due. */
void nat_advance(struct nat *nat, timestamp now);
/* Fills `rewrite` only for NAT_TRANSLATED. */
enum nat_result nat_translate(struct nat *nat, const struct nat_visit *visit,
                              struct rewrite *rewrite);
/* Ends the session that the last nat_translate made, if IPFilter would. `explainer` may be NULL. */
void nat_take_back(struct nat *nat, const struct explainer *explainer);

/*
 * Takes a decoded packet that looks as it would after NAT, in its direction on its interface, and
 * gives it the form that it had before. Changes no session. False where no session would have
 * produced it, and it is left alone. Call nat_advance first.
 */
bool nat_untranslate(struct nat *nat, struct packet *packet);

/* Live sessions, fragment entries and clients that stick for good, for the sessions limit. */
size_t nat_count(const struct nat *nat);
/* Adds a row for each session, in no order. */
void nat_list(const struct nat *nat, table_row_vector *rows);
/* Reports the sessions that are still open, and forgets them. */
void nat_finish(struct nat *nat);
/* The same, and forgets the fragments and sticky clients too. */
void nat_clear(struct nat *nat);
void nat_free(struct nat *nat);

#endif
