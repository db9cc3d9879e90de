/* Where a finding is, in terms that hold on another machine and after its line has moved. */
#ifndef REPORTS_FINDINGS_PLACE_H
#define REPORTS_FINDINGS_PLACE_H

#include "base/arena.h"
#include "ir/source.h"

/* The top of the git work tree that holds the current folder; without one, the current folder. */
const char *place_repository(struct arena *arena);
/* The absolute name of the folder that holds a file, which need not exist. */
const char *place_folder_of(struct arena *arena, const char *file);
/* The same for a source, where the work tree would have it. */
const char *place_source_folder(struct arena *arena, const struct source *source);
/* The source's file relative to the absolute `folder`, without any git revision. */
const char *place_path(struct arena *arena, const char *folder, const struct source *source);
/* The lines that the span touches, on one line, without comments or spare blanks. */
const char *place_text(struct arena *arena, struct span span);

/* Such a text, without the blanks that a layout may add or take away. */
const char *place_text_key(struct arena *arena, const char *text);

#endif
