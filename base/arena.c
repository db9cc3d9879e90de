#include "base/arena.h"

#include <stdalign.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

#include "base/memory.h"

enum {
    FIRST_BLOCK_SIZE = 4096,
    LARGEST_BLOCK_SIZE = 16 * 1024 * 1024,
    HUGE_PAGE_SIZE = 2 * 1024 * 1024,
    GROWTH = 4,
};

struct arena_block {
    struct arena_block *older;
    size_t used;
    size_t size;
    alignas(max_align_t) unsigned char bytes[];
};

/* An arena fills its blocks densely, and page faults would cost more than the filling. */
static void block_prefer_huge_pages(struct arena_block *block)
{
#ifdef MADV_HUGEPAGE
    size_t skipped = HUGE_PAGE_SIZE - (uintptr_t)block->bytes % HUGE_PAGE_SIZE;
    if (block->size >= skipped + HUGE_PAGE_SIZE)
        madvise(block->bytes + skipped, block->size - skipped, MADV_HUGEPAGE);
#else
    (void)block;
#endif
}

static struct arena_block *block_add(struct arena *arena, size_t needed)
{
    size_t usual = arena->newest == NULL ? FIRST_BLOCK_SIZE : arena->newest->size * GROWTH;
    size_t size = GREATER(needed, LESSER(usual, LARGEST_BLOCK_SIZE));
    struct arena_block *block = memory_alloc(1, sizeof(*block) + size);
    block->size = size;
    block_prefer_huge_pages(block);
    block->older = arena->newest;
    arena->newest = block;
    return block;
}

void *arena_alloc(struct arena *arena, size_t count, size_t item_size)
{
    if (item_size != 0 && count > SIZE_MAX / 4 / item_size)
        memory_exhausted();
    size_t alignment = alignof(max_align_t);
    size_t size = (count * item_size + alignment - 1) / alignment * alignment;

    struct arena_block *block = arena->newest;
    if (block == NULL || block->size - block->used < size)
        block = block_add(arena, size);
    void *piece = block->bytes + block->used;
    block->used += size;
    return piece;
}

void *arena_alloc_lines(struct arena *arena, size_t count, size_t item_size)
{
    char *room = arena_alloc(arena, count + CACHE_LINE / item_size + 1, item_size);
    return room + (CACHE_LINE - (uintptr_t)room % CACHE_LINE) % CACHE_LINE;
}

void *arena_copy(struct arena *arena, const void *data, size_t size)
{
    void *copy = arena_alloc(arena, size, 1);
    if (size > 0)
        memcpy(copy, data, size);
    return copy;
}

char *arena_copy_text(struct arena *arena, const char *text, size_t length)
{
    char *copy = arena_alloc(arena, length + 1, 1);
    if (length > 0)
        memcpy(copy, text, length);
    return copy;
}

char *arena_copy_string(struct arena *arena, const char *text)
{
    return arena_copy_text(arena, text, strlen(text));
}

char *arena_vformat(struct arena *arena, const char *format, va_list arguments)
{
    va_list measured;
    va_copy(measured, arguments);
    int length = vsnprintf(NULL, 0, format, measured);
    va_end(measured);

    size_t size = length < 0 ? 1 : (size_t)length + 1;
    char *text = arena_alloc(arena, size, 1);
    vsnprintf(text, size, format, arguments);
    return text;
}

char *arena_format(struct arena *arena, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    char *text = arena_vformat(arena, format, arguments);
    va_end(arguments);
    return text;
}

size_t arena_size(const struct arena *arena)
{
    size_t size = 0;
    for (const struct arena_block *block = arena->newest; block != NULL; block = block->older)
        size += block->used;
    return size;
}

void arena_free(struct arena *arena)
{
    while (arena->newest != NULL) {
        struct arena_block *older = arena->newest->older;
        free(arena->newest);
        arena->newest = older;
    }
}
