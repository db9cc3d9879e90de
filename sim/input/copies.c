#include "sim/input/copies.h"

#include <string.h>

#include "base/memory.h"
#include "engine/packet/wire.h"
#include "sim/input/input_packet.h"

/* A packet may wait in a queue between two spots. At one spot, its copy comes on its heels. */
#define OTHER_SPOT_NANOSECONDS (50000 * NANOSECONDS_IN_MICROSECOND)
#define SAME_SPOT_NANOSECONDS (500 * NANOSECONDS_IN_MICROSECOND)

enum {
    SIGHTING_SLOTS = 1 << 15,
    MOST_SPOTS = 6,
    HASHED_SIZE = 96, /* of a packet, so that captures with other snap lengths still agree */
    TCP_CHECKSUM_AT = 16,
    UDP_CHECKSUM_AT = 6,

    LONGEST_RUN = 4, /* a port, a bond, a VLAN and a bridge; any longer is a flood */
    FEWEST_RUNS = 2,
    USUAL_SHARE = 4,   /* one packet in so many must come twice */
    COOKED_SHARE = 16, /* less will do where the capture is known to hide its interfaces */
};

/* Where and how one frame shows its packet. */
struct view {
    uint64_t place; /* the capture, its interface, the VLAN and the like, and the direction */
    uint32_t interface;
    uint32_t recorded; /* the interface, before any move */
    uint8_t ttl;
    bool is_outbound; /* by the capture's word */
    bool is_tagged;
};

struct sighting {
    uint64_t packet; /* its hash */
    uint64_t number;
    int64_t latest;
    struct view first;
    uint32_t spots[MOST_SPOTS];
    uint8_t times[MOST_SPOTS]; /* 0 where there is no spot */
    uint8_t latest_ttl;
};

/* What the first frames show. */
struct copy_lesson {
    uint64_t runs[LONGEST_RUN + 2]; /* packets that one spot saw at least so many times in a row */
    bool has_other_spots;
};

/* Less what a router or an offload changes on the way. */
static uint64_t packet_hash(const struct input_packet *input)
{
    const struct frame *frame = input->frame;
    uint64_t words[HASHED_SIZE / sizeof(uint64_t)] = {0};
    size_t size = LESSER(frame->captured - input->link.size, sizeof(words));
    size_t length = link_ip_length(frame, &input->link);
    uint8_t *ip = memcpy(words, frame->data + input->link.size,
                         length >= WIRE_IPV4_SIZE ? LESSER(length, size) : size);

    bool is_inet = input->src.family == FAMILY_INET;
    ip[is_inet ? WIRE_IPV4_TTL : WIRE_IPV6_HOP_LIMIT] = 0;
    if (is_inet)
        bytes_put16(ip + WIRE_IPV4_CHECKSUM, 0);
    uint8_t *transport = ip + (is_inet ? (ip[0] & 0xf) * 4 : WIRE_IPV6_SIZE);
    uint8_t protocol = ip[is_inet ? WIRE_IPV4_PROTOCOL : WIRE_IPV6_NEXT_HEADER];
    if (protocol == PROTO_TCP || protocol == PROTO_UDP)
        bytes_put16(transport + (protocol == PROTO_TCP ? TCP_CHECKSUM_AT : UDP_CHECKSUM_AT), 0);

    uint64_t hash = 0;
    for (size_t i = 0; i < COUNT_OF(words); i++)
        hash += hash_mix(words[i] + (i + 1) * UINT64_C(0x9e3779b97f4a7c15));
    return hash;
}

static struct view view_of(const struct input_packet *input)
{
    struct view view = {
        .interface = input->crossing.interface,
        .recorded = input->crossing.interface,
        .ttl = input->ttl,
        .is_outbound = input->crossing.has_direction && input->crossing.direction == DIRECTION_OUT,
        .is_tagged = input->link.is_tagged,
    };
    uint64_t taps = (uint64_t)input->frame->tap << 32 | input->link.tap;
    view.place = hash_mix(hash_mix(taps) + view.interface) + view.is_outbound;
    return view;
}

/* A mirror of both sides of a router has one place, but the senders differ. */
static uint32_t spot_of(const struct input_packet *input, struct view view)
{
    const uint8_t *sender = input->link.sender;
    return (uint32_t)(view.place +
                      (sender == NULL ? 0 : hash_bytes(sender, ETHERNET_ADDRESS_SIZE)));
}

static bool finder_knows(const struct copy_finder *finder, uint32_t interface)
{
    return interface != INTERFACE_OTHER && interface <= finder->options.known_interfaces;
}

static void finder_count_frame(struct copy_finder *finder, uint32_t interface)
{
    while (finder->frames_on.count <= interface)
        vector_push(&finder->frames_on, 0);
    finder->frames_on.items[interface]++;
}

