#include "base/path.h"

#include <string.h>

#include "base/text.h"

const char *path_base(const char *path)
{
    const char *slash = strrchr(path, '/');
    return slash == NULL ? path : slash + 1;
}

const char *path_folder(struct arena *arena, const char *path)
{
    return arena_copy_text(arena, path, (size_t)(path_base(path) - path));
}

const char *path_join(struct arena *arena, const char *folder, const char *name)
{
    if (name[0] == '/' || folder[0] == '\0' || strcmp(folder, ".") == 0)
        return arena_copy_string(arena, name);
    return arena_format(arena, "%s%s%s", folder, text_ends_with(folder, "/") ? "" : "/", name);
}

static void path_add_step(struct strbuf *path, size_t root_length, const char *step, size_t length)
{
    if (length == 0 || (length == 1 && step[0] == '.'))
        return;

    const char *text = strbuf_text(path);
    const char *last = path_base(text);
    bool goes_up = length == 2 && memcmp(step, "..", 2) == 0;
    if (goes_up && last[0] != '\0' && strcmp(last, "..") != 0) {
        size_t start = (size_t)(last - text);
        strbuf_truncate(path, start > root_length ? start - 1 : root_length);
        return;
    }
    if (path->length > root_length)
        strbuf_add_char(path, '/');
    strbuf_add_bytes(path, step, length);
}

const char *path_tidy(struct arena *arena, const char *path)
{
    struct strbuf tidy = {0};
    size_t root_length = path[0] == '/' ? 1 : 0;
    strbuf_add_bytes(&tidy, path, root_length);
    while (*path != '\0') {
        size_t length = strcspn(path, "/");
        path_add_step(&tidy, root_length, path, length);
        path += length + strspn(path + length, "/");
    }
    return strbuf_finish(&tidy, arena);
}

const char *path_parent(struct arena *arena, const char *path)
{
    size_t length = (size_t)(path_base(path) - path);
    return arena_copy_text(arena, path, length > 1 ? length - 1 : length);
}

const char *path_below(const char *folder, const char *path)
{
    size_t length = strlen(folder);
    if (strncmp(path, folder, length) != 0)
        return NULL;
    const char *rest = path + length;
    if (rest[0] == '/')
        return rest + 1;
    return rest[0] == '\0' || text_equal(folder, "/") ? rest : NULL;
}

const char *path_relative(struct arena *arena, const char *folder, const char *path)
{
    struct strbuf way = {0};
    for (; path_below(folder, path) == NULL; folder = path_parent(arena, folder))
        strbuf_add(&way, "../");
    strbuf_add(&way, path_below(folder, path));
    const char *relative = path_tidy(arena, strbuf_finish(&way, arena));
    return relative[0] == '\0' ? "." : relative;
}
