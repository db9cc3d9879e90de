#include "analyzer/reach/ends.h"

const enum field side_fields[REACH_SIDE_COUNT] = {FIELD_SRC, FIELD_DST, FIELD_SRC_PORT,
                                                  FIELD_DST_PORT};

uint32_t row_fields(void)
{
    uint32_t fields = 0;
    for (enum reach_side side = 0; side < REACH_SIDE_COUNT; side++)
        fields |= 1U << side_fields[side];
    for (enum header_number id = 0; id < HEADER_NUMBER_COUNT; id++)
        fields |= 1U << field_of_header_number(id);
    return fields;
}

bool ends_meet(const struct ends *a, const struct ends *b)
{
    for (enum reach_side side = REACH_SIDE_COUNT; side-- > 0;) {
        if (!runs_meet(a->sides[side], b->sides[side]))
            return false;
    }
    return true;
}

bool ends_hold(const struct ends *box, const struct fields *packet)
{
    const struct bits values[] = {packet->src, packet->dst,
                                  bits_from_ipv4(packet->number[FIELD_SRC_PORT]),
                                  bits_from_ipv4(packet->number[FIELD_DST_PORT])};
    for (enum reach_side side = 0; side < REACH_SIDE_COUNT; side++) {
        if (runs_touching(box->sides[side],
                          (struct address_range){values[side], values[side], NULL})
                .count == 0)
            return false;
    }
    return true;
}

struct ends ends_common(struct arena *arena, const struct ends *a, const struct ends *b)
{
    struct ends common = *a;
    for (enum reach_side side = 0; side < REACH_SIDE_COUNT; side++) {
        if (runs_lie_within(b->sides[side], a->sides[side]))
            common.sides[side] = b->sides[side];
        else if (!runs_lie_within(a->sides[side], b->sides[side]))
            common.sides[side] = runs_common(arena, a->sides[side], b->sides[side]);
    }
    return common;
}

void ends_minus(struct arena *arena, const struct ends *box, const struct ends *taken,
                ends_vector *pieces)
{
    struct ends rest = *box;
    for (enum reach_side side = 0; side < REACH_SIDE_COUNT; side++) {
        if (runs_lie_within(rest.sides[side], taken->sides[side]))
            continue;
        struct ends piece = rest;
        piece.sides[side] =
            runs_minus(arena, rest.sides[side], taken->sides[side], ends_side_family(box, side));
        vector_push_in(arena, pieces, piece);
        rest.sides[side] = runs_common(arena, rest.sides[side], taken->sides[side]);
    }
}

int ends_sole_overhang(const struct ends *box, const struct ends *whole)
{
    int overhang = REACH_SIDE_COUNT;
    for (int side = 0; side < REACH_SIDE_COUNT; side++) {
        if (runs_lie_within(box->sides[side], whole->sides[side]))
            continue;
        if (overhang != REACH_SIDE_COUNT)
            return -1;
        overhang = side;
    }
    return overhang;
}

struct ends ends_mirror(const struct ends *box)
{
    const struct address_ranges *sides = box->sides;
    return (struct ends){
        box->family,
        {sides[REACH_DST], sides[REACH_SRC], sides[REACH_DST_PORT], sides[REACH_SRC_PORT]}};
}

void ends_pick(const struct ends *box, struct fields *fields)
{
    struct address_range sources = runs_span(box->sides[REACH_SRC]);
    struct address_range servers = runs_span(box->sides[REACH_DST]);
    bool would_be_one = bits_equal(sources.first, servers.last);
    fields->src = would_be_one ? sources.last : sources.first;
    fields->dst = would_be_one ? servers.first : servers.last;
    fields->number[FIELD_SRC_PORT] = bits_to_ipv4(runs_span(box->sides[REACH_SRC_PORT]).last);
    fields->number[FIELD_DST_PORT] = bits_to_ipv4(runs_span(box->sides[REACH_DST_PORT]).first);
}
