/* From the paths on a command line to the rule files that they stand for. */
#ifndef LIB_FILES_RULE_FILES_H
#define LIB_FILES_RULE_FILES_H

#include "lib/files/files.h"
#include "lib/files/location.h"

/* A file, a folder, `-` or REV:PATH. */
struct rule_path {
    const char *path;
    enum source_kind kind; /* SOURCE_UNKNOWN where no option stated it */
};

typedef VECTOR(struct rule_path) rule_path_vector;

extern const char config_name[];

struct rule_file {
    struct location location;
    enum source_kind kind; /* SOURCE_UNKNOWN until its name or content tells */
    enum naming naming;
};

typedef VECTOR(struct rule_file) rule_file_vector;

/* Everything found is kept in the arena. */
bool rule_files_find(const struct files *known, struct arena *arena, const rule_path_vector *paths,
                     rule_file_vector *files, struct error *error);
/* Appends those that a folder with these names in it stands for. */
void rule_files_of_folder(struct arena *arena, struct location folder, const string_vector *names,
                          rule_file_vector *files);
/* The pool file of a usual name in the same folder as `file`. */
bool rule_files_find_pools(const struct files *known, struct arena *arena, struct location file,
                           struct location *pools);

/* That of ipf.conf and the like. SOURCE_UNKNOWN for any other name. */
enum source_kind rule_files_usual_kind(const char *name);
/* Whether a file of this name is a rule file, whatever it holds. */
bool rule_files_name_is_usual(const char *name);

#endif
