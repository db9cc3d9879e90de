/* cJSON for the protocol. A getter takes NULL, or any type, as an object without that member. */
#ifndef CLI_LSP_JSON_H
#define CLI_LSP_JSON_H

#include <cjson/cJSON.h>
#include <stdbool.h>

#include "base/strbuf.h"

/* From then on cJSON cannot fail for want of memory, so no call of it needs a check. */
void message_json_begin(void);
/* NULL where it is not JSON. */
cJSON *message_parse(const char *text, size_t length);

/* `path` is a key, or several between dots. */
cJSON *member(const cJSON *object, const char *path);
/* NULL where it is no string. */
const char *member_string(const cJSON *object, const char *path);
/* False where it is no number, or is negative. A very large one is cut down. */
bool member_size(const cJSON *object, const char *path, size_t *size);
/* Whether it is an array with this string in it. */
bool member_lists(const cJSON *object, const char *path, const char *wanted);
/* Appends a string that came in a message, with any NUL that it had. */
void message_text_add(struct strbuf *out, const char *string);

/* Adds it as well-formed UTF-8, whatever bytes it has. NULL adds nothing. */
void put_text(cJSON *object, const char *key, const char *text);
void put_size(cJSON *object, const char *key, size_t size);
void put(cJSON *object, const char *key, cJSON *item);
/* Appends an empty object, and returns it. */
cJSON *append_object(cJSON *array);

#endif
