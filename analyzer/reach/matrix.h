/*
 * The service matrix: zones of clients against zones of servers, with the services in each cell.
 *
 * A zone starts as the firewall, or as all that lies behind an interface. It is split by the pools
 * and the classes of address that the most rules tell apart, until each is treated alike or there
 * is no room for more. Then a service that works only between some hosts of its
 * two zones is marked, so that a coarse matrix still hides nothing. A server is in the zone where
 * NAT sends its connections.
 */
#ifndef ANALYZER_REACH_MATRIX_H
#define ANALYZER_REACH_MATRIX_H

#include "analyzer/reach/reach.h"
#include "analyzer/reach/services.h"

enum zone_kind {
    ZONE_FIREWALL,
    ZONE_BEHIND,   /* an interface */
    ZONE_UNPLACED, /* servers to which --if and --route give no way */
};

struct zone_place {
    enum zone_kind kind;
    uint32_t interface;
};

/* Its strings are raw text. */
struct zone {
    struct zone_place place;
    struct address_ranges addresses[2]; /* of IPv4, then of IPv6 */
    const char *name;
    const char *definition; /* NULL where the name says it all */
};

typedef VECTOR(struct zone) zone_vector;

enum cell_part {
    CELL_OPEN,   /* in a diff, newly so */
    CELL_CLOSED, /* only in a diff */
    CELL_PART_COUNT,
};

struct matrix_cell {
    service_vector services[CELL_PART_COUNT];
    const char *texts[CELL_PART_COUNT]; /* "" for none */
};

struct matrix {
    const struct reach *reach; /* of a diff, the new side */
    bool is_diff;
    zone_vector zones[2];      /* by REACH_SRC and REACH_DST */
    struct matrix_cell *cells; /* row by row */
    bool has_extent[EXTENT_COUNT];
    bool has_conditional;
    bool has_unplaced;
    bool has_services;
    bool hides_changes; /* for the caller to set: the diff has some, if no cell does */
};

/* Each lies in the reach's table. The firewall and each interface have a zone, whatever the most.
 */
struct matrix matrix_of(const struct reach *reach, size_t most_zones);
/* With as many zones as `fits` allows. */
struct matrix matrix_fitting(const struct reach *reach, bool (*fits)(const struct matrix *matrix));
/* Of what works on only one side. The two share their table and symbols. `most_zones` may be 0. */
struct matrix matrix_of_changes(const struct reach *before, const struct reach *after,
                                size_t most_zones);

static inline const struct matrix_cell *matrix_cell(const struct matrix *matrix, size_t from,
                                                    size_t to)
{
    return &matrix->cells[from * matrix->zones[REACH_DST].count + to];
}

static inline bool cell_is_empty(const struct matrix_cell *cell)
{
    return cell->services[CELL_OPEN].count + cell->services[CELL_CLOSED].count == 0;
}

#endif
