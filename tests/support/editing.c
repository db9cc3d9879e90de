#include "tests/support/editing.h"

#include "ir/splice.h"
#include "tests/support/unit.h"

const char *fix_way_apply(struct arena *arena, const struct fix *fix, size_t way,
                          const struct source *source)
{
    struct fix_way chosen = fix_way_at(fix, way);
    for (size_t i = 0; i < chosen.count; i++) {
        if (chosen.edits[i].kind == EDIT_BY_HAND)
            return NULL;
    }
    splice_vector splices = {0};
    assert_true(splices_add_way(arena, &splices, chosen));
    struct strbuf out = {0};
    splices_apply(&out, &splices, source);
    return strbuf_finish(&out, arena);
}
