/* Telling a narrator one step of a packet's story. */
#include "engine/narrator.h"

#include "base/strbuf.h"

void narrator_tell(const struct narrator *narrator, enum stage stage, struct span rule,
                   const char *format, ...)
{
    if (narrator->tell == NULL)
        return;
    struct strbuf text = {0};
    va_list arguments;
    va_start(arguments, format);
    strbuf_vformat(&text, format, arguments);
    va_end(arguments);
    narrator->tell(narrator->context, stage, rule, strbuf_text(&text));
    strbuf_free(&text);
}
