/* The comments that turn the layout off and on, and those that were meant to. */
#ifndef LIB_LAYOUT_DIRECTIVE_H
#define LIB_LAYOUT_DIRECTIVE_H

enum directive {
    DIRECTIVE_NONE,
    DIRECTIVE_OFF,
    DIRECTIVE_ON,
    DIRECTIVE_MISTYPED,
    DIRECTIVE_IGNORE, /* no concern of the layout's, but that it belongs to the next rule */
};

/* Of the comment that the text starts with, after any blanks. It ends at a newline or a NUL. */
enum directive directive_read(const char *text);

#endif
