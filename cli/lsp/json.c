#include "cli/lsp/json.h"

#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "base/text.h"

enum {
    ESCAPE_LENGTH = sizeof("\\u0000") - 1,
    HIGH_SURROGATE = 0xd800,
    LOW_SURROGATE = 0xdc00,
    SURROGATE_MASK = 0xfc00,
};

/* cJSON's strings end at a NUL, so one travels in these bytes, which no UTF-8 has. */
static const char nul_in_transit[] = "\xc0\x80";

static void *allocate(size_t size)
{
    return memory_resize(NULL, size, 1);
}

void message_json_begin(void)
{
    cJSON_InitHooks(&(cJSON_Hooks){allocate, free});
}

/* The code unit of the \uXXXX that starts here, or -1. */
static long escape_unit(const char *at, const char *end)
{
    char digits[sizeof("0000")] = "";
    if (end - at < ESCAPE_LENGTH || at[0] != '\\' || at[1] != 'u')
        return -1;
    memcpy(digits, at + 2, sizeof(digits) - 1);
    return strspn(digits, "0123456789abcdefABCDEF") == sizeof(digits) - 1 ? strtol(digits, NULL, 16)
                                                                          : -1;
}

/* cJSON refuses a whole message for half a surrogate pair, and an edit would be lost with it. */
static const char *escape_copy(struct strbuf *out, const char *at, const char *end)
{
    long unit = escape_unit(at, end);
    size_t length = unit < 0 ? LESSER((size_t)(end - at), 2) : ESCAPE_LENGTH;
    long half = unit < 0 ? 0 : unit & SURROGATE_MASK;
    if (half == HIGH_SURROGATE &&
        (escape_unit(at + length, end) & SURROGATE_MASK) == LOW_SURROGATE) {
        length *= 2;
        half = 0;
    }
    if (unit == 0)
        strbuf_add(out, nul_in_transit);
    else if (half == HIGH_SURROGATE || half == LOW_SURROGATE)
        strbuf_add(out, "\\ufffd");
    else
        strbuf_add_bytes(out, at, length);
    return at + length;
}

cJSON *message_parse(const char *text, size_t length)
{
    if (memchr(text, '\0', length) != NULL)
        return NULL;
    struct strbuf plain = {0};
    const char *end = text + length;
    for (const char *escape; (escape = memchr(text, '\\', (size_t)(end - text))) != NULL;) {
        strbuf_add_bytes(&plain, text, (size_t)(escape - text));
        text = escape_copy(&plain, escape, end);
    }
    strbuf_add_bytes(&plain, text, (size_t)(end - text));
    cJSON *message = cJSON_ParseWithOpts(strbuf_text(&plain), NULL, true);
    strbuf_free(&plain);
    return message;
}

cJSON *member(const cJSON *object, const char *path)
{
    size_t length = strcspn(path, ".");
    cJSON *item = object != NULL && cJSON_IsObject(object) ? object->child : NULL;
    while (item != NULL &&
           (strncmp(item->string, path, length) != 0 || item->string[length] != '\0'))
        item = item->next;
    return path[length] == '\0' ? item : member(item, path + length + 1);
}

const char *member_string(const cJSON *object, const char *path)
{
    return cJSON_GetStringValue(member(object, path));
}

bool member_size(const cJSON *object, const char *path, size_t *size)
{
    const cJSON *item = member(object, path);
    if (item == NULL || !cJSON_IsNumber(item) || item->valuedouble < 0)
        return false;
    *size = (size_t)LESSER(item->valuedouble, (double)UINT32_MAX);
    return true;
}

bool member_lists(const cJSON *object, const char *path, const char *wanted)
{
    const cJSON *array = member(object, path);
    const cJSON *item = array != NULL && cJSON_IsArray(array) ? array->child : NULL;
    while (item != NULL && !text_equal(cJSON_GetStringValue(item), wanted))
        item = item->next;
    return item != NULL;
}

void message_text_add(struct strbuf *out, const char *string)
{
    for (const char *nul; (nul = strstr(string, nul_in_transit)) != NULL;) {
        strbuf_add_bytes(out, string, (size_t)(nul - string));
        strbuf_add_char(out, '\0');
        string = nul + strlen(nul_in_transit);
    }
    strbuf_add(out, string);
}

void put_text(cJSON *object, const char *key, const char *text)
{
    if (text == NULL)
        return;
    struct strbuf utf8 = {0};
    text_add_utf8(&utf8, text, strlen(text));
    cJSON_AddStringToObject(object, key, strbuf_text(&utf8));
    strbuf_free(&utf8);
}

/* cJSON prints a number twice and reads it back, which takes most of the time of a long answer. */
void put_size(cJSON *object, const char *key, size_t size)
{
    char digits[sizeof("18446744073709551615")];
    char *first = digits + sizeof(digits) - 1;
    *first = '\0';
    do
        *--first = (char)('0' + size % 10);
    while ((size /= 10) > 0);
    cJSON_AddRawToObject(object, key, first);
}

void put(cJSON *object, const char *key, cJSON *item)
{
    cJSON_AddItemToObject(object, key, item);
}

cJSON *append_object(cJSON *array)
{
    cJSON *object = cJSON_CreateObject();
    cJSON_AddItemToArray(array, object);
    return object;
}
