/* What is known about the firewall apart from its rules. */
#ifndef IR_SITE_H
#define IR_SITE_H

#include "base/address.h"
#include "base/vector.h"
#include "ir/dialect.h"
#include "ir/limit.h"
#include "ir/source.h"

/* --if and --route. An interface may recur; --if NAME alone gives a network of FAMILY_ANY. */
struct interface_network {
    const char *interface;
    struct network network; /* for --if, `bits` is the interface's own address */
};

typedef VECTOR(struct interface_network) interface_network_vector;

/* --set and --define, and `set` lines. */
struct setting {
    const char *name;
    const char *value;
    struct span span;
};

typedef VECTOR(struct setting) setting_vector;

struct site {
    struct arena arena; /* holds the vectors and their strings */
    const struct dialect *dialect;
    enum family family; /* --family */
    bool read_as_ipv6;  /* -6 */
    bool default_blocks;
    const char *root; /* NULL, or where absolute included paths are looked up */
    interface_network_vector interfaces;
    interface_network_vector routes;
    setting_vector tunables;
    setting_vector defines;
    struct limits limits;
    uint64_t *shared_steps; /* NULL, or what is left for all questions together */
    unsigned jobs;          /* how many processes the analyzer may use; under 2, it forks none */
    /* NULL, or asked now and then. Once it is true the work ends, and its results are void. */
    bool (*must_stop)(void *context);
    void *stop_context;
};

static inline bool site_must_stop(const struct site *site)
{
    return site->must_stop != NULL && site->must_stop(site->stop_context);
}

void site_init(struct site *site);
/* Whether both have the same addresses, routes, tunables and default verdict. */
bool sites_are_alike(const struct site *a, const struct site *b);
void site_free(struct site *site);

#endif