static uint64_t *finder_shared(struct copy_finder *finder, uint32_t a, uint32_t b)
{
    const uint32_t pair[] = {LESSER(a, b), GREATER(a, b)};
    void **place = hashmap_place(&finder->shared, pair, sizeof(pair));
    if (*place == NULL)
        *place = arena_new(&finder->arena, uint64_t);
    return *place;
}

/* A bridge and its port share much of their traffic. A packet now and then was sent to both. */
static bool interfaces_overlap(struct copy_finder *finder, uint32_t a, uint32_t b, bool counts)
{
    uint64_t *shared = finder_shared(finder, a, b);
    *shared += counts;
    const uint64_t *frames = finder->frames_on.items;
    return *shared >= FEWEST_RUNS && *shared * USUAL_SHARE >= LESSER(frames[a], frames[b]);
}

/* Whether two interfaces each judge the packet, as where it is routed from one to the other. */
static bool views_are_apart(struct copy_finder *finder, struct view a, struct view b, bool counts)
{
    /* A frame that has taken its copy's interface still shows that the two overlap. */
    if (counts && a.interface == b.interface && a.recorded != b.recorded)
        ++*finder_shared(finder, a.recorded, b.recorded);
    if (a.interface == b.interface || a.interface == INTERFACE_OTHER ||
        b.interface == INTERFACE_OTHER)
        return false;
    if (a.ttl != b.ttl || a.is_outbound != b.is_outbound)
        return !finder->options.forwards;
    if (a.is_tagged != b.is_tagged)
        return false;
    bool both_have_rules = finder_knows(finder, a.interface) && finder_knows(finder, b.interface);
    return (both_have_rules && !finder->options.forwards) ||
           !interfaces_overlap(finder, a.interface, b.interface, counts);
}

/* The filter meets a packet on its VLAN and not on the parent; else, where the rules expect it. */
static bool view_is_better(const struct copy_finder *finder, struct view view, struct view than)
{
    if (view.interface == INTERFACE_OTHER || view.interface == than.interface ||
        view.ttl != than.ttl || view.is_outbound != than.is_outbound)
        return false;
    if (view.is_tagged != than.is_tagged)
        return than.is_tagged;
    return finder_knows(finder, view.interface) && !finder_knows(finder, than.interface);
}

/* Whether a spot that has seen the packet is only showing that same sending again. */
static bool sighting_is_doubled(const struct copy_finder *finder, const struct sighting *sighting,
                                size_t spot_at, const struct input_packet *input, int64_t gap)
{
    bool is_latest_spot = spot_at + 1 == MOST_SPOTS || sighting->times[spot_at + 1] == 0;
    return is_latest_spot && sighting->times[spot_at] < finder->most_at_one_spot &&
           gap <= SAME_SPOT_NANOSECONDS && input->ttl == sighting->latest_ttl;
}

/* False where the frame shows a new sending of the packet. */
static bool sighting_add(const struct copy_finder *finder, struct sighting *sighting,
                         const struct input_packet *input, uint32_t spot)
{
    int64_t gap = llabs(input->frame->nanoseconds - sighting->latest);
    size_t i = 0;
    while (i < MOST_SPOTS && sighting->times[i] > 0 && sighting->spots[i] != spot)
        i++;
    if (i == MOST_SPOTS || gap > OTHER_SPOT_NANOSECONDS)
        return false;
    if (sighting->times[i] > 0 && input->link.is_retry)
        return true;
    if (sighting->times[i] > 0 && !sighting_is_doubled(finder, sighting, i, input, gap))
        return false;

    sighting->spots[i] = spot;
    sighting->times[i]++;
    sighting->latest = input->frame->nanoseconds;
    sighting->latest_ttl = input->ttl;
    if (finder->lesson != NULL) {
        finder->lesson->runs[LESSER(sighting->times[i], LONGEST_RUN + 1)]++;
        finder->lesson->has_other_spots |= i > 0;
    }
    return true;
}

/* The first frame is the one that is judged, so it takes the interface that a copy has shown. */
static void finder_move(struct copy_finder *finder, struct frame *frame, struct view *view)
{
    const uint32_t *better =
        finder->better_interfaces.count == 0
            ? NULL
            : hashmap_get(&finder->better_interfaces, &view->place, sizeof(view->place));
    if (better == NULL)
        return;
    frame->crossing.interface = view->interface = *better;
    view->is_tagged = false;
}

static void finder_count_copy(struct copy_finder *finder, const struct sighting *sighting,
                              const struct input_packet *input)
{
    if (finder->copies++ > 0)
        return;
    finder->first_copy = input->number;
    finder->first_original = sighting->number;
    if (sighting->times[1] > 0)
        finder->first_cause = COPY_SEEN_ELSEWHERE;
    else
        finder->first_cause = input->link.is_retry ? COPY_RETRIED : COPY_DOUBLED;
}

