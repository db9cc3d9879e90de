/* Messages to and from the editor, each behind a Content-Length header. */
#ifndef CLI_LSP_CHANNEL_H
#define CLI_LSP_CHANNEL_H

#include "base/vector.h"
#include "cli/lsp/json.h"

struct message {
    cJSON *json;
    const char *fault; /* why there is no JSON */
};

/* Starts with its first two members set. */
struct channel {
    int in;
    int out;
    struct strbuf unread;
    size_t searched;  /* so much of a body that is not all there holds no header */
    bool is_skipping; /* past a fault that has been told, to the next header */
    VECTOR(struct message) queue;
    size_t next;    /* in the queue */
    bool has_ended; /* nothing more will come */
    bool is_broken; /* nothing more can be sent */
};

/* Queues what has come. With `must_wait`, that is at least some bytes, or the end. */
void channel_read(struct channel *channel, bool must_wait);
/* False where none waits. The JSON is the caller's. */
bool channel_take(struct channel *channel, struct message *message);
/* Deletes the message. */
void channel_send(struct channel *channel, cJSON *message);
void channel_free(struct channel *channel);

#endif
