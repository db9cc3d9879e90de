#include "analyzer/reach/zone_names.h"

#include <string.h>

#include "base/text.h"

enum {
    LONGEST_NAME = 24,
};

static const enum family families[] = {FAMILY_INET, FAMILY_INET6};

static const char *addresses_text(const struct zone_namer *namer, const struct zone *zone)
{
    const struct surroundings *surroundings = &namer->reach->surroundings;
    struct arena *arena = &namer->reach->table->arena;
    const char *texts[2] = {NULL, NULL};
    for (size_t i = 0; i < COUNT_OF(families); i++) {
        const struct neighbourhood *hood = &surroundings->families[i];
        if (zone->addresses[i].count == 0)
            continue;
        struct address_ranges around =
            zone->place.kind == ZONE_BEHIND ? hood->behind[zone->place.interface] : hood->unplaced;
        struct address_wording wording =
            surroundings_word(surroundings, arena, families[i], zone->addresses[i], around, false);
        struct strbuf text = {0};
        address_wording_print(&text, &wording, families[i], LIST_WHOLE);
        texts[i] = strbuf_finish(&text, arena);
        if (text_equal(texts[i], "any"))
            texts[i] = i == 0 ? "any IPv4" : "any IPv6";
    }
    if (texts[0] == NULL || texts[1] == NULL || text_equal(texts[0], texts[1]))
        return texts[texts[0] == NULL];
    return arena_format(arena, "%s; %s", texts[0], texts[1]);
}

static bool place_is_bounded(const struct surroundings *surroundings, const struct zone *zone)
{
    for (size_t i = 0; i < COUNT_OF(families) && zone->place.kind == ZONE_BEHIND; i++) {
        if (zone->addresses[i].count > 0 &&
            surroundings->families[i].is_bounded[zone->place.interface])
            return true;
    }
    return false;
}

void zone_name(struct zone_namer *namer, struct zone *zone, enum zone_share share)
{
    const struct surroundings *surroundings = &namer->reach->surroundings;
    struct arena *arena = &namer->reach->table->arena;
    bool is_behind = zone->place.kind == ZONE_BEHIND;
    const char *place =
        is_behind ? surroundings_interface_name(surroundings, zone->place.interface) : "";
    if (zone->place.kind == ZONE_FIREWALL) {
        zone->name = "firewall";
    } else if (share == SHARE_ALL) {
        zone->name = is_behind ? place : "any address";
        if (place_is_bounded(surroundings, zone))
            zone->definition = addresses_text(namer, zone);
    } else if (share == SHARE_REST) {
        zone->name = is_behind ? arena_format(arena, "rest of %s", place) : "other addresses";
        if (namer->defines_rest)
            zone->definition = addresses_text(namer, zone);
    } else {
        const char *words = addresses_text(namer, zone);
        if (strlen(words) > LONGEST_NAME) {
            zone->definition = words;
            words = arena_format(arena, "%s %zu", namer->side == REACH_SRC ? "clients" : "servers",
                                 ++namer->number);
        }
        zone->name = arena_format(arena, "%s%s%s", place, is_behind ? " " : "", words);
    }
}
