/* What is assumed about a capture, kept as the options that would state it and in plain words. */
#ifndef SIM_INFER_ASSUMPTION_H
#define SIM_INFER_ASSUMPTION_H

#include "base/strbuf.h"
#include "ir/site.h"

/* Starts with `site` set. Each fact is added to the site, as if its option had been given. */
struct assumption {
    struct site *site;
    const char *interface; /* NULL, or that of the packets for which none was recorded */
    struct strbuf options;
    struct strbuf words;
    size_t addresses_end; /* where in the words the last address ended */
};

void assume_interface(struct assumption *assumption, const char *interface);
void assume_address(struct assumption *assumption, const char *interface, struct address address);
/* Does nothing where the network already has a route. */
void assume_route(struct assumption *assumption, struct network network, const char *interface);
void assume_all_inbound(struct assumption *assumption, enum family family);
void assumption_free(struct assumption *assumption);

#endif
