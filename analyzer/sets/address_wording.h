/* The shortest exact way to tell some addresses, by pools, networks and ranges. */
#ifndef ANALYZER_SETS_ADDRESS_WORDING_H
#define ANALYZER_SETS_ADDRESS_WORDING_H

#include "analyzer/sets/address_list.h"

/* "BASE within BOUND but not EXCEPTIONS, plus EXTRAS". Most have only a part or two. */
struct address_wording {
    struct address_list base; /* empty for "any" */
    bool is_bounded;
    struct address_range bound;
    struct address_list exceptions;
    struct address_list extras;
};

/* For all of `needed`, which is not empty, and none of `forbidden`. Others may be in or out. */
struct address_wording address_wording_find(const struct list_maker *maker,
                                            struct address_ranges needed,
                                            struct address_ranges forbidden);
void address_wording_print(struct strbuf *out, const struct address_wording *wording,
                           enum family family, enum list_length length);

#endif
