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

/* Whether the firewall judges it at both: it was routed, or bridged with rules on each side. */
static bool views_are_legs(const struct copy_finder *finder, struct view a, struct view b)
{
    if (finder->options.forwards || a.interface == b.interface || a.interface == INTERFACE_OTHER ||
        b.interface == INTERFACE_OTHER)
        return false;
    return a.ttl != b.ttl || (a.is_tagged == b.is_tagged && finder_knows(finder, a.interface) &&
                              finder_knows(finder, b.interface));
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
    finder_move(finder, frame, &view);

    uint64_t packet = packet_hash(&input) + (view.is_outbound && !finder->options.forwards);
    struct sighting *sighting = &finder->sightings[packet % SIGHTING_SLOTS];
    if (sighting->packet == packet && !views_are_legs(finder, sighting->first, view) &&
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
    if (view.interface != input.crossing.interface && input.crossing.interface != INTERFACE_OTHER)
        finder_count_move(finder, input.crossing.interface, view.interface);
}

static unsigned usual_run(const uint64_t *runs, unsigned share)
{
    bool is_flood = runs[LONGEST_RUN + 1] * 2 > runs[2];
    if (runs[2] < FEWEST_RUNS || runs[2] * share < runs[1] || is_flood)
        return 1;
    unsigned length = 2;
    while (length < LONGEST_RUN && runs[length + 1] * USUAL_SHARE >= runs[2])
        length++;
    return length;
}

/* A trial run, in which one spot may see a packet any number of times. */
static void finder_learn(struct copy_finder *finder, const struct frame *sample, size_t count)
{
    struct copy_lesson lesson = {0};
    struct copy_finder trial = *finder;
    trial.most_at_one_spot = UINT8_MAX;
    trial.lesson = &lesson;
    unsigned share = USUAL_SHARE;
    for (size_t i = 0; i < count; i++) {
        struct frame frame = sample[i];
        copy_finder_mark(&trial, &frame, i + 1);
        if (frame.link != NULL && frame.link->code == LINK_COOKED)
            share = COOKED_SHARE;
        finder->is_needed |= frame.tap != 0 || (frame.link != NULL && frame.link->describes_frames);
    }
    finder->most_at_one_spot = usual_run(lesson.runs, share);
    finder->better_interfaces = trial.better_interfaces;
    finder->arena = trial.arena;
    free(trial.sightings);
    /* Of a live pipe, only the first frame may be known. */
    finder->is_needed |= count == 1 || finder->most_at_one_spot > 1 || lesson.has_other_spots;
}

void copy_finder_start(struct copy_finder *finder, struct copy_options options,
                       struct frame *sample, size_t count)
{
    finder->options = options;
    finder->is_started = true;
    finder_learn(finder, sample, count);
    for (size_t i = 0; i < count && finder->is_needed; i++)
        copy_finder_mark(finder, &sample[i], i + 1);
}

void copy_finder_free(struct copy_finder *finder)
{
    free(finder->sightings);
    hashmap_free(&finder->better_interfaces);
    arena_free(&finder->arena);
}
