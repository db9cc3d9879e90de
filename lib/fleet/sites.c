#include "lib/fleet/sites.h"

#include <string.h>

#include "base/disk.h"
#include "base/path.h"
#include "base/text.h"
#include "lib/files/rule_files.h"
#include "parsers/parse.h"

/* The search of one path in one view. */
struct walk {
    struct files files;
    struct arena *arena;
    site_place_vector *sites;
    const char *start; /* the real path of the folder that was named */
    struct error *error;
};

/* Tidy, and never to be taken for REV:PATH. */
static const char *site_name(struct arena *arena, const char *path)
{
    const char *tidy = path_tidy(arena, path);
    if (tidy[0] == '\0')
        return ".";
    bool is_plain = location_parse(arena, arena_format(arena, "%s/.none", tidy)).revision == NULL;
    return is_plain && !text_equal(tidy, "-") ? tidy : arena_format(arena, "./%s", tidy);
}

static void site_add(struct walk *walk, const char *path, const char *rule_file)
{
    bool is_old = walk->files.view.is_old;
    vector_push_in(walk->arena, walk->sites,
                   (struct site_place){site_name(walk->arena, path), rule_file, .is_in_old = is_old,
                                       .is_in_new = !is_old});
}

static void submodule_add_if_any(struct walk *walk, const char *path)
{
    const char *below = path_in_work_tree(walk->arena, path);
    const char *revision = walk->files.view.revision;
    if (below != NULL && git_submodule_at(&walk->files.cache->git,
                                          revision != NULL ? revision : git_staged, below) != NULL)
        vector_push_in(walk->arena, walk->sites,
                       (struct site_place){.path = site_name(walk->arena, path)});
}

/* Other programs call their files *.rules too. One that cannot be read is for the check to tell. */
static bool file_has_rules(struct walk *walk, struct rule_file file)
{
    if (file.kind != SOURCE_UNKNOWN)
        return file.kind != SOURCE_POOL;
    if (location_is_folder(&walk->files.cache->git, file.location))
        return false;
    struct arena arena = {0};
    const struct source *source =
        files_read(&walk->files, file.location, file.naming, &arena, &(struct error){{0}});
    enum source_kind kind =
        source == NULL ? SOURCE_IPF : source_kind_guess("", source->text, source->length);
    arena_free(&arena);
    return kind == SOURCE_IPF || kind == SOURCE_NAT;
}

static void folder_add_if_site(struct walk *walk, const char *path, struct location folder,
                               const string_vector *names)
{
    rule_file_vector files = {0};
    rule_files_of_folder(walk->arena, folder, names, &files);
    for (size_t i = 0; i < files.count; i++) {
        if (file_has_rules(walk, files.items[i])) {
            site_add(walk, path,
                     path_join(walk->arena, path, path_base(files.items[i].location.path)));
            return;
        }
    }
}

/* A link is followed within the tree, and not up. One beneath it is not, so there is no loop. */
static bool link_is_followed(struct walk *walk, const char *from, const char *to)
{
    return path_below(to, from) == NULL &&
           (path_below(walk->start, to) != NULL || path_below(git_top(walk->arena), to) != NULL);
}

static bool folder_walk(struct walk *walk, const char *path, struct location folder,
                        bool is_behind_link)
{
    struct arena *arena = walk->arena;
    struct git *git = &walk->files.cache->git;
    string_vector names = {0};
    if (!files_list(&walk->files, arena, folder, &names))
        return error_set(walk->error, "cannot look for sites in %s: it may not be read", path);
    folder_add_if_site(walk, path, folder, &names);
    bool is_empty = names.count == 2 && folder.revision == NULL; /* but for . and .. */
    if (is_empty)
        submodule_add_if_any(walk, path);

    const char *real = location_real(git, arena, folder);
    for (size_t i = 0; i < names.count; i++) {
        const char *name = names.items[i];
        if (name[0] == '.')
            continue;
        const char *inner_path = path_join(arena, path, name);
        struct location inner = location_within(arena, folder, name);
        if (!location_is_folder(git, inner)) {
            if (text_ends_with(name, ".cidr"))
                site_add(walk, inner_path, inner_path);
            else if (inner.revision != NULL)
                submodule_add_if_any(walk, inner_path);
            continue;
        }
        const char *inner_real = location_real(git, arena, inner);
        bool is_link = !text_equal(inner_real, path_join(arena, real, name));
        if (is_link && (is_behind_link || !link_is_followed(walk, real, inner_real)))
            continue;
        if (!folder_walk(walk, inner_path, inner, is_behind_link || is_link))
            return false;
    }
    return true;
}

