#include "ir/fleet.h"

#include "base/path.h"
#include "base/text.h"

enum {
    MOST_SITES_NAMED = 12,
    MOST_OF_ALL_NAMED = 3,
};

const char *site_status_name(enum site_status status)
{
    static const char *const names[] = {"checked", "changed", "added", "removed", "untouched"};
    return names[status];
}

void names_print(struct strbuf *out, const string_vector *names, size_t most)
{
    size_t listed = names->count <= most + 1 ? names->count : most;
    for (size_t i = 0; i < listed; i++)
        strbuf_format(out, "%s%s",
                      i == 0                  ? ""
                      : i + 1 == names->count ? " and "
                                              : ", ",
                      names->items[i]);
    if (listed < names->count)
        strbuf_format(out, " and %zu more", names->count - listed);
}

static bool place_shows_site(struct occurrence occurrence)
{
    const struct source *source = occurrence.span.source;
    const char *site = occurrence.site->path;
    return text_equal(site, ".") ||
           (source != NULL && path_below(site, source->name + source->revision_length) != NULL);
}

static const char *place_name(struct arena *arena, struct occurrence occurrence)
{
    if (occurrence.span.source == NULL)
        return occurrence.site->path;
    const char *place =
        arena_format(arena, "%s:%u", occurrence.span.source->name, span_line(occurrence.span));
    return place_shows_site(occurrence)
               ? place
               : arena_format(arena, "%s for %s", place, occurrence.site->path);
}

const char *finding_sites_print(struct strbuf *out, const struct finding *finding)
{
    const struct occurrence *all = finding->occurrences.items;
    size_t count = finding->occurrences.count;
    if (count == 0 || (count == 1 && place_shows_site(all[0])))
        return NULL;
    if (count > MOST_OF_ALL_NAMED && count == all->site->fleet->sites.count) {
        strbuf_format(out, "all %zu", count);
        return "sites";
    }
    bool has_one_place = true;
    for (size_t i = 1; i < count; i++)
        has_one_place = has_one_place && all[i].span.source == all[0].span.source &&
                        all[i].span.offset == all[0].span.offset;

    struct arena arena = {0};
    string_vector names = {0};
    for (size_t i = has_one_place ? 0 : 1; i < count; i++)
        vector_push_in(&arena, &names,
                       has_one_place ? all[i].site->path : place_name(&arena, all[i]));
    names_print(out, &names, MOST_SITES_NAMED);
    if (names.count > MOST_SITES_NAMED + 1)
        strbuf_add(out, " (--format json lists all)");
    arena_free(&arena);
    return !has_one_place ? "also in" : count == 1 ? "site" : "sites";
}
