#include "lib/files/git.h"

#include <errno.h>
#include <limits.h>
#include <string.h>
#include <unistd.h>

#include "base/disk.h"
#include "base/path.h"
#include "base/text.h"

enum {
    LARGEST_ANSWER = 16 * 1024 * 1024,
    MOST_LINKS = 40,
};

/* One line of `git ls-tree`. */
struct tree_item {
    enum {
        ITEM_NONE,
        ITEM_FILE,
        ITEM_FOLDER,
        ITEM_LINK,
        ITEM_SUBMODULE
    } kind;
    const char *object;
    const char *path;
};

/* A place on the way down a path. */
struct descent {
    struct arena *arena;
    const char *repository;
    const char *revision; /* in that repository */
    const char *folder;   /* its top, from the top of the outermost one */
    const char *rest;     /* of the path, from there */
};

static enum input_result git_run(const char *repository, const char *const *words, int stream,
                                 uint64_t largest, struct strbuf *out)
{
    string_vector command = {0};
    vector_push(&command, "git");
    if (repository != NULL) {
        vector_push(&command, "--git-dir");
        vector_push(&command, repository);
    }
    do
        vector_push(&command, *words);
    while (*words++ != NULL);
    enum input_result result = input_from_program(command.items, stream, largest, out);
    int reason = errno;
    vector_free(&command);
    errno = reason;
    return result;
}

#define WORDS(...) ((const char *const[]){__VA_ARGS__, NULL})

/* What git prints, or NULL where it fails. */
static const char *git_ask(struct arena *arena, const char *repository, const char *const *words)
{
    struct strbuf answer = {0};
    enum input_result result = git_run(repository, words, STDOUT_FILENO, LARGEST_ANSWER, &answer);
    const char *text = strbuf_finish(&answer, arena);
    return result == INPUT_READ ? text : NULL;
}

static bool explain_repository(struct arena *arena, struct error *why)
{
    struct strbuf said = {0};
    enum input_result result =
        git_run(NULL, WORDS("rev-parse", "--git-dir"), STDERR_FILENO, LARGEST_ANSWER, &said);
    const char *reason = strerror(errno);
    const char *text = strbuf_finish(&said, arena);
    if (result == INPUT_FAILED)
        error_set(why, "no such file, and git does not run: %s", reason);
    else if (result != INPUT_READ)
        error_set(why, "no such file, and git says: %.*s", (int)strcspn(text, "\n"), text);
    return result != INPUT_READ;
}

static void explain_revision(const struct descent *descent, struct error *why)
{
    if (descent->repository != NULL) {
        error_set(why,
                  "commit %s of the submodule %s is not here; get it with `git submodule update "
                  "--init`, and all of its history",
                  descent->revision, descent->folder);
        return;
    }
    if (explain_repository(descent->arena, why))
        return;
    const char *is_shallow =
        git_ask(descent->arena, NULL, WORDS("rev-parse", "--is-shallow-repository"));
    error_set(why, "git knows no revision '%s'%s", descent->revision,
              text_equal(is_shallow, "true\n")
                  ? "; this clone is shallow, so fetch the rest with `git fetch --unshallow`"
                  : "");
}

/* "MODE TYPE OBJECT\tPATH" */
static struct tree_item tree_item_parse(struct arena *arena, const char *line)
{
    const char *object = strchr(strchr(line, ' ') + 1, ' ') + 1;
    size_t length = strcspn(object, "\t");
    struct tree_item item = {ITEM_FILE, arena_copy_text(arena, object, length),
                             arena_copy_string(arena, object + length + 1)};
    if (text_starts_with(line, "040"))
        item.kind = ITEM_FOLDER;
    else if (text_starts_with(line, "120"))
        item.kind = ITEM_LINK;
    else if (text_starts_with(line, "160"))
        item.kind = ITEM_SUBMODULE;
    return item;
}

/* Finds the end of the path, or the link or submodule before it. False for a bad revision. */
static bool descent_step(const struct descent *descent, struct tree_item *found)
{
    struct arena *arena = descent->arena;
    const char *rest = descent->rest;
    string_vector words = {0};
    for (const char *const *word =
             WORDS("--literal-pathspecs", "ls-tree", "--full-tree", "-tz", descent->revision, "--");
         *word != NULL; word++)
        vector_push_in(arena, &words, *word);
    for (size_t length = 1; length <= strlen(rest); length++) {
        if (rest[length] == '/' || rest[length] == '\0')
            vector_push_in(arena, &words, arena_copy_text(arena, rest, length));
    }
    vector_push_in(arena, &words, NULL);

    struct strbuf lines = {0};
    bool is_known = git_run(descent->repository, words.items, STDOUT_FILENO, LARGEST_ANSWER,
                            &lines) == INPUT_READ;
    *found = (struct tree_item){rest[0] == '\0' ? ITEM_FOLDER : ITEM_NONE, descent->revision, ""};
    for (size_t at = 0; is_known && at < lines.length; at += strlen(lines.data + at) + 1) {
        struct tree_item item = tree_item_parse(arena, lines.data + at);
        const char *below = path_below(item.path, rest);
        if (below != NULL && (below[0] == '\0' || item.kind >= ITEM_LINK))
            *found = item;
    }
    strbuf_free(&lines);
    return is_known;
}

