/* Text that the caller gives in place of files. Two paths name one buffer if they lead to one file.
 */
#ifndef LIB_FILES_BUFFERS_H
#define LIB_FILES_BUFFERS_H

#include "base/strbuf.h"
#include "base/text.h"
#include "base/vector.h"

struct buffer {
    char *path; /* absolute */
    char *real; /* with every link followed */
    struct strbuf text;
};

typedef VECTOR(struct buffer) buffer_vector;

void buffers_put(buffer_vector *buffers, const char *path, const char *text, size_t length);
/* NULL where there is none. */
const struct buffer *buffers_find(const buffer_vector *buffers, const char *path);
/* Appends the names of the buffers that lie right in the folder. False where there are none. */
bool buffers_list(const buffer_vector *buffers, struct arena *arena, const char *folder,
                  string_vector *names);
void buffers_free(buffer_vector *buffers);

#endif