static void finder_count_move(struct copy_finder *finder, uint32_t from, uint32_t to)
{
    if (finder->moved++ > 0)
        return;
    finder->first_moved_from = from;
    finder->first_moved_to = to;
}

void copy_finder_mark(struct copy_finder *finder, struct frame *frame, uint64_t number)
{
    finder->is_needed = true;
    if (finder->sightings == NULL)
        finder->sightings = memory_alloc(SIGHTING_SLOTS, sizeof(struct sighting));
    struct input_packet input = {.number = number};
    if (!input_packet_read(&input, frame) || input.src.family == FAMILY_ANY)
        return;
    struct view view = view_of(&input);
    uint32_t spot = spot_of(&input, view);
    bool counts = number > finder->counted;
    finder->counted = GREATER(finder->counted, number);
    if (counts)
        finder_count_frame(finder, view.interface);
    finder_move(finder, frame, &view);

    uint64_t packet = packet_hash(&input) + (view.is_outbound && !finder->options.forwards);
    struct sighting *sighting = &finder->sightings[packet % SIGHTING_SLOTS];
    if (sighting->packet == packet && !views_are_apart(finder, sighting->first, view, counts) &&
        sighting_add(finder, sighting, &input, spot)) {
        if (!view_is_better(finder, view, sighting->first)) {
            frame->omission = OMITTED_COPY;
            finder_count_copy(finder, sighting, &input);
            return;
        }
        /* Too late for this packet, which is judged again where it should have been. */
        hashmap_put(&finder->better_interfaces, &sighting->first.place, sizeof(view.place),
                    arena_copy(&finder->arena, &view.interface, sizeof(view.interface)));
    }
    *sighting = (struct sighting){packet, number, frame->nanoseconds, .first = view};
    sighting_add(finder, sighting, &input, spot);
    if (view.interface != view.recorded && view.recorded != INTERFACE_OTHER)
        finder_count_move(finder, view.recorded, view.interface);
}

static unsigned usual_run(const uint64_t *runs, unsigned share)
{
    bool is_flood = runs[LONGEST_RUN + 1] * 2 > runs[2];
    if (runs[2] < FEWEST_RUNS || runs[2] * share < runs[1] || is_flood)
        return 1;
    unsigned length = 2;
    while (length < LONGEST_RUN && runs[length + 1] >= FEWEST_RUNS &&
           runs[length + 1] * USUAL_SHARE >= runs[2])
        length++;
    return length;
}

/* A run that leaves the frames as they are, and in which a spot may see a packet very often. */
static struct copy_lesson finder_try(struct copy_finder *finder, const struct frame *sample,
                                     size_t count)
{
    struct copy_lesson lesson = {0};
    finder->most_at_one_spot = UINT8_MAX;
    finder->lesson = &lesson;
    for (size_t i = 0; i < count; i++) {
        struct frame frame = sample[i];
        copy_finder_mark(finder, &frame, i + 1);
    }
    free(finder->sightings);
    finder->sightings = NULL;
    finder->lesson = NULL;
    finder->copies = finder->moved = 0;
    return lesson;
}

void copy_finder_start(struct copy_finder *finder, struct copy_options options,
                       struct frame *sample, size_t count)
{
    finder->options = options;
    finder->is_started = true;
    struct copy_lesson lesson = finder_try(finder, sample, count);
    if (finder->shared.count > 0) {
        /* Which interfaces overlap is only known now that all the frames are counted. */
        hashmap_free(&finder->better_interfaces);
        finder->better_interfaces = (struct hashmap){0};
        lesson = finder_try(finder, sample, count);
    }

    /* Of a live pipe, only the first frame may be known. */
    bool may_have_copies = count == 1 || lesson.has_other_spots;
    unsigned share = USUAL_SHARE;
    for (size_t i = 0; i < count; i++) {
        const struct link_type *link = sample[i].link;
        may_have_copies |= sample[i].tap != 0 || (link != NULL && link->describes_frames);
        if (link != NULL && link->code == LINK_COOKED)
            share = COOKED_SHARE;
    }
    finder->most_at_one_spot = usual_run(lesson.runs, share);
    finder->is_needed = may_have_copies || finder->most_at_one_spot > 1;
    for (size_t i = 0; i < count && finder->is_needed; i++)
        copy_finder_mark(finder, &sample[i], i + 1);
}

void copy_finder_free(struct copy_finder *finder)
{
    free(finder->sightings);
    hashmap_free(&finder->better_interfaces);
    hashmap_free(&finder->shared);
    vector_free(&finder->frames_on);
    arena_free(&finder->arena);
}