/* A submodule that was since moved or removed leaves its objects in the outer repository. */
static void descent_enter_submodule(struct descent *descent, struct tree_item submodule)
{
    struct arena *arena = descent->arena;
    const char *top = git_top(arena);
    descent->folder = path_join(arena, descent->folder, submodule.path);
    descent->repository = arena_format(arena, "%s/%s/.git", top, descent->folder);
    if (access(descent->repository, F_OK) != 0)
        descent->repository = arena_format(arena, "%s/.git/modules/%s", top, descent->folder);
    descent->revision = submodule.object;
    descent->rest = path_below(submodule.path, descent->rest);
}

/* The whole path again, from the outermost top, with the link replaced by its target. */
static const char *descent_follow_link(const struct descent *descent, struct tree_item link)
{
    struct arena *arena = descent->arena;
    const char *target =
        git_ask(arena, descent->repository, WORDS("cat-file", "blob", link.object));
    const char *folder = path_folder(arena, path_join(arena, descent->folder, link.path));
    return path_join(arena, path_join(arena, folder, target == NULL ? link.path : target),
                     path_below(link.path, descent->rest));
}

/* `:PATH` is git's name for a file in the index, which has no folders to walk. */
static struct git_entry find_in_index(struct arena *arena, const char *path, struct error *why)
{
    const char *name = arena_format(arena, ":%s", path);
    if (git_ask(arena, NULL, WORDS("cat-file", "-e", name)) != NULL)
        return (struct git_entry){GIT_FILE, NULL, name};
    if (!explain_repository(arena, why))
        error_set(why, "no such file, and git finds no '%s' in the index", path);
    return (struct git_entry){.kind = GIT_MISSING};
}

struct git_entry git_find(struct arena *arena, const char *revision, const char *path,
                          struct error *why)
{
    const char *top = git_top(arena);
    for (unsigned links = 0; links < MOST_LINKS; links++) {
        const char *absolute = path_tidy(arena, path_join(arena, top, path));
        path = path_below(top, absolute);
        if (path == NULL)
            return (struct git_entry){GIT_ON_DISK, NULL, absolute};
        if (revision[0] == '\0')
            return find_in_index(arena, path, why);

        struct descent descent = {arena, NULL, revision, "", path};
        struct tree_item item;
        bool is_known;
        while ((is_known = descent_step(&descent, &item)) && item.kind == ITEM_SUBMODULE)
            descent_enter_submodule(&descent, item);

        if (!is_known) {
            explain_revision(&descent, why);
            return (struct git_entry){.kind = GIT_MISSING};
        }
        if (item.kind == ITEM_NONE) {
            error_set(why, "git finds no '%s' in revision '%s'", path, revision);
            return (struct git_entry){.kind = GIT_MISSING};
        }
        if (item.kind != ITEM_LINK)
            return (struct git_entry){item.kind == ITEM_FILE ? GIT_FILE : GIT_FOLDER,
                                      descent.repository, item.object};
        path = descent_follow_link(&descent, item);
    }
    error_set(why, "%s", strerror(ELOOP));
    return (struct git_entry){.kind = GIT_MISSING};
}

bool git_list(struct arena *arena, struct git_entry folder, string_vector *names)
{
    struct strbuf listing = {0};
    bool is_listed = git_run(folder.repository,
                             WORDS("ls-tree", "--full-tree", "--name-only", "-z", folder.name),
                             STDOUT_FILENO, LARGEST_ANSWER, &listing) == INPUT_READ;
    for (size_t at = 0; is_listed && at < listing.length; at += strlen(listing.data + at) + 1)
        vector_push_in(arena, names, arena_copy_string(arena, listing.data + at));
    strbuf_free(&listing);
    return is_listed;
}

enum input_result git_read(struct git_entry file, uint64_t largest, struct strbuf *text)
{
    return git_run(file.repository, WORDS("cat-file", "blob", file.name), STDOUT_FILENO, largest,
                   text);
}

const char *git_top(struct arena *arena)
{
    const char *current = disk_real_path(arena, ".");
    const char *top = disk_work_tree(arena, current);
    return top != NULL ? top : current;
}

bool git_ignores(const char *path)
{
    struct arena arena = {0};
    bool ignores = git_ask(&arena, NULL, WORDS("check-ignore", "-q", "--", path)) != NULL;
    arena_free(&arena);
    return ignores;
}
