#include "lib/files/buffers.h"

#include <stdlib.h>

#include "base/disk.h"
#include "base/memory.h"
#include "base/path.h"

/* The count where there is none. */
static size_t buffer_index(const buffer_vector *buffers, const char *path)
{
    if (buffers->count == 0)
        return 0;
    struct arena arena = {0};
    const char *real = disk_real_path(&arena, path);
    size_t index = 0;
    while (index < buffers->count && !text_equal(buffers->items[index].real, real))
        index++;
    arena_free(&arena);
    return index;
}

void buffers_put(buffer_vector *buffers, const char *path, const char *text, size_t length)
{
    size_t index = buffer_index(buffers, path);
    if (index == buffers->count) {
        struct arena arena = {0};
        struct buffer buffer = {.path = memory_copy_string(disk_absolute_path(&arena, path)),
                                .real = memory_copy_string(disk_real_path(&arena, path))};
        vector_push(buffers, buffer);
        arena_free(&arena);
    }
    strbuf_truncate(&buffers->items[index].text, 0);
    strbuf_add_bytes(&buffers->items[index].text, text, length);
}

const struct buffer *buffers_find(const buffer_vector *buffers, const char *path)
{
    size_t index = buffer_index(buffers, path);
    return index < buffers->count ? &buffers->items[index] : NULL;
}

bool buffers_list(const buffer_vector *buffers, struct arena *arena, const char *folder,
                  string_vector *names)
{
    size_t count_before = names->count;
    for (size_t i = 0; i < buffers->count; i++) {
        const char *path = buffers->items[i].path;
        if (text_equal(path_parent(arena, path), disk_absolute_path(arena, folder)))
            vector_push_in(arena, names, path_base(path));
    }
    return names->count > count_before;
}

void buffers_free(buffer_vector *buffers)
{
    for (size_t i = 0; i < buffers->count; i++) {
        free(buffers->items[i].path);
        free(buffers->items[i].real);
        strbuf_free(&buffers->items[i].text);
    }
    vector_free(buffers);
}
