#include "ir/clause.h"

#include "base/text.h"

struct span clause_find_keyword(struct clause_spans clauses, const char *keyword)
{
    for (size_t i = 0; i < clauses.count; i++) {
        if (text_equal(clauses.items[i].keyword, keyword))
            return clauses.items[i].span;
    }
    return (struct span){0};
}

struct span clause_find_part(struct clause_spans clauses, unsigned part)
{
    struct span found = {0};
    for (size_t i = 0; i < clauses.count; i++) {
        const struct clause_span *clause = &clauses.items[i];
        if (clause->part == part)
            found = found.source == NULL ? clause->span : span_join(found, clause->span);
    }
    return found;
}

struct span clause_place(struct clause_spans clauses, unsigned part)
{
    struct span place = {0};
    for (size_t i = 0; i < clauses.count && clauses.items[i].part <= part; i++)
        place = span_end(clauses.items[i].span);
    return place;
}
