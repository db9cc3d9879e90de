#include "lib/files/git.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "base/disk.h"
#include "base/path.h"
#include "base/text.h"

enum {
    LARGEST_ANSWER = 1024 * 1024 * 1024,
    MOST_LINKS = 40,
};

const char git_staged[] = ":staged";

/* One line of `git ls-tree`, or the top of a revision. */
struct git_node {
    enum {
        NODE_FILE,
        NODE_FOLDER,
        NODE_LINK,
        NODE_SUBMODULE
    } kind;
    const char *repository; /* of a submodule; NULL for the one that holds the current folder */
    const char *object;
    bool is_listed;
    string_vector names; /* in a folder that is listed */
    const char *text;    /* of a file or a link; NULL until it is read */
    size_t length;
};

#define WORDS(...) ((const char *const[]){__VA_ARGS__, NULL})

static enum input_result git_run(const char *repository, const char *const *words,
                                 struct program_streams streams, uint64_t largest,
                                 struct strbuf *out)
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
    enum input_result result = input_from_program(command.items, streams, largest, out);
    int reason = errno;
    vector_free(&command);
    errno = reason;
    return result;
}

static const struct program_streams answer_only = {.output = STDOUT_FILENO};

/* The first line that git prints, or NULL where it fails. `input` may be NULL. */
static const char *git_ask(struct arena *arena, const char *const *words, FILE *input)
{
    struct strbuf answer = {0};
    enum input_result result = git_run(NULL, words, (struct program_streams){input, STDOUT_FILENO},
                                       LARGEST_ANSWER, &answer);
    strbuf_truncate(&answer, strcspn(strbuf_text(&answer), "\n"));
    const char *line = strbuf_finish(&answer, arena);
    return result == INPUT_READ ? line : NULL;
}

static bool git_agrees(const char *const *words)
{
    struct arena arena = {0};
    bool agrees = git_ask(&arena, words, NULL) != NULL;
    arena_free(&arena);
    return agrees;
}

/* Runs a command for its complaint. False where it has none. */
static bool explain_failure(const char *const *words, const char *lead, struct error *why)
{
    struct strbuf said = {0};
    enum input_result result = git_run(
        NULL, words, (struct program_streams){.output = STDERR_FILENO}, LARGEST_ANSWER, &said);
    const char *text = strbuf_text(&said);
    if (result == INPUT_FAILED)
        error_set(why, "%sgit does not run: %s", lead, strerror(errno));
    else if (result != INPUT_READ)
        error_set(why, "%sgit says: %.*s", lead, (int)strcspn(text, "\n"), text);
    strbuf_free(&said);
    return result != INPUT_READ;
}

/* A mistyped name with a colon in it looks like REV:PATH, and the top of a revision does not. */
static bool explain_repository(const char *path, struct error *why)
{
    return explain_failure(WORDS("rev-parse", "--git-dir"),
                           path[0] == '\0' ? "" : "no such file, and ", why);
}

static void explain_revision(struct arena *arena, const char *revision, const char *path,
                             struct error *why)
{
    if (explain_repository(path, why) ||
        (text_equal(revision, git_staged) && explain_failure(WORDS("write-tree"), "", why)))
        return;
    const char *is_shallow = git_ask(arena, WORDS("rev-parse", "--is-shallow-repository"), NULL);
    error_set(why, "git knows no revision '%s'%s", revision,
              text_equal(is_shallow, "true")
                  ? "; this clone is shallow, so fetch the rest with `git fetch --unshallow`"
                  : "");
}

/* Where the node of that name is kept. The tops of revisions lie in no folder. */
static void **node_place(struct git *git, const struct git_node *folder, const char *name,
                         size_t length)
{
    struct strbuf key = {0};
    strbuf_add_bytes(&key, &folder, sizeof(folder));
    strbuf_add_bytes(&key, name, length);
    void **place = hashmap_place(&git->nodes, key.data, key.length);
    strbuf_free(&key);
    return place;
}

/* "MODE TYPE OBJECT\tPATH". A folder's line comes before those of what it holds. */
static void node_add(struct git *git, struct git_node *folder, const char *line, bool is_deep)
{
    const char *object = strchr(strchr(line, ' ') + 1, ' ') + 1;
    const char *name = strchr(object, '\t') + 1;
    for (const char *slash; folder != NULL && (slash = strchr(name, '/')) != NULL; name = slash + 1)
        folder = *node_place(git, folder, name, (size_t)(slash - name));
    if (folder == NULL)
        return;

    void **place = node_place(git, folder, name, strlen(name));
    if (*place == NULL) {
        struct git_node node = {NODE_FILE, folder->repository,
                                .object =
                                    arena_copy_text(&git->arena, object, strcspn(object, "\t"))};
        if (text_starts_with(line, "040"))
            node.kind = NODE_FOLDER;
        else if (text_starts_with(line, "120"))
            node.kind = NODE_LINK;
        else if (text_starts_with(line, "160"))
            node.kind = NODE_SUBMODULE;
        *place = arena_copy(&git->arena, &node, sizeof(node));
        vector_push_in(&git->arena, &folder->names, arena_copy_string(&git->arena, name));
    }
    struct git_node *node = *place;
    node->is_listed |= is_deep && node->kind == NODE_FOLDER;
}

