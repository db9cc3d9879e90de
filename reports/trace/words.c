#include "reports/trace/words.h"

#include <inttypes.h>
#include <string.h>

#include "base/text.h"
#include "ir/vocabulary.h"
#include "sim/replay/effect_text.h"

static const char ellipsis[] = "...";

void words_add_text(struct strbuf *out, const char *text)
{
    text_add_printable(out, text, strlen(text));
}

void words_add_place(struct strbuf *out, struct span span)
{
    words_add_text(out, span.source->name);
    strbuf_format(out, ":%u", span_line(span));
}

void words_add_rule(struct strbuf *out, struct span span, size_t room)
{
    struct strbuf written = {0};
    statement_add_text(&written, span);
    size_t start = out->length;
    words_add_text(out, strbuf_text(&written));
    strbuf_free(&written);
    if (out->length - start <= room)
        return;

    size_t end = start + room - strlen(ellipsis);
    while (end > start && (out->data[end] & 0xc0) == 0x80)
        end--;
    strbuf_truncate(out, end);
    strbuf_add(out, ellipsis);
}

void words_add_protocol(struct strbuf *out, uint8_t protocol)
{
    const char *name = word_name(protocol_words, protocol);
    if (name != NULL)
        strbuf_add(out, name);
    else
        strbuf_format(out, "%u", protocol);
}

void words_add_crossing(struct strbuf *out, const struct symbols *symbols, uint32_t interface,
                        enum direction direction)
{
    strbuf_add(out, direction_name(direction));
    strbuf_add(out, " on ");
    words_add_text(out, symbols_interface_name(symbols, interface));
}

void words_add_end(struct strbuf *out, struct address address, bool has_port, uint16_t port)
{
    strbuf_add(out, address.family == FAMILY_ANY ? "?" : address_text(address).text);
    if (has_port)
        strbuf_format(out, ",%u", port);
}

void words_add_ends(struct strbuf *out, const struct flow *flow)
{
    words_add_end(out, flow->src, flow->has_ports, flow->src_port);
    strbuf_add_char(out, ' ');
    words_add_end(out, flow->dst, flow->has_ports, flow->dst_port);
}

static void words_add_icmp_type(struct strbuf *out, const struct leg *leg)
{
    const uint32_t *numbers = leg->packet->fields.number;
    const char *name =
        word_name(leg->flow.protocol == PROTO_ICMP ? icmp_type_words : icmpv6_type_words,
                  numbers[FIELD_ICMP_TYPE]);
    if (name != NULL)
        strbuf_format(out, " %s", name);
    else
        strbuf_format(out, " %" PRIu32, numbers[FIELD_ICMP_TYPE]);
    if (numbers[FIELD_ICMP_CODE] != 0)
        strbuf_format(out, ",%" PRIu32, numbers[FIELD_ICMP_CODE]);
}

void words_add_headers(struct strbuf *out, const struct leg *leg)
{
    words_add_protocol(out, leg->flow.protocol);
    strbuf_add_char(out, ' ');
    words_add_ends(out, &leg->flow);

    uint8_t flags = (uint8_t)leg->packet->fields.number[FIELD_TCP_FLAGS];
    if (leg_has_tcp_flags(leg) && flags != 0) {
        strbuf_add_char(out, ' ');
        tcp_flags_print(out, flags);
    }
    if (leg_has_icmp_type(leg))
        words_add_icmp_type(out, leg);
    if (packet_has_trait(leg->packet, TRAIT_FRAG))
        strbuf_add(out, " (fragment)");
}

void words_add_packet(struct strbuf *out, const struct symbols *symbols, const struct leg *leg)
{
    words_add_crossing(out, symbols, leg->interface, leg->direction);
    strbuf_add_char(out, ' ');
    words_add_headers(out, leg);
}

