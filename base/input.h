/* Reading all that a file or a program gives, up to a bound. */
#ifndef BASE_INPUT_H
#define BASE_INPUT_H

#include <stdint.h>
#include <stdio.h>

#include "base/strbuf.h"

enum input_result {
    INPUT_READ,
    INPUT_FAILED, /* errno says why */
    INPUT_TOO_LARGE,
    INPUT_PROGRAM_FAILED,
};

enum input_result input_from_descriptor(int descriptor, uint64_t largest, struct strbuf *out);
enum input_result input_from_file(const char *path, uint64_t largest, struct strbuf *out);

struct program_streams {
    FILE *input; /* a file; NULL for none */
    int output;  /* the descriptor that is read. The program's other one is dropped */
};

/* Runs a program from PATH with no shell. */
enum input_result input_from_program(const char *const *arguments, struct program_streams streams,
                                     uint64_t largest, struct strbuf *out);

#endif