/* False where git does not have the folder. */
static bool node_list(struct git *git, struct git_node *folder, bool is_deep)
{
    if (folder->is_listed && !is_deep)
        return true;
    struct strbuf lines = {0};
    bool is_known =
        git_run(folder->repository,
                WORDS("ls-tree", "--full-tree", is_deep ? "-rtz" : "-z", folder->object),
                answer_only, LARGEST_ANSWER, &lines) == INPUT_READ;
    for (size_t at = 0; is_known && at < lines.length; at += strlen(lines.data + at) + 1)
        node_add(git, folder, lines.data + at, is_deep);
    strbuf_free(&lines);
    folder->is_listed |= is_known;
    return is_known;
}

static enum input_result node_read(struct git *git, struct git_node *file, uint64_t largest)
{
    const struct git_node *twin = hashmap_get_string(&git->read, file->object);
    if (twin != NULL) {
        file->text = twin->text;
        file->length = twin->length;
        return file->length > largest ? INPUT_TOO_LARGE : INPUT_READ;
    }
    struct strbuf text = {0};
    enum input_result result = git_run(file->repository, WORDS("cat-file", "blob", file->object),
                                       answer_only, largest, &text);
    if (result == INPUT_READ) {
        file->text = arena_copy_text(&git->arena, strbuf_text(&text), text.length);
        file->length = text.length;
        hashmap_put_string(&git->read, file->object, file);
    }
    strbuf_free(&text);
    return result;
}

/* NULL where there is no such revision. */
static struct git_node *revision_top(struct git *git, const char *revision)
{
    struct git_node *top = *node_place(git, NULL, revision, strlen(revision));
    /* git would take a leading dash for an option. */
    if (top != NULL || revision[0] == '-')
        return top;
    struct arena *arena = &git->arena;
    const char *tree = git_ask(
        arena,
        text_equal(revision, git_staged)
            ? WORDS("write-tree")
            : WORDS("rev-parse", "-q", "--verify", arena_format(arena, "%s^{tree}", revision)),
        NULL);
    if (tree == NULL)
        return NULL;
    top = arena_new(arena, struct git_node);
    *top = (struct git_node){NODE_FOLDER, .object = tree};
    *node_place(git, NULL, revision, strlen(revision)) = top;
    return top;
}

/* One that was since moved or removed leaves its objects in the outer repository. */
static bool submodule_enter(struct git *git, struct git_node *submodule, const char *folder,
                            struct error *why)
{
    struct arena *arena = &git->arena;
    const char *top = git_top(arena);
    submodule->repository = arena_format(arena, "%s/%s/.git", top, folder);
    if (access(submodule->repository, F_OK) != 0)
        submodule->repository = arena_format(arena, "%s/.git/modules/%s", top, folder);
    if (!node_list(git, submodule, false))
        return error_set(why,
                         "commit %s of the submodule %s is not here; get it with `git submodule "
                         "update --init`, and all of its history",
                         submodule->object, folder);
    submodule->kind = NODE_FOLDER;
    return true;
}

/* The end of the path, or the first link on it. `taken` is how much of the path that was. */
static struct git_node *descend(struct git *git, const char *revision, const char *path,
                                size_t *taken, struct error *why)
{
    struct git_node *node = revision_top(git, revision);
    if (node == NULL)
        explain_revision(&git->arena, revision, path, why);
    for (*taken = 0; node != NULL && node->kind != NODE_LINK && path[*taken] != '\0';) {
        const char *name = path + *taken + (*taken > 0);
        size_t length = strcspn(name, "/");
        *taken = (size_t)(name - path) + length;
        bool is_folder = node->kind == NODE_FOLDER && node_list(git, node, false);
        node = is_folder ? *node_place(git, node, name, length) : NULL;
        if (node == NULL && text_equal(revision, git_staged))
            error_set(why, "git finds no '%s' among the files to be committed", path);
        else if (node == NULL)
            error_set(why, "git finds no '%s' in revision '%s'", path, revision);
        else if (node->kind == NODE_SUBMODULE &&
                 !submodule_enter(git, node, arena_copy_text(&git->arena, path, *taken), why))
            node = NULL;
    }
    return node;
}