void words_add_sent_way(struct strbuf *out, const struct symbols *symbols,
                        const struct sent_packet *sent)
{
    if (sent->leg.interface == INTERFACE_OTHER)
        strbuf_add(out, "out");
    else
        words_add_crossing(out, symbols, sent->leg.interface, DIRECTION_OUT);
}

void words_add_cause(struct strbuf *out, enum reason reason, const struct statement *decider)
{
    static const struct {
        const char *alone;
        const char *before_rule; /* NULL where no rule is to blame */
    } causes[] = {
        [REASON_RULE] = {"by a rule", "by "},
        [REASON_DEFAULT] = {"by default", NULL},
        [REASON_STATE] = {"by state", "by state from "},
        [REASON_FRAG] = {"as a known fragment", "as a fragment known from "},
        [REASON_STATE_FAILED] = {"as keep state failed", "as keep state failed at "},
        [REASON_NAT_FAILED] = {"as NAT failed", NULL},
        [REASON_MALFORMED] = {"as malformed", NULL},
    };
    if (decider == NULL || causes[reason].before_rule == NULL) {
        strbuf_add(out, causes[reason].alone);
        return;
    }
    strbuf_add(out, causes[reason].before_rule);
    words_add_place(out, decider->span);
}

void words_add_fate(struct strbuf *out, enum verdict verdict, enum reason reason,
                    const struct statement *decider)
{
    static const char *const participles[] = {
        [VERDICT_PASS] = "passed ",
        [VERDICT_BLOCK] = "blocked ",
        [VERDICT_AUTH] = "held for auth ",
    };
    strbuf_add(out, participles[verdict]);
    words_add_cause(out, reason, decider);
}

void words_add_packet_fate(struct strbuf *out, const struct symbols *symbols,
                           const struct packet_fate *fate)
{
    words_add_fate(out, fate->verdict, fate->reason, fate->decider);
    if (!fate->gets_through || fate->verdict == VERDICT_PASS)
        return;
    strbuf_add(out, " but sent ");
    if (fate->departure.is_sent)
        words_add_crossing(out, symbols, fate->departure.interface, DIRECTION_OUT);
    else
        strbuf_add(out, "on");
}

void words_add_effect(struct strbuf *out, const struct effect *effect)
{
    struct effect_text text = effect_describe(effect);
    strbuf_add(out, effect_name(effect->kind));
    if (text.detail[0] != '\0') {
        strbuf_add_char(out, ' ');
        words_add_text(out, text.detail);
    }
    if (text.level[0] != '\0')
        strbuf_format(out, " level %s", text.level);
    if (text.tag.present)
        strbuf_format(out, " tag %" PRIu32, text.tag.value);
}

void words_add_outcome(struct strbuf *out, const struct leg *leg, const char *separator)
{
    const struct outcome *outcome = &leg->outcome;
    words_add_fate(out, outcome->verdict, outcome->reason, leg->decider);
    if (outcome->rewrite.rule != NULL) {
        strbuf_format(out, "%stranslated to ", separator);
        words_add_ends(out, &outcome->rewrite.after);
        strbuf_add(out, " by ");
        words_add_place(out, outcome->rewrite.rule->span);
    }
    for (size_t i = 0; i < outcome->effect_count; i++) {
        const struct effect *effect = &outcome->effects[i];
        strbuf_add(out, separator);
        words_add_effect(out, effect);
        if (effect->kind == EFFECT_LOG || effect->kind == EFFECT_COUNT) {
            strbuf_add(out, " at ");
            words_add_place(out, effect->rule->ir->span);
        }
    }
    if (leg->pattern != NULL) {
        strbuf_add(out, separator);
        words_add_place(out, leg->pattern->span);
        strbuf_add(out, " gives its source ");
        words_add_text(out, leg->pattern->result);
    }
}

void words_write_line(FILE *out, struct strbuf *line)
{
    strbuf_add_char(line, '\n');
    fwrite(line->data, 1, line->length, out);
    strbuf_truncate(line, 0);
}
