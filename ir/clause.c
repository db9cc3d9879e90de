#include "ir/clause.h"

struct span clause_find_part(struct clause_spans clauses, unsigned part)
{
    struct span found = {0};
    for (size_t i = 0; i < clauses.count; i++) {
        struct span span = clause_span_at(clauses, i);
        if (clauses.items[i].part == part)
            found = found.source == NULL ? span : span_join(found, span);
    }
    return found;
}

struct span clause_place(struct clause_spans clauses, unsigned part)
{
    struct span place = {0};
    for (size_t i = 0; i < clauses.count && clauses.items[i].part <= part; i++)
        place = span_end(clause_span_at(clauses, i));
    return place;
}
