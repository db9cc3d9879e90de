/* What the JSON reports share. */
#ifndef REPORTS_JSON_H
#define REPORTS_JSON_H

#include <cjson/cJSON.h>
#include <stdbool.h>
#include <stdio.h>

/* Well-formed UTF-8, whatever bytes the text has. NULL gives null. */
cJSON *json_text(const char *text);
void json_add_text(cJSON *object, const char *key, const char *text);
/* Appends an empty object to the array, and returns it. */
cJSON *json_append_object(cJSON *array);
/* Writes the document and a newline, and deletes it. */
void json_write(FILE *out, cJSON *document, bool indented);

#endif
