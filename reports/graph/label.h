/* Text inside the HTML labels of dot. */
#ifndef REPORTS_GRAPH_LABEL_H
#define REPORTS_GRAPH_LABEL_H

#include <stddef.h>
#include <stdio.h>

/* Writes any bytes so that Graphviz draws them as text, and never reads them as markup. */
void label_write_text(FILE *out, const char *text, size_t length);

/* How a text is broken into lines. Widths are in bytes. */
struct label_wrap {
    size_t width;
    size_t most_lines; /* what does not fit is left out, and "..." says so */
};

struct label_size {
    size_t width;
    size_t lines;
};

/* Fills lines with the words of the text, escaped likewise. */
void label_write_wrapped(FILE *out, const char *text, size_t length, struct label_wrap wrap);
struct label_size label_measure(const char *text, size_t length, struct label_wrap wrap);

#endif
