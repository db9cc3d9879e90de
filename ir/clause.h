/* Where each clause of a statement was written. */
#ifndef IR_CLAUSE_H
#define IR_CLAUSE_H

#include "base/vector.h"
#include "ir/source.h"

struct clause_span {
    const char *keyword; /* that starts it; NULL for a part that has no one keyword */
    unsigned part;       /* an enum filter_part or an enum nat_part */
    struct span span;
};

/* In the order written. The items of a statement's lists share them. */
struct clause_spans {
    const struct clause_span *items;
    size_t count;
};

/* The first clause that the keyword starts; all zero where there is none. */
struct span clause_find_keyword(struct clause_spans clauses, const char *keyword);
/* From the first clause of a part to its last. */
struct span clause_find_part(struct clause_spans clauses, unsigned part);
/* The empty span where one more clause of a part would go. */
struct span clause_place(struct clause_spans clauses, unsigned part);

#endif
