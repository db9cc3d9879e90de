/* --format text: a line for each verdict, with the packet in the words that --packet takes. */
#include <inttypes.h>

#include "ir/vocabulary.h"
#include "reports/trace/printer.h"
#include "reports/trace/words.h"

static void line_add_icmp_type(struct strbuf *line, const struct leg *leg)
{
    const uint32_t *numbers = leg->packet->fields.number;
    const char *name =
        word_name(leg->flow.protocol == PROTO_ICMP ? icmp_type_words : icmpv6_type_words,
                  numbers[FIELD_ICMP_TYPE]);
    if (name != NULL)
        strbuf_format(line, " %s", name);
    else
        strbuf_format(line, " %" PRIu32, numbers[FIELD_ICMP_TYPE]);
    if (numbers[FIELD_ICMP_CODE] != 0)
        strbuf_format(line, ",%" PRIu32, numbers[FIELD_ICMP_CODE]);
}

void trace_text_print(struct trace_printer *printer, const struct leg *leg)
{
    struct strbuf *line = &printer->line;
    strbuf_format(line, "%" PRIu64 " ", leg->packet->number);
    words_add_crossing(line, printer->firewall->symbols, leg->interface, leg->direction);
    strbuf_add_char(line, ' ');
    words_add_protocol(line, leg->flow.protocol);
    strbuf_add_char(line, ' ');
    words_add_ends(line, &leg->flow);

    uint8_t flags = (uint8_t)leg->packet->fields.number[FIELD_TCP_FLAGS];
    if (leg_has_tcp_flags(leg) && flags != 0) {
        strbuf_add_char(line, ' ');
        tcp_flags_print(line, flags);
    }
    if (leg_has_icmp_type(leg))
        line_add_icmp_type(line, leg);
    if (packet_has_trait(leg->packet, TRAIT_FRAG))
        strbuf_add(line, " (fragment)");

    strbuf_add(line, ": ");
    words_add_outcome(line, leg, "; ");
    words_write_line(printer->out, line);
}

void trace_printer_free(struct trace_printer *printer)
{
    strbuf_free(&printer->line);
    hashmap_free(&printer->json_texts);
    arena_free(&printer->arena);
}
