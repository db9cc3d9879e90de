/* What the engine says aloud. */
#include "engine/filter/explain.h"

#include "base/strbuf.h"

SELDOM void explainer_tell(const struct explainer *explainer, enum stage stage, struct span rule,
                           const char *format, ...)
{
    if (explainer->tell == NULL)
        return;
    struct strbuf text = {0};
    va_list arguments;
    va_start(arguments, format);
    strbuf_vformat(&text, format, arguments);
    va_end(arguments);
    explainer->tell(explainer->context, stage, rule, strbuf_text(&text));
    strbuf_free(&text);
}

void notice_once(const struct engine_listener *listener, bool *already_given, struct span rule,
                 const char *format, ...)
{
    if (*already_given || listener->notice == NULL)
        return;
    *already_given = true;
    struct strbuf text = {0};
    va_list arguments;
    va_start(arguments, format);
    strbuf_vformat(&text, format, arguments);
    va_end(arguments);
    listener->notice(listener->context, rule, strbuf_text(&text));
    strbuf_free(&text);
}
