/*
 * A rule file cut where its layout may change, with nothing expanded and only blanks left out.
 *
 * The real lexer reads `-`, `<`, `>`, `:`, `/` and `.` by what touches them, and by whether its
 * parser awaits an address. So they stay inside a word here, and only a mark is a piece by itself:
 * one of the characters that end a word wherever they stand.
 */
#ifndef PARSERS_PIECES_H
#define PARSERS_PIECES_H

#include "ir/source.h"

enum piece_kind {
    PIECE_WORD, /* holds a line end only in quotes, or after a backslash that joins its halves */
    PIECE_MARK, /* = != ! , ; or a bracket */
    PIECE_BACKSLASH, /* with a blank after it */
    PIECE_COMMENT,   /* without the blanks at its end */
    PIECE_LINE_END,  /* always the last piece, and then empty */
};

struct piece {
    enum piece_kind kind;
    uint32_t offset;
    uint32_t length;
    bool is_open_ended; /* a word that the real lexer drops, unless some character follows it */
};

typedef VECTOR(struct piece) piece_vector;

/* For a file of ipf, ipnat or ippool that parses. The caller frees the vector. */
piece_vector pieces_cut(const struct source *source);

#endif
