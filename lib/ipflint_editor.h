/*
 * What an editor asks about rule files while they are being written. `ipflint --lsp` is built on
 * it.
 *
 * An editor holds the open files, whose text stands in for what is on the disk. It finds the site
 * of each as ipflint(1) would for the file's folder, or else for the file alone. Every question
 * first sees whether anything that a site has read is different now, open or not, so no answer is
 * about an older text:
 *
 *     struct ipflint_editor *editor = ipflint_editor_new(NULL, NULL);
 *     ipflint_editor_put(editor, "/etc/ipf/ipf.conf", text, strlen(text));
 *     struct ipflint_diagnostics found = ipflint_editor_check(editor);
 *     for (size_t i = 0; i < found.count; i++)
 *         underline(found.items[i].place, found.items[i].message);
 *     ipflint_editor_free(editor);
 *
 * Paths are absolute, and offsets count bytes of the text that was put. An answer lasts until the
 * next call on the editor. Its text is raw: escape it for its medium. Nothing is ever written.
 */
#ifndef LIB_IPFLINT_EDITOR_H
#define LIB_IPFLINT_EDITOR_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/*
 * `must_stop`, which may be NULL, is asked many times during a long answer. Once it says yes, the
 * call ends early with an empty answer, and ipflint_editor_was_stopped() tells so.
 */
struct ipflint_editor *ipflint_editor_new(bool (*must_stop)(void *context), void *context);
void ipflint_editor_free(struct ipflint_editor *editor);
/*
 * Gives every site an option, before any file is put. Those that name rule files, such as --ipf,
 * make one site of them. False for a bad value, and for an option that asks for another job.
 */
bool ipflint_editor_set(struct ipflint_editor *editor, const char *option, const char *value);
/* Opens the file, or replaces its text. Both are copied. */
void ipflint_editor_put(struct ipflint_editor *editor, const char *path, const char *text,
                        size_t length);
void ipflint_editor_close(struct ipflint_editor *editor, const char *path);

/* These two are about the latest call. The error is "" where there was none. */
bool ipflint_editor_was_stopped(const struct ipflint_editor *editor);
const char *ipflint_editor_error(const struct ipflint_editor *editor);

/* A stretch of a file. */
struct ipflint_place {
    const char *path; /* as it was put, if the file is open under any name */
    const char *text; /* all of the file, from which lines can be counted */
    size_t text_length;
    size_t start;
    size_t end;
};

/* Findings. */

struct ipflint_related {
    struct ipflint_place place;
    const char *message;
};

struct ipflint_diagnostic {
    struct ipflint_place place;
    const char *check; /* NULL where it says why a site could not be checked */
    const char *severity;
    const char *message; /* further lines give an example, and any fix that is made by hand */
    bool is_dead;        /* the text has no effect */
    const struct ipflint_related *related;
    size_t related_count;
};

struct ipflint_diagnostics {
    const struct ipflint_diagnostic *items;
    size_t count;
};

/* Lints the site of each open file. It tries no fix. */
struct ipflint_diagnostics ipflint_editor_check(struct ipflint_editor *editor);

/* Edits. */

struct ipflint_edit {
    struct ipflint_place place;
    const char *text;
};

enum ipflint_action_kind {
    IPFLINT_FIX_SAFE, /* proven to change no packet's fate, as a fix that --fix makes */
    IPFLINT_FIX_UNSAFE,
    IPFLINT_IGNORE, /* adds an `ipflint: ignore` comment */
    IPFLINT_LAYOUT,
};

struct ipflint_action {
    enum ipflint_action_kind kind;
    const char *title;
    const struct ipflint_diagnostic *finding; /* NULL where it is not about one */
    const struct ipflint_edit *edits;         /* one for a file. They are made together */
    size_t edit_count;
};

struct ipflint_actions {
    const struct ipflint_action *items;
    size_t count;
    uint32_t revision; /* of the site, as ipflint_editor_revision() gives it */
};

/* Tries the fixes of the findings on these lines. */
struct ipflint_actions ipflint_editor_fixes(struct ipflint_editor *editor, const char *path,
                                            size_t start, size_t end);
/* What --fix would do to the file's site, as one action or none. */
struct ipflint_actions ipflint_editor_fix_all(struct ipflint_editor *editor, const char *path);
/* What --fmt would do to the file, likewise. */
struct ipflint_actions ipflint_editor_format(struct ipflint_editor *editor, const char *path);
/*
 * A number that changes with anything that the file's site reads. What was proven of an action
 * holds while it stays the same. 0 where the file has no site.
 */
uint32_t ipflint_editor_revision(struct ipflint_editor *editor, const char *path);

/* Explanations. */

struct ipflint_paragraph {
    const char *text;
    bool is_verbatim; /* lines of rules or packets */
};

struct ipflint_explanation {
    struct ipflint_place place; /* of the rule or the name */
    const struct ipflint_paragraph *items;
    size_t count;
};

/* What the rule at the offset really decides, or what the name there stands for. */
struct ipflint_explanation ipflint_editor_explain(struct ipflint_editor *editor, const char *path,
                                                  size_t offset);

/* Names. These need no analysis, and so are quick on a site of any size. */

enum ipflint_symbol_kind {
    IPFLINT_GROUP,
    IPFLINT_POOL,
    IPFLINT_VARIABLE,
    IPFLINT_RULE,
    IPFLINT_KEYWORD,
    IPFLINT_INTERFACE,
    IPFLINT_VALUE, /* a service, a protocol or the id of a check */
};

struct ipflint_mention {
    struct ipflint_place place;
    bool defines; /* a group's head, a pool's own name, or the assignment that is in force */
};

struct ipflint_mentions {
    const struct ipflint_mention *items;
    size_t count;
};

/* Wherever the site has the group, pool or variable that is named at the offset. */
struct ipflint_mentions ipflint_editor_mentions(struct ipflint_editor *editor, const char *path,
                                                size_t offset);

struct ipflint_symbol {
    enum ipflint_symbol_kind kind;
    const char *name;
    const char *detail; /* may be NULL */
    struct ipflint_place place;
    size_t child_count; /* in an outline: so many of the symbols that follow lie within it */
};

struct ipflint_symbols {
    const struct ipflint_symbol *items;
    size_t count;
};

/* The words that fit at the offset. The place of each is the text that it replaces. */
struct ipflint_symbols ipflint_editor_complete(struct ipflint_editor *editor, const char *path,
                                               size_t offset);
/* The file's variables, pools and rules in order, each run of a group's rules under that group. */
struct ipflint_symbols ipflint_editor_outline(struct ipflint_editor *editor, const char *path);

#endif
