/* Where each clause of a statement was written. */
#ifndef IR_CLAUSE_H
#define IR_CLAUSE_H

#include "base/vector.h"
#include "ir/source.h"

/* Small, since a large ruleset has a million of them. */
struct clause_span {
    uint32_t offset;
    uint32_t length;
    unsigned part; /* an enum filter_part or an enum nat_part */
};

/* In the order written. The items of a statement's lists share them. */
struct clause_spans {
    const struct source *source;
    const struct clause_span *items;
    size_t count;
};

static inline struct span clause_span_at(struct clause_spans clauses, size_t index)
{
    return (struct span){clauses.source, clauses.items[index].offset, clauses.items[index].length};
}

/* From the first clause of a part to its last; all zero where there is none. */
struct span clause_find_part(struct clause_spans clauses, unsigned part);
/* The empty span where one more clause of a part would go. */
struct span clause_place(struct clause_spans clauses, unsigned part);

#endif
