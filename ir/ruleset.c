#include "ir/ruleset.h"

struct source *ruleset_add_source(struct ruleset *ruleset, const char *name, enum source_kind kind,
                                  const char *text, size_t length)
{
    struct source *source = source_new(&ruleset->arena, name, kind, text, length);
    source->order = (unsigned)ruleset->sources.count;
    vector_push_in(&ruleset->arena, &ruleset->sources, source);
    return source;
}

bool ruleset_has_source(const struct ruleset *ruleset, enum source_kind kind)
{
    for (size_t i = 0; i < ruleset->sources.count; i++) {
        if (ruleset->sources.items[i]->kind == kind)
            return true;
    }
    return false;
}

void ruleset_free(struct ruleset *ruleset)
{
    arena_free(&ruleset->arena);
    *ruleset = (struct ruleset){0};
}
