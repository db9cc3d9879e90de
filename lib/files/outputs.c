#include "lib/files/outputs.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/disk.h"
#include "base/path.h"
#include "base/text.h"
#include "ir/policy.h"
#include "lib/files/rule_files.h"
#include "parsers/parse.h"

enum {
    SAMPLE_BYTES = 65536,
};

static const struct {
    const char *option;
    const char *example;
} output_rows[] = {
    [OUTPUT_GRAPH] = {"--dot", "flow.dot"},
    [OUTPUT_BASELINE] = {"--write-baseline", "known.json"},
    [OUTPUT_POLICY] = {"--write-policy", "today.policy"},
    [OUTPUT_CAPTURE] = {"--write", "passed.pcap"},
    [OUTPUT_SENT_CAPTURE] = {"--write-sent", "sent.pcap"},
    [OUTPUT_TRACE] = {"--db", "trace.db"},
};

static bool has_line_that_starts_with(const char *text, const char *word)
{
    for (; text != NULL; text = strchr(text, '\n')) {
        text += strspn(text, " \t\r\n");
        if (text_starts_with(text, word))
            return true;
    }
    return false;
}

static bool is_pcap_file(const struct source *start)
{
    return start->length >= 4 &&
           (memcmp(start->text, "\xa1\xb2", 2) == 0 || memcmp(start->text + 2, "\xb2\xa1", 2) == 0);
}

/*
 * What the start of a file shows it to be, or NULL where writing this kind over it loses nothing.
 */
static const char *what_would_be_lost(const struct source *start, enum output_kind kind)
{
    const char *base = path_base(start->name);
    if (text_equal(base, config_name))
        return "a settings file";
    if (rule_files_name_is_usual(base))
        return "a rule file";
    /* A trace is only ever added to, and nothing else is opened as one. */
    if (kind == OUTPUT_TRACE || start->length == 0 || text_starts_with(start->text, "digraph"))
        return NULL;
    if (is_pcap_file(start))
        return kind == OUTPUT_CAPTURE || kind == OUTPUT_SENT_CAPTURE ? NULL : "a capture";
    if (text_equal(start->text, "SQLite format 3"))
        return "a database";
    if (strstr(start->text, "\"ipflint-baseline\"") != NULL)
        return kind == OUTPUT_BASELINE ? NULL : "a baseline";
    if (text_starts_with(start->text, POLICY_BANNER))
        return kind == OUTPUT_POLICY ? NULL : "a policy";
    if (has_line_that_starts_with(start->text, "must "))
        return "a policy";
    enum source_kind rules = source_kind_guess(start->name, start->text, start->length);
    if (rules == SOURCE_UNKNOWN)
        return NULL;
    return rules == SOURCE_CIDR ? "a list of addresses" : "a rule file";
}

/* Both the name given and the name behind a link may tell what the file is. */
static const char *existing_file_at_risk(struct arena *arena, const char *path,
                                         enum output_kind kind)
{
    struct stat status;
    if (stat(path, &status) != 0 || !S_ISREG(status.st_mode))
        return NULL;
    char *bytes = arena_alloc(arena, SAMPLE_BYTES, 1);
    int descriptor = open(path, O_RDONLY);
    ssize_t size = descriptor < 0 ? 0 : read(descriptor, bytes, SAMPLE_BYTES);
    if (descriptor >= 0)
        close(descriptor);

    struct source *start = source_new(arena, path, SOURCE_UNKNOWN, bytes, (size_t)GREATER(size, 0));
    const char *lost = what_would_be_lost(start, kind);
    start->name = disk_real_path(arena, path);
    return lost != NULL ? lost : what_would_be_lost(start, kind);
}

static bool output_claim(struct files *files, enum output_kind kind, const char *path,
                         struct error *error)
{
    if (text_equal(path, "-"))
        return true;
    /* A name in /dev may well be meant as the file that standard output goes to. */
    if (!text_starts_with(path, "/dev/"))
        files_note_written(files, "-");

    const char *option = output_rows[kind].option;
    const struct file_use *use = files_find_use(files, path);
    const char *lost = existing_file_at_risk(&files->arena, path, kind);
    if (use != NULL)
        lost = arena_format(&files->arena, "a file that this run uses (it %s %s)",
                            use->is_written ? "also writes" : "reads", use->name);
    if (lost != NULL)
        return error_set(error, "%s %s would replace %s; name the file to write, as in %s %s",
                         option, path, lost, option, output_rows[kind].example);
    files_note_written(files, path);
    return true;
}

bool output_open(struct files *files, enum output_kind kind, const char *path,
                 struct output_file *file, struct error *error)
{
    return output_claim(files, kind, path, error) &&
           output_file_open(file, path, files->out, error);
}

bool output_claim_trace(struct files *files, const char *path, bool is_default_name,
                        struct error *error)
{
    struct arena *arena = &files->arena;
    if (is_default_name && disk_is_link(path))
        return error_set(error,
                         "%s is a symbolic link, and none is followed at a default name; "
                         "name the trace with --db, or give --no-db",
                         path);

    const char *real = disk_real_path(arena, path);
    const char *journal = arena_format(arena, "%s-journal", real);
    if (!output_claim(files, OUTPUT_TRACE, path, error) ||
        !output_claim(files, OUTPUT_TRACE, journal, error))
        return false;

    /* The journal needs the folder, and SQLite would blame the file for it. */
    const char *folder = path_parent(arena, real);
    return access(folder, W_OK) == 0 ||
           error_set(error, "cannot use the trace %s: cannot write in %s: %s", path, folder,
                     strerror(errno));
}