/* An ipf.conf stands for its folder, or `--each hosts/?/ipf.conf` would leave out all the NAT. */
static void file_add(struct walk *walk, const char *path, struct location file)
{
    struct arena *arena = walk->arena;
    if (rule_files_usual_kind(path_base(path)) == SOURCE_UNKNOWN) {
        site_add(walk, path, path);
        return;
    }
    struct location folder = location_beside(arena, file, ".");
    string_vector names = {0};
    files_list(&walk->files, arena, folder, &names);
    folder_add_if_site(walk, path_folder(arena, path), folder, &names);
}

/* Sets `is_there` where the view has the path. */
static bool path_walk(struct walk *walk, const char *path, bool *is_there)
{
    struct git *git = &walk->files.cache->git;
    const char *revision = walk->files.view.revision;
    struct location location = files_locate_strictly(&walk->files, walk->arena, revision, path);
    if (revision != NULL && location.revision == NULL)
        return error_set(walk->error,
                         "%s lies outside this repository, or git ignores it, so it has no "
                         "earlier revision; --each checks it as it is",
                         path);
    if (!files_exist(&walk->files, location))
        return true;
    *is_there = true;
    if (!location_is_folder(git, location)) {
        file_add(walk, path, location);
        return true;
    }
    if (revision != NULL)
        git_prefetch(git, location_find_in_git(git, location, &(struct error){{0}}));
    files_admit(&walk->files, (struct location){NULL, path});
    walk->start = location_real(git, walk->arena, location);
    return folder_walk(walk, path, location, false);
}

static bool path_search(const struct files *model, const struct fleet_views *views,
                        struct walk walk, const char *path)
{
    if (text_equal(path, "-"))
        return error_set(walk.error, "standard input is no site; name folders or files");
    const struct view *all[] = {&views->new, &views->old};
    bool is_there = false;
    bool is_good = true;
    for (size_t i = 0; is_good && i < (views->has_old ? 2U : 1U); i++) {
        walk.files = (struct files){model->limits, model->buffers,      model->cache,
                                    *all[i],       .is_confined = true, .is_one_of_many = true};
        is_good = path_walk(&walk, path, &is_there);
        files_free(&walk.files);
    }
    return is_good && (is_there || error_set(walk.error, "cannot read %s: no such file or folder%s",
                                             path, views->has_old ? ", now or before" : ""));
}

static int place_compare(const void *left, const void *right)
{
    const struct site_place *a = left;
    const struct site_place *b = right;
    int order = strcmp(a->path, b->path);
    if (order == 0)
        order = b->is_in_new - a->is_in_new;
    return order != 0 ? order : b->is_in_old - a->is_in_old;
}

static void places_join(site_place_vector *sites)
{
    vector_sort(sites, place_compare);
    size_t kept = 0;
    for (size_t i = 0; i < sites->count; i++) {
        if (kept > 0 && text_equal(sites->items[kept - 1].path, sites->items[i].path))
            sites->items[kept - 1].is_in_old |= sites->items[i].is_in_old;
        else
            sites->items[kept++] = sites->items[i];
    }
    sites->count = kept;
}

/* What a build leaves in the work tree is no part of a change. */
static void places_drop_ignored(site_place_vector *sites)
{
    size_t kept = 0;
    for (size_t i = 0; i < sites->count; i++) {
        struct site_place place = sites->items[i];
        if (place.is_in_old || !place.is_in_new || !git_ignores(place.rule_file))
            sites->items[kept++] = place;
    }
    sites->count = kept;
}

/* A change to settings that no site had was reviewed by nobody. The site itself if none is old. */
static const char *settled_folder(struct arena *arena, const site_place_vector *sites,
                                  const char *site)
{
    const char *current = disk_real_path(arena, ".");
    for (const char *folder = disk_absolute_path(arena, site); !text_equal(folder, "/");
         folder = path_parent(arena, folder)) {
        for (size_t i = 0; i < sites->count; i++) {
            const struct site_place *other = &sites->items[i];
            if (other->is_in_old &&
                path_below(folder, path_tidy(arena, path_join(arena, current, other->path))) !=
                    NULL)
                return site_name(arena, path_relative(arena, current, folder));
        }
    }
    return site;
}

bool sites_find(const struct files *files, const struct fleet_views *views,
                const string_vector *paths, struct arena *arena, site_place_vector *sites,
                struct error *error)
{
    const struct walk walk = {.arena = arena, .sites = sites, .error = error};
    if (paths->count == 0 && !path_search(files, views, walk, "."))
        return false;
    for (size_t i = 0; i < paths->count; i++) {
        if (!path_search(files, views, walk, paths->items[i]))
            return false;
    }
    places_join(sites);
    if (views->has_old && views->new.revision == NULL)
        places_drop_ignored(sites);
    for (size_t i = 0; views->has_old && i < sites->count; i++) {
        if (!sites->items[i].is_in_old)
            sites->items[i].settled = settled_folder(arena, sites, sites->items[i].path);
    }
    return true;
}
