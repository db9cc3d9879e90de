/* One policy line under examination. For this folder only. */
#ifndef ANALYZER_POLICY_PROOF_H
#define ANALYZER_POLICY_PROOF_H

#include "analyzer/policy/assertion.h"

struct proof {
    const struct line_kind *kind;
    struct connections *connections;
    struct paths *paths;
    struct findings *findings;
    const struct assertion *assertion;
    const struct assertion *assertions; /* all the policy's lines */
    size_t assertion_count;
    struct packet_set
        covered; /* the packets, or the openers of the connections, that it speaks of */
    bool leaves_out_clients;
};

/* What a line is about: single packets or whole connections. A packet's run is only a `start`. */
struct line_kind {
    /* Sets `covered`. False where the line speaks of nothing. */
    bool (*cover)(struct proof *proof);
    /* Finds a member of `within` that breaks the line, or may; or else one that keeps it. */
    enum answer (*find)(const struct proof *proof, struct packet_set within, bool breaking,
                        struct connection_run *found);
    /* Adds the finding, without its example. */
    struct finding *(*report_broken)(const struct proof *proof, const struct connection_run *run);
    void (*show)(struct finding *finding, const struct connection_run *run);
    /* NULL, or says what a reader should know although the line is proven. */
    void (*qualify)(const struct proof *proof);
};

extern const struct line_kind packet_line_kind;
extern const struct line_kind connection_line_kind;
extern const struct line_kind login_line_kind;
extern const struct line_kind closing_line_kind;

/* Those packets for which as many unknowns as the set allows have this value. */
struct packet_set proof_with_unknowns(struct packet_set packets, bool value);

/* Each adds a finding on the line. */
NEVER_NULL struct finding *proof_report_undecided(const struct proof *proof, const char *why);
NEVER_NULL struct finding *proof_note(const struct proof *proof, const char *text);

#endif
