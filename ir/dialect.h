/*
 * How the kinds of IPFilter differ. A dialect is a row that names one set of switches for each
 * part, and related systems share those sets. Code asks for a switch, never for a dialect.
 */
#ifndef IR_DIALECT_H
#define IR_DIALECT_H

#include <stdbool.h>

enum dialect_id {
    DIALECT_FREEBSD,
    DIALECT_NETBSD,
    DIALECT_ILLUMOS,
    DIALECT_SMARTOS,
    DIALECT_5,
    DIALECT_4,
    DIALECT_MANUAL,
    DIALECT_COUNT,
};

/* Each part has its header in ir/dialect/. */
struct dialect {
    const char *name;  /* as --dialect takes it */
    const char *title; /* as a sentence has it: "FreeBSD", "IPFilter 5" */
    const struct grammar *grammar;
    const struct filter_dialect *filter;
    const struct nat_dialect *nat;
    const struct proxy_dialect *proxies;
    const struct system *system; /* NULL for upstream, which has no scripts of its own */

    bool dhcp_reads_through_bpf; /* as on the BSDs, so that the filter does not stop it */
};

extern const struct dialect dialect_table[DIALECT_COUNT];

/* NULL where no dialect has the name. */
const struct dialect *dialect_find(const char *name);

#endif
