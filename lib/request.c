#include "lib/request.h"

static const struct request_word *last_word_of(const struct request *request, const char *option)
{
    for (size_t i = request->words.count; i-- > 0;) {
        if (text_equal(request->words.items[i].option, option))
            return &request->words.items[i];
    }
    return NULL;
}

bool request_has(const struct request *request, const char *option)
{
    return last_word_of(request, option) != NULL;
}

const char *request_value(const struct request *request, const char *option)
{
    const struct request_word *word = last_word_of(request, option);
    return word == NULL ? NULL : word->value;
}

string_vector request_paths(const struct request *request, struct arena *arena)
{
    string_vector paths = {0};
    for (size_t i = 0; i < request->words.count; i++) {
        if (request->words.items[i].option == NULL)
            vector_push_in(arena, &paths, request->words.items[i].value);
    }
    return paths;
}
