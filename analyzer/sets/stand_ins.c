#include "analyzer/sets/stand_ins.h"

void set_store_learn_alike(struct set_store *store, struct address_ranges alike, enum family family)
{
    vector_push(&store->alike_addresses, (struct alike_addresses){alike, family});
}

struct address_ranges stand_ins_expand(const struct set_store *store, struct arena *arena,
                                       struct address_ranges runs, enum family family)
{
    VECTOR(struct address_ranges) parts = {0};
    for (size_t i = 0; i < store->alike_addresses.count; i++) {
        const struct alike_addresses *alike = &store->alike_addresses.items[i];
        if (alike->family == family && runs_touching(runs, alike->runs.items[0]).count > 0)
            vector_push_in(arena, &parts, alike->runs);
    }
    /* In pairs, so that no run is copied once for each class. */
    for (size_t i = 0; i + 1 < parts.count; i += 2) {
        struct address_ranges both = runs_either(arena, parts.items[i], parts.items[i + 1], family);
        vector_push_in(arena, &parts, both);
    }
    return parts.count == 0 ? (struct address_ranges){0} : *vector_last(&parts);
}
