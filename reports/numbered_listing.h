/* --print --numbered: the filter rules as `ipfstat -n` numbers them, each with its source line. */
#ifndef REPORTS_NUMBERED_LISTING_H
#define REPORTS_NUMBERED_LISTING_H

#include "engine/load/firewall.h"

/* A comment above each list names the command that shows it. */
void numbered_listing_add(struct strbuf *text, const struct firewall *firewall);
/* Ends a rule's line with a comment that says where it is written. */
void numbered_listing_add_origin(struct strbuf *text, struct span span);

struct listed_number {
    uint32_t number;            /* 0 where no listing has the rule */
    char flags[sizeof("6ain")]; /* of the first call of ipfstat that shows it */
};

struct listed_number numbered_listing_find(const struct firewall *firewall,
                                           const struct rule *rule);

#endif
