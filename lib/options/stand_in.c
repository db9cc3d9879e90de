#include "lib/options/stand_in.h"

#include "base/disk.h"
#include "base/path.h"
#include "lib/write_back.h"

bool paths_are_one(struct arena *arena, const char *a, const char *b)
{
    return text_equal(disk_absolute_path(arena, a), disk_absolute_path(arena, b));
}

bool paths_include(struct setup *setup, const rule_path_vector *paths, const char *path)
{
    struct arena *arena = &setup->site.arena;
    rule_file_vector files = {0};
    rule_files_find(&setup->files, arena, paths, &files, &(struct error){{0}});
    for (size_t i = 0; i < files.count; i++) {
        struct location location = files.items[i].location;
        if (location.revision == NULL && paths_are_one(arena, location.path, path))
            return true;
    }
    return false;
}

struct rule_path path_with_siblings(struct setup *setup, const char *path)
{
    struct rule_path folder = {.path = path_folder(&setup->site.arena, path)};
    if (folder.path[0] == '\0')
        folder.path = ".";
    return paths_include(setup, &(rule_path_vector){&folder, 1, 1}, path)
               ? folder
               : (struct rule_path){.path = path};
}

/* The request's buffers outlast the run, so the setup gets a list of its own. */
static void buffer_add(struct setup *setup, const char *name, const struct source *text)
{
    const buffer_vector *given = &setup->request->buffers;
    for (size_t i = 0; i < given->count; i++) {
        const struct buffer *buffer = &given->items[i];
        buffers_put(&setup->buffers, buffer->path, strbuf_text(&buffer->text), buffer->text.length);
    }
    struct strbuf bytes = {0};
    source_add_as_saved(&bytes, text);
    buffers_put(&setup->buffers, name, strbuf_text(&bytes), bytes.length);
    strbuf_free(&bytes);
    setup->files.buffers = &setup->buffers;
}

/* The file takes the place of `-` in the order of loading, unless another path leads to it too. */
static void paths_take_in(struct setup *setup, const char *name)
{
    rule_path_vector *paths = &setup->paths;
    size_t place = 0;
    while (place < paths->count && !text_equal(paths->items[place].path, "-"))
        place++;
    if (place == paths->count)
        vector_push(paths, (struct rule_path){.path = "-"});

    struct rule_path *own = &paths->items[place];
    if (paths->count == 1 && own->kind == SOURCE_UNKNOWN) {
        *own = path_with_siblings(setup, name);
    } else if (!paths_include(setup, paths, name)) {
        own->path = name;
    } else {
        for (paths->count--; place < paths->count; place++)
            paths->items[place] = paths->items[place + 1];
    }
}

bool stand_in_read(struct setup *setup, const char *name, struct error *error)
{
    struct arena *arena = &setup->site.arena;
    struct location location = location_parse(arena, name);
    if (name[0] == '\0' || text_equal(name, "-") || location.revision != NULL ||
        text_ends_with(name, "/") || location_is_folder(&setup->files.cache->git, location))
        return error_set(error, "--stdin-filename needs the path of a file, as in etc/ipf.conf");
    const struct source *text =
        files_read(&setup->files, (struct location){NULL, "-"}, NAMED_BY_USER, arena, error);
    if (text == NULL)
        return false;
    buffer_add(setup, name, text);
    paths_take_in(setup, name);
    return true;
}