/* `:PATH` is git's name for one file in the index, even in the middle of a merge. */
static struct git_node *find_in_index(struct git *git, const char *path, struct error *why)
{
    struct git_node file = {NODE_FILE, .object = arena_format(&git->arena, ":%s", path)};
    if (git_agrees(WORDS("cat-file", "-e", file.object)))
        return arena_copy(&git->arena, &file, sizeof(file));
    if (!explain_repository(path, why))
        error_set(why, "no such file, and git finds no '%s' in the index", path);
    return NULL;
}

struct git_entry git_find(struct git *git, const char *revision, const char *path,
                          struct error *why)
{
    struct arena *arena = &git->arena;
    const char *top = git_top(arena);
    for (unsigned links = 0; links < MOST_LINKS; links++) {
        const char *absolute = path_tidy(arena, path_join(arena, top, path));
        path = path_below(top, absolute);
        if (path == NULL)
            return (struct git_entry){GIT_ON_DISK, absolute, NULL};

        size_t taken = 0;
        struct git_node *node = revision[0] == '\0' ? find_in_index(git, path, why)
                                                    : descend(git, revision, path, &taken, why);
        if (node == NULL)
            return (struct git_entry){GIT_MISSING, absolute, NULL};
        if (node->kind != NODE_LINK)
            return (struct git_entry){node->kind == NODE_FILE ? GIT_FILE : GIT_FOLDER, absolute,
                                      node};
        if (node_read(git, node, LARGEST_ANSWER) != INPUT_READ)
            break;
        const char *folder = path_folder(arena, arena_copy_text(arena, path, taken));
        path = arena_format(arena, "%s%s", path_join(arena, folder, node->text), path + taken);
    }
    error_set(why, "%s", strerror(ELOOP));
    return (struct git_entry){GIT_MISSING, path_join(arena, top, path), NULL};
}

bool git_list(struct git *git, struct git_entry folder, struct arena *arena, string_vector *names)
{
    bool is_listed = node_list(git, folder.node, false);
    for (size_t i = 0; is_listed && i < folder.node->names.count; i++)
        vector_push_in(arena, names, folder.node->names.items[i]);
    return is_listed;
}

const char *git_submodule_at(struct git *git, const char *revision, const char *path)
{
    struct git_entry folder =
        git_find(git, revision, path_folder(&git->arena, path), &(struct error){{0}});
    if (folder.kind != GIT_FOLDER || !node_list(git, folder.node, false))
        return NULL;
    const char *name = path_base(path);
    const struct git_node *node = *node_place(git, folder.node, name, strlen(name));
    bool is_submodule = node != NULL && (node->kind == NODE_SUBMODULE ||
                                         node->repository != folder.node->repository);
    return is_submodule ? node->object : NULL;
}

void git_prefetch(struct git *git, struct git_entry folder)
{
    if (folder.kind == GIT_FOLDER)
        node_list(git, folder.node, true);
}

enum input_result git_read(struct git *git, struct git_entry file, uint64_t largest,
                           struct strbuf *text)
{
    enum input_result result = node_read(git, file.node, largest);
    if (result == INPUT_READ)
        strbuf_add_bytes(text, file.node->text, file.node->length);
    return result;
}

void git_free(struct git *git)
{
    hashmap_free(&git->nodes);
    hashmap_free(&git->read);
    arena_free(&git->arena);
    *git = (struct git){0};
}

const char *git_top(struct arena *arena)
{
    const char *current = disk_real_path(arena, ".");
    const char *top = disk_work_tree(arena, current);
    return top != NULL ? top : current;
}

bool git_ignores(const char *path)
{
    return git_agrees(WORDS("check-ignore", "-q", "--", path));
}

bool git_tracks(const char *path)
{
    return git_agrees(WORDS("--literal-pathspecs", "ls-files", "--error-unmatch", "--", path));
}

const char *git_head(struct arena *arena)
{
    if (git_agrees(WORDS("rev-parse", "-q", "--verify", "HEAD")))
        return "HEAD";
    const char *empty = git_ask(arena, WORDS("hash-object", "-t", "tree", "--stdin"), NULL);
    return empty != NULL ? empty : "HEAD";
}

const char *git_hash(struct arena *arena, const struct strbuf *text)
{
    FILE *file = tmpfile();
    if (file == NULL)
        return NULL;
    bool is_written = fwrite(strbuf_text(text), 1, text->length, file) == text->length &&
                      fflush(file) == 0 && lseek(fileno(file), 0, SEEK_SET) == 0;
    const char *hash = is_written ? git_ask(arena, WORDS("hash-object", "--stdin"), file) : NULL;
    fclose(file);
    return hash;
}
