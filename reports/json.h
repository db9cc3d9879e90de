/*
 * What the JSON reports share. cJSON drops what it has no memory for, so each call is checked here.
 */
#ifndef REPORTS_JSON_H
#define REPORTS_JSON_H

#include <cjson/cJSON.h>
#include <stdbool.h>
#include <stdio.h>

cJSON *json_new_object(void);
cJSON *json_new_array(void);
/* Each of these two returns the new, empty member. */
cJSON *json_add_object(cJSON *object, const char *key);
cJSON *json_add_array(cJSON *object, const char *key);
void json_add_number(cJSON *object, const char *key, double number);
void json_add_bool(cJSON *object, const char *key, bool value);
/* Well-formed UTF-8, whatever bytes the text has. NULL gives null. */
cJSON *json_text(const char *text);
void json_add_text(cJSON *object, const char *key, const char *text);
/* A value that is JSON already. */
void json_add_raw(cJSON *object, const char *key, const char *json);
/* Appends an empty object to the array, and returns it. */
cJSON *json_append_object(cJSON *array);
/* Writes the document and a newline, and deletes it. */
void json_write(FILE *out, cJSON *document, bool indented);

#endif
