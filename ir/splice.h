/*
 * Edits as they act on a file's bytes, with the layout and the comments around them kept. Only an
 * `ipflint: ignore` goes where its statement goes.
 */
#ifndef IR_SPLICE_H
#define IR_SPLICE_H

#include "ir/fix.h"

/*
 * Appends the splices of one way, which must have no edit by hand. False where they overlap one
 * another or those that are there. Their text lives in the arena, and so must the vector.
 */
bool splices_add_way(struct arena *arena, splice_vector *splices, struct fix_way way);
/* The same, for splices that are made already. Nothing is added unless all are. */
bool splices_add(struct arena *arena, splice_vector *splices, const splice_vector *more);

/* Sources count as one where they have the very same text. */
bool splices_touch(const splice_vector *splices, const struct source *source);
void splices_apply(struct strbuf *out, const splice_vector *splices, const struct source *source);
/* Where the start of the span lies once they are made. False where it is deleted. */
bool splices_follow(const splice_vector *splices, struct span span, uint32_t *offset);

#endif
