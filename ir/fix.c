#include "ir/fix.h"

static const char *const verbs[] = {
    [EDIT_REPLACE] = "write", [EDIT_INSERT] = "add",      [EDIT_REMOVE] = "remove",
    [EDIT_DELETE] = "delete", [EDIT_MOVE_ABOVE] = "move", [EDIT_MOVE_BELOW] = "move",
};

static const char *copy_if_present(struct arena *arena, const char *text)
{
    return text == NULL ? NULL : arena_copy_string(arena, text);
}

void fix_add(struct arena *arena, struct fix *fix, struct edit edit)
{
    edit.text = copy_if_present(arena, edit.text);
    edit.object = copy_if_present(arena, edit.object);
    edit.remark = copy_if_present(arena, edit.remark);

    /* Most fixes have one edit or two, so the list grows by one. */
    struct edit *edits = arena_alloc(arena, fix->edits.count + 1, sizeof(*edits));
    for (size_t i = 0; i < fix->edits.count; i++)
        edits[i] = fix->edits.items[i];
    edits[fix->edits.count++] = edit;
    fix->edits.items = edits;
}

struct fix_way fix_way_at(const struct fix *fix, size_t number)
{
    struct fix_way way = {0};
    size_t current = 0;
    for (size_t i = 0; i < fix->edits.count; i++) {
        const struct edit *edit = &fix->edits.items[i];
        current += i > 0 && edit->starts_way;
        if (current == number && way.count++ == 0)
            way = (struct fix_way){edit, 1, edit->outcome};
    }
    return way;
}

size_t fix_way_count(const struct fix *fix)
{
    size_t count = 0;
    for (size_t i = 0; i < fix->edits.count; i++)
        count += i == 0 || fix->edits.items[i].starts_way;
    return count;
}

static void object_print(struct strbuf *out, const struct edit *edit)
{
    if (edit->object != NULL)
        strbuf_add(out, edit->object);
    else if (edit->text != NULL)
        strbuf_format(out, "`%s`", edit->text);
    else
        strbuf_add(out, "it");
}

/* "Write A and B" says its verb once. */
static bool edit_shares_verb(const struct edit *edit, const struct edit *before)
{
    return before != NULL && edit->kind == EDIT_REPLACE && before->kind == EDIT_REPLACE;
}

static void edit_print(struct strbuf *out, const struct edit *edit, const struct edit *before,
                       struct span from)
{
    if (edit->is_unsaid)
        return;
    if (before != NULL)
        strbuf_add(out, " and ");
    if (edit->kind == EDIT_BY_HAND) {
        strbuf_add(out, edit->text);
    } else {
        if (!edit_shares_verb(edit, before))
            strbuf_format(out, "%s ", verbs[edit->kind]);
        object_print(out, edit);
    }
    if (edit->kind == EDIT_MOVE_ABOVE || edit->kind == EDIT_MOVE_BELOW) {
        strbuf_add(out, edit->kind == EDIT_MOVE_ABOVE ? " above " : " below ");
        span_print_lines(out, &edit->anchor, 1, false, from);
    }
    if (edit->remark != NULL)
        strbuf_add(out, edit->remark);
}

void fix_print_way(struct strbuf *out, const struct fix *fix, size_t number, struct span from)
{
    struct fix_way way = fix_way_at(fix, number);
    if (number == 0 && fix->lead != NULL)
        strbuf_add(out, fix->lead);
    for (size_t i = 0; i < way.count; i++)
        edit_print(out, &way.edits[i], i == 0 ? NULL : &way.edits[i - 1], from);
    if (way.outcome != NULL)
        strbuf_add(out, way.outcome->effect);
}

void fix_print(struct strbuf *out, const struct fix *fix, struct span from)
{
    for (size_t i = 0; i < fix_way_count(fix); i++) {
        if (i > 0)
            strbuf_add(out, fix_way_at(fix, i - 1).outcome != NULL ? "; or " : ", or ");
        fix_print_way(out, fix, i, from);
    }
}
