/* The words that each kind of rule file reserves, and that a name must therefore quote. */
#ifndef IR_KEYWORDS_H
#define IR_KEYWORDS_H

#include <stddef.h>

enum {
    KEYWORD_SIZE = 24, /* holds the longest keyword and its NUL */
};

/* Sorted lists of lower-case words. */
struct keywords {
    const char *const *common;
    size_t common_count;
    const char *const *newer; /* those that came with version 5 */
    size_t newer_count;
};

extern const struct keywords ipf_keywords;
extern const struct keywords nat_keywords;
extern const struct keywords pool_keywords;

enum keyword_kind {
    KEYWORD_NONE,
    KEYWORD_COMMON,
    KEYWORD_NEWER,
};

/* The word must be in lower case. */
enum keyword_kind keyword_kind(const struct keywords *keywords, const char *word);

#endif
