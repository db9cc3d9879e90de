/* Text inside the HTML labels of dot. */
#ifndef REPORTS_GRAPH_LABEL_H
#define REPORTS_GRAPH_LABEL_H

#include <stddef.h>
#include <stdio.h>

/* Writes any bytes so that Graphviz draws them as text, and never reads them as markup. */
void label_write_text(FILE *out, const char *text, size_t length);

#endif
