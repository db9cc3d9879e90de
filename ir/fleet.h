/* Many sites, each checked alone, whose findings are told together. */
#ifndef IR_FLEET_H
#define IR_FLEET_H

#include "ir/finding.h"

enum site_status {
    SITE_CHECKED, /* with no revision to compare it with */
    SITE_CHANGED,
    SITE_ADDED,
    SITE_REMOVED,
    SITE_UNTOUCHED, /* no file that it reads has changed, so it was not checked */
    SITE_STATUS_COUNT,
};

struct site_result {
    const char *path;
    enum site_status status;
    const char *trouble; /* NULL, or why it could not be checked */
    bool fails;          /* whether or not a reviewer has accepted that */
    enum gate_result gates[GATE_COUNT];
    struct reading_note read_as;
    const struct fleet *fleet;
};

struct fleet {
    VECTOR(const struct site_result *) sites; /* by path */
    const char *fingerprint;                  /* of all that a failing gate has found; else NULL */
    bool is_accepted;
};

const char *site_status_name(enum site_status status);
/* "a, b, c and 9 more". */
void names_print(struct strbuf *out, const string_vector *names, size_t most);
/*
 * Which sites a finding is about, beyond what its own place shows: "sites" and their names, or
 * "also in" and the other places. Returns that label, or NULL where there is nothing to add.
 */
const char *finding_sites_print(struct strbuf *out, const struct finding *finding);

#endif
