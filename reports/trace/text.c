/* --format text: a line for each verdict, with the packet in the words that --packet takes. */
#include <inttypes.h>

#include "reports/trace/printer.h"
#include "reports/trace/words.h"

void trace_text_print(struct trace_printer *printer, const struct leg *leg)
{
    struct strbuf *line = &printer->line;
    strbuf_format(line, "%" PRIu64 " ", leg->packet->number);
    words_add_packet(line, printer->firewall->symbols, leg);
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
