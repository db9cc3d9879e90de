/* What the engine says aloud: the steps of a packet's story, and notices. */
#ifndef ENGINE_NARRATOR_H
#define ENGINE_NARRATOR_H

#include "engine/engine.h"

void narrator_tell(const struct narrator *narrator, enum stage stage, struct span rule,
                   const char *format, ...) PRINTF_LIKE(4, 5);

/* A macro, so that a packet without a narrator does not pay for the arguments. */
#define narrate(narrator, ...)                                                                     \
    ((narrator) == NULL ? (void)0 : narrator_tell((narrator), __VA_ARGS__))

/* Gives a notice, unless `*already_given`, and sets that. */
void notice_once(const struct engine_listener *listener, bool *already_given, struct span rule,
                 const char *format, ...) PRINTF_LIKE(4, 5);

#endif
