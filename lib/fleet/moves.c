#include "lib/fleet/moves.h"

#include "base/path.h"
#include "base/text.h"

/* A site that is only on one side, and the lines of its rule file. */
struct loner {
    struct site_place *place;
    struct hashmap lines;
    const struct source *file;
};

typedef VECTOR(struct loner) loner_vector;

static void loner_add(loner_vector *loners, struct files *files, const char *revision,
                      struct site_place *place)
{
    struct arena *arena = &files->arena;
    struct location location = files_locate_strictly(files, arena, revision, place->rule_file);
    struct loner loner = {
        place, .file = files_read(files, location, NAMED_BY_SITE, arena, &(struct error){{0}})};
    if (loner.file == NULL)
        return;
    for (unsigned number = 1; number <= loner.file->line_count; number++) {
        struct line_text line = source_line(loner.file, number);
        hashmap_put(&loner.lines, line.text, line.length, place);
    }
    vector_push(loners, loner);
}

static double likeness(const struct loner *added, const struct loner *removed)
{
    size_t common = 0;
    for (unsigned number = 1; number <= added->file->line_count; number++) {
        struct line_text line = source_line(added->file, number);
        common += hashmap_get(&removed->lines, line.text, line.length) != NULL;
    }
    return (double)common / GREATER(GREATER(added->file->line_count, removed->file->line_count), 1);
}

static void origin_find(const struct loner *added, const loner_vector *removed)
{
    double best = 0;
    for (size_t i = 0; i < removed->count; i++) {
        const struct loner *other = &removed->items[i];
        double score = likeness(added, other);
        if (score <= 0.5)
            continue;
        /* Hosts are much alike, so one that has kept its name goes before any other. */
        score += text_equal(path_base(added->place->path), path_base(other->place->path));
        if (score > best) {
            best = score;
            added->place->moved_from = other->place->path;
        }
    }
}

static void loners_free(loner_vector *loners)
{
    for (size_t i = 0; i < loners->count; i++)
        hashmap_free(&loners->items[i].lines);
    vector_free(loners);
}

void sites_find_moves(struct files *files, const struct fleet_views *views,
                      site_place_vector *sites)
{
    loner_vector removed = {0};
    loner_vector added = {0};
    for (size_t i = 0; i < sites->count; i++) {
        if (sites->items[i].is_in_old && !sites->items[i].is_in_new)
            loner_add(&removed, files, views->old.revision, &sites->items[i]);
    }
    for (size_t i = 0; removed.count > 0 && i < sites->count; i++) {
        if (sites->items[i].is_in_new && !sites->items[i].is_in_old)
            loner_add(&added, files, views->new.revision, &sites->items[i]);
    }
    for (size_t i = 0; i < added.count; i++)
        origin_find(&added.items[i], &removed);
    loners_free(&added);
    loners_free(&removed);
}
