/* Names the part that packets play in a connection where that is exact, and else their flags. */
#include "analyzer/sets/flag_phrase.h"

enum {
    FLAG_VALUES = UINT8_MAX + 1,
    /* What `flags S` tests. The two flags of ECN do not change what a packet is for. */
    CLASSIC_FLAGS = TCP_FIN | TCP_SYN | TCP_RST | TCP_PUSH | TCP_ACK | TCP_URG,
};

static const struct role {
    struct bit_match flags;
    const char *text;
    const char *opposite;
} roles[] = {
    {{TCP_SYN, CLASSIC_FLAGS}, "opening a connection (SYN)", "other than an opening SYN"},
    {{TCP_SYN | TCP_ACK, CLASSIC_FLAGS},
     "accepting a connection (SYN+ACK)",
     "other than a SYN+ACK"},
    {{TCP_ACK, TCP_SYN | TCP_ACK | TCP_RST}, "within a connection (ACK, no SYN or RST)", NULL},
};

static const struct flag_name {
    uint32_t bit;
    const char *name;
} flag_names[] = {
    {TCP_SYN, "SYN"},  {TCP_ACK, "ACK"}, {TCP_FIN, "FIN"}, {TCP_RST, "RST"},
    {TCP_PUSH, "PSH"}, {TCP_URG, "URG"}, {TCP_ECE, "ECE"}, {TCP_CWR, "CWR"},
};

struct flag_values {
    bool has[FLAG_VALUES];
};

static bool flags_match(struct bit_match flags, uint32_t value)
{
    return (value & flags.mask) == flags.value;
}

/* Those of the values that match, or that do not. */
static struct flag_values values_where(struct flag_values values, struct bit_match flags,
                                       bool matches)
{
    for (uint32_t value = 0; value < FLAG_VALUES; value++)
        values.has[value] = values.has[value] && flags_match(flags, value) == matches;
    return values;
}

/* FLAG_VALUES where there is none. */
static uint32_t values_first(struct flag_values values)
{
    uint32_t value = 0;
    while (value < FLAG_VALUES && !values.has[value])
        value++;
    return value;
}

static bool has_none(struct flag_values values, struct bit_match flags, bool matches)
{
    return values_first(values_where(values, flags, matches)) == FLAG_VALUES;
}

/* The flags on which all the values agree. There is at least one value. */
static struct bit_match values_hull(struct flag_values values)
{
    uint32_t first = values_first(values);
    uint32_t mask = UINT8_MAX;
    for (uint32_t value = first; value < FLAG_VALUES; value++)
        mask &= values.has[value] ? ~(value ^ first) : UINT8_MAX;
    return (struct bit_match){first & mask, mask};
}

/* Leaves out each flag that keeps out none of `avoided`: the clear ones first, the rarest first. */
static struct bit_match loosen(struct bit_match flags, struct flag_values avoided)
{
    const uint32_t rounds[] = {~flags.value, flags.value};
    for (size_t round = 0; round < COUNT_OF(rounds); round++) {
        for (size_t i = COUNT_OF(flag_names); i-- > 0;) {
            uint32_t kept = ~(flag_names[i].bit & rounds[round]);
            struct bit_match wider = {flags.value & kept, flags.mask & kept};
            if (has_none(avoided, wider, true))
                flags = wider;
        }
    }
    return flags;
}

/* "FIN, RST or URG" */
static void names_print(struct strbuf *out, const char *lead, uint32_t bits, const char *last_joint)
{
    const char *joint = lead;
    for (size_t i = 0; i < COUNT_OF(flag_names); i++) {
        if ((bits & flag_names[i].bit) == 0)
            continue;
        strbuf_format(out, "%s%s", joint, flag_names[i].name);
        bits &= ~flag_names[i].bit;
        joint = (bits & (bits - 1)) == 0 ? last_joint : ", ";
    }
}

static void flags_print(struct strbuf *out, struct bit_match flags)
{
    uint32_t clear = flags.mask & ~flags.value;
    if (flags.value == 0 && clear == CLASSIC_FLAGS) {
        strbuf_add(out, "with no flags");
        return;
    }
    names_print(out, "with ", flags.value, " and ");
    if (flags.value != 0 && flags.mask == CLASSIC_FLAGS)
        strbuf_add(out, " alone");
    else
        names_print(out, flags.value == 0 ? "without " : " but no ", clear, " or ");
}

static bool role_print(struct strbuf *out, struct flag_values needed, struct flag_values forbidden)
{
    for (size_t i = 0; i < COUNT_OF(roles); i++) {
        const struct role *role = &roles[i];
        bool is_role =
            has_none(needed, role->flags, false) && has_none(forbidden, role->flags, true);
        bool is_opposite = role->opposite != NULL && has_none(needed, role->flags, true) &&
                           has_none(forbidden, role->flags, false);
        if (is_role || is_opposite) {
            strbuf_add(out, is_role ? role->text : role->opposite);
            return true;
        }
    }
    return false;
}

/* One test of flags less another, which is what an edit to a rule's flags most often leaves. */
static bool difference_print(struct strbuf *out, struct flag_values needed,
                             struct flag_values forbidden)
{
    struct bit_match all = values_hull(needed);
    struct flag_values inside = values_where(forbidden, all, true);
    if (values_first(inside) == FLAG_VALUES) {
        flags_print(out, loosen(all, forbidden));
        return true;
    }
    if (!has_none(needed, values_hull(inside), true))
        return false;
    struct bit_match taken = loosen(values_hull(inside), needed);
    all = loosen(all, values_where(forbidden, taken, false));
    flags_print(out, all);
    if (taken.value == 0) {
        strbuf_add(out, all.mask == 0 ? "" : ", and ");
        names_print(out, "with ", taken.mask, " or ");
    } else {
        strbuf_add(out, all.mask == 0 ? "other than " : ", other than ");
        flags_print(out, taken);
    }
    return true;
}

/* "with SYN, or with ACK but no FIN" */
static void alternatives_print(struct strbuf *out, struct flag_values wanted,
                               struct flag_values avoided)
{
    const char *joint = "";
    for (uint32_t value; (value = values_first(wanted)) < FLAG_VALUES; joint = ", or ") {
        struct bit_match flags = loosen((struct bit_match){value, UINT8_MAX}, avoided);
        strbuf_add(out, joint);
        flags_print(out, flags);
        wanted = values_where(wanted, flags, false);
    }
}

void flag_phrase_print(struct strbuf *out, struct packet_set needed_set, struct packet_set allowed)
{
    struct flag_values needed;
    struct flag_values forbidden;
    for (uint32_t value = 0; value < FLAG_VALUES; value++) {
        needed.has[value] = values_have_number(needed_set, FIELD_TCP_FLAGS, value);
        forbidden.has[value] = !values_have_number(allowed, FIELD_TCP_FLAGS, value);
    }
    if (role_print(out, needed, forbidden) || difference_print(out, needed, forbidden))
        return;
    struct strbuf present = {0};
    struct strbuf absent = {0};
    alternatives_print(&present, needed, forbidden);
    alternatives_print(&absent, forbidden, needed);
    if (absent.length < present.length)
        strbuf_format(out, "other than %s", strbuf_text(&absent));
    else
        strbuf_add(out, strbuf_text(&present));
    strbuf_free(&present);
    strbuf_free(&absent);
}
