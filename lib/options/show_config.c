#include "lib/options/show_config.h"

#include "lib/options/config.h"
#include "reports/findings/text.h"

enum {
    SETTING_WIDTH = 36,
};

static const char *entry_origin(struct arena *arena, const struct config_entry *entry)
{
    if (entry->span.source == NULL)
        return "the command line";
    return arena_format(arena, "%s:%u", entry->span.source->name, span_line(entry->span));
}

static void line_write(FILE *out, const char *text)
{
    text_lines_write(out, "", &(string_vector){&text, 1, 1});
}

/* `fate` is NULL for one that is in force. */
static void entry_write(FILE *out, struct arena *arena, const struct config_entry *entry,
                        const char *fate)
{
    const char *text =
        arena_format(arena, "%s%s", fate == NULL ? "" : "# ", config_entry_text(arena, entry));
    line_write(out, arena_format(arena, "%-*s # %s%s", SETTING_WIDTH, text,
                                 entry_origin(arena, entry), fate == NULL ? "" : fate));
}

static const char *entry_fate(struct arena *arena, const struct config_entry *entry)
{
    if (entry->replaced_by == NULL)
        return NULL;
    return arena_format(arena, ", replaced by %s", entry_origin(arena, entry->replaced_by));
}

void config_show(FILE *out, struct setup *setup)
{
    if (out == NULL)
        return;
    struct arena *arena = &setup->site.arena;
    if (setup->scope.site != NULL)
        line_write(out, arena_format(arena, "# site %s", setup->scope.site));
    for (size_t i = setup->hidden_settings.count; i-- > 0;) {
        config_entry_vector hidden = config_read_hidden(setup, setup->hidden_settings.items[i]);
        const char *fate = arena_format(arena, ", hidden by %s", setup->consulted.items[0]->name);
        for (size_t j = 0; j < hidden.count; j++)
            entry_write(out, arena, &hidden.items[j], fate);
    }
    for (size_t i = 0; i < setup->settings.count; i++)
        entry_write(out, arena, &setup->settings.items[i],
                    entry_fate(arena, &setup->settings.items[i]));
    if (setup->settings.count == 0)
        line_write(out, "# nothing is set");
    if (!setup->has_dialect)
        line_write(out, "# with no dialect, the rule files tell it");
}
