/* Telling a narrator one step of a packet's story. */
#ifndef ENGINE_NARRATOR_H
#define ENGINE_NARRATOR_H

#include "engine/engine.h"

void narrator_tell(const struct narrator *narrator, enum stage stage, struct span rule,
                   const char *format, ...) PRINTF_LIKE(4, 5);

/* A macro, so that a packet without a narrator does not pay for the arguments. */
#define narrate(narrator, ...)                                                                     \
    ((narrator) == NULL ? (void)0 : narrator_tell((narrator), __VA_ARGS__))

#endif
