#include "reports/json.h"

#include <string.h>

#include "base/memory.h"
#include "base/text.h"

static cJSON *json_checked(cJSON *item)
{
    if (item == NULL)
        memory_exhausted();
    return item;
}

cJSON *json_new_object(void)
{
    return json_checked(cJSON_CreateObject());
}

cJSON *json_new_array(void)
{
    return json_checked(cJSON_CreateArray());
}

cJSON *json_add_object(cJSON *object, const char *key)
{
    return json_checked(cJSON_AddObjectToObject(object, key));
}

cJSON *json_add_array(cJSON *object, const char *key)
{
    return json_checked(cJSON_AddArrayToObject(object, key));
}

void json_add_number(cJSON *object, const char *key, double number)
{
    json_checked(cJSON_AddNumberToObject(object, key, number));
}

void json_add_bool(cJSON *object, const char *key, bool value)
{
    json_checked(cJSON_AddBoolToObject(object, key, value));
}

void json_add_raw(cJSON *object, const char *key, const char *json)
{
    json_checked(cJSON_AddRawToObject(object, key, json));
}

cJSON *json_text(const char *text)
{
    if (text == NULL)
        return json_checked(cJSON_CreateNull());
    struct strbuf utf8 = {0};
    text_add_utf8(&utf8, text, strlen(text));
    cJSON *item = json_checked(cJSON_CreateString(strbuf_text(&utf8)));
    strbuf_free(&utf8);
    return item;
}

void json_add_text(cJSON *object, const char *key, const char *text)
{
    if (!cJSON_AddItemToObject(object, key, json_text(text)))
        memory_exhausted();
}

cJSON *json_append_object(cJSON *array)
{
    cJSON *object = json_new_object();
    if (!cJSON_AddItemToArray(array, object))
        memory_exhausted();
    return object;
}

/* cJSON leaves DEL and the C1 controls raw, and a terminal would act on them. */
static void json_put(FILE *out, const char *text)
{
    while (*text != '\0') {
        size_t plain = strcspn(text, "\x7f\xc2");
        fwrite(text, 1, plain, out);
        text += plain;
        if (*text == '\x7f') {
            fprintf(out, "\\u%04x", (unsigned char)*text++);
        } else if (*text != '\0' && text[1] != '\0') {
            fprintf(out, "\\u%04x", (unsigned char)text[1]);
            text += 2;
        } else {
            return;
        }
    }
}

void json_write(FILE *out, cJSON *document, bool indented)
{
    char *text = indented ? cJSON_Print(document) : cJSON_PrintUnformatted(document);
    if (text == NULL)
        memory_exhausted();
    json_put(out, text);
    fputc('\n', out);
    cJSON_free(text);
    cJSON_Delete(document);
}
