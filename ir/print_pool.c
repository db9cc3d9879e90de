/* A pool as text: in the older syntax, which both versions read, unless it is a dstlist. */
#include <inttypes.h>

#include "base/text.h"
#include "ir/print_element.h"

static const char *const role_names[] = {
    [ROLE_IPF] = "ipf",     [ROLE_NAT] = "nat", [ROLE_AUTH] = "auth",
    [ROLE_COUNT] = "count", [ROLE_ALL] = "all",
};

static const char *const policy_names[] = {
    [DSTLIST_ROUND_ROBIN] = "round-robin",
    [DSTLIST_RANDOM] = "random",
    [DSTLIST_HASH] = "hash",
    [DSTLIST_SRC_HASH] = "src-hash",
    [DSTLIST_DST_HASH] = "dst-hash",
    [DSTLIST_CONNECTION] = "weighted connection",
};

static void pool_name_print(struct strbuf *out, const char *name, const char *sign)
{
    strbuf_format(out, "%s%s", label_is_number(name) ? "number" : "name", sign);
    label_print(out, name, &pool_keywords);
}

static void group_print(struct strbuf *out, const char *before, const char *group)
{
    if (group != NULL) {
        strbuf_format(out, "%s group = ", before);
        label_print(out, group, &pool_keywords);
    }
}

static void older_head_print(struct strbuf *out, const struct pool *pool)
{
    const char *role = role_names[pool->role];
    if (pool->kind == POOL_GROUP_MAP)
        strbuf_format(out, "group-map %s role = %s", direction_name(pool->direction), role);
    else
        strbuf_format(out, "table role = %s type = %s", role,
                      pool->kind == POOL_TREE ? "tree" : "hash");
    if (pool->name.text[0] != '\0') {
        strbuf_add_char(out, ' ');
        pool_name_print(out, pool->name.text, " = ");
    }
    group_print(out, "", pool->default_group.text);
    if (pool->size.present)
        strbuf_format(out, " size = %" PRIu32, pool->size.value);
    if (pool->seed.present)
        strbuf_format(out, " seed = %" PRIu32, pool->seed.value);
}

static void dstlist_head_print(struct strbuf *out, const struct pool *pool)
{
    strbuf_format(out, "pool %s/dstlist (", role_names[pool->role]);
    pool_name_print(out, pool->name.text, " ");
    if (pool->policy != DSTLIST_NO_POLICY)
        strbuf_format(out, "; policy %s", policy_names[pool->policy]);
    strbuf_add(out, ";)");
}

static void destination_print(struct strbuf *out, const struct pool_entry *entry)
{
    if (entry->label != NULL) {
        string_print(out, entry->label);
        strbuf_add_char(out, ':');
    }
    struct host host = {.kind = entry->unresolved == NULL ? HOST_NETWORK : HOST_NAME,
                        .network = entry->network,
                        .name = entry->unresolved};
    host_print_address(out, &host, &pool_keywords);
}

/* What could not be read, or may not be shown, is named again. */
static void missing_file_print(struct strbuf *out, const char *path)
{
    struct strbuf url = {0};
    strbuf_format(&url, "%s%s", text_starts_with(path, "http://") ? "" : "file://", path);
    strbuf_add(out, "\n    ");
    string_print(out, strbuf_text(&url));
    strbuf_add_char(out, ';');
    strbuf_free(&url);
}

void pool_print(struct strbuf *out, const struct pool *pool)
{
    if (pool->kind == POOL_DSTLIST)
        dstlist_head_print(out, pool);
    else
        older_head_print(out, pool);
    strbuf_add(out, " {");
    for (size_t i = 0; i < pool->entries.count; i++) {
        const struct pool_entry *entry = &pool->entries.items[i];
        if (span_is_withheld(entry->span) && !span_is_withheld(pool->span)) {
            if (i == 0 || entry[-1].span.source != entry->span.source)
                missing_file_print(out, entry->span.source->name);
            continue;
        }
        strbuf_add(out, "\n    ");
        if (pool->kind == POOL_DSTLIST) {
            destination_print(out, entry);
        } else {
            pool_entry_print(out, entry, &pool_keywords);
            group_print(out, ",", entry->label);
        }
        strbuf_add_char(out, ';');
    }
    for (size_t i = 0; i < pool->missing_files.count; i++)
        missing_file_print(out, pool->missing_files.items[i].text);
    bool is_empty = pool->entries.count == 0 && pool->missing_files.count == 0;
    strbuf_add(out, is_empty ? " ; };" : "\n};");
}
