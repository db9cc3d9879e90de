#include "lib/simulate/input.h"

#include <inttypes.h>
#include <unistd.h>

#include "base/text.h"
#include "sim/input/mirror.h"
#include "sim/input/placement.h"

static bool host_find(const void *names, const char *name, enum family family,
                      struct address *address)
{
    return names_find_host(names, name, family, address);
}

static bool service_find(const void *names, const char *name, uint8_t protocol, uint16_t *port)
{
    return names_find_service(names, name, protocol, port);
}

struct packet_names sim_input_names(const struct setup *setup)
{
    return (struct packet_names){host_find, service_find, &setup->names};
}

static const char *captures_name(const struct merge *merge, struct arena *arena)
{
    struct strbuf name = {0};
    for (size_t i = 0; i < merge->inputs.count; i++)
        strbuf_format(&name, "%s%s", i > 0 ? ", " : "",
                      capture_name(merge->inputs.items[i].capture));
    return strbuf_finish(&name, arena);
}

/* A pipe may be live, so it is not kept waiting for a sample that nothing needs. */
static bool sample_is_wanted(const struct merge *merge, const struct sim_options *options)
{
    if (merge->sample.count == 0 || merge_progress(merge).total > 0 || options->write != NULL ||
        options->write_sent != NULL || options->packets.count > 0 || options->forward)
        return true;
    if (options->reads_as_ipftest)
        return isatty(STDIN_FILENO) != 1;
    const struct crossing *first = &merge->sample.items[0].crossing;
    const struct site *site = &options->setup->site;
    bool has_sides = site->interfaces.count > 0 || site->routes.count > 0;
    return first->interface == INTERFACE_OTHER || !(first->has_direction || has_sides);
}

/* A capture with no packet is no fault, unless that is because none could be read. */
static bool emptiness_check(const struct merge *merge, struct error *error)
{
    for (size_t i = 0; i < merge->inputs.count; i++) {
        const struct capture *capture = merge->inputs.items[i].capture;
        const struct capture_facts *facts = capture_facts(capture);
        if (facts->damaged_compression != NULL)
            return error_set(error, "cannot read %s: its %s data is damaged", capture_name(capture),
                             facts->damaged_compression);
        if (facts->skipped_sections > 0)
            return error_set(error, "cannot read %s: it is of an unknown pcapng version, not 1.0",
                             capture_name(capture));
    }
    return true;
}

/* Damage further on is reported in its turn, after the packets before it. */
static bool sample_check(const struct sim_input *input, const struct sim_options *options,
                         struct error *error)
{
    const struct merge *merge = &input->merge;
    if (merge->failed && (merge->sample.count == 0 || options->packets.count > 0)) {
        *error = merge->failure;
        return false;
    }
    for (size_t i = 0; i < merge->sample.count; i++) {
        if (merge->sample.items[i].link != NULL)
            return true;
    }
    if (merge->sample.count == 0)
        return emptiness_check(merge, error);
    return error_set(error,
                     "%s has link type %" PRIu32 ", which cannot be read; Ethernet, 802.11, PPP, "
                     "Cisco HDLC, MPLS, raw IP, BSD loopback, enc, pflog, NFLOG, Linux cooked and "
                     "Solaris ipnet can",
                     input->name, merge->sample.items[0].link_code);
}

/* Before any capture has added its own. Ids are given out in turn. */
static uint32_t known_interfaces_count(struct setup *setup)
{
    for (size_t i = 0; i < setup->site.interfaces.count; i++)
        symbols_add_interface(&setup->symbols, setup->site.interfaces.items[i].interface);
    for (size_t i = 0; i < setup->site.routes.count; i++)
        symbols_add_interface(&setup->symbols, setup->site.routes.items[i].interface);
    return (uint32_t)setup->symbols.interface_names.count;
}

bool sim_input_open(struct sim_input *input, const struct sim_options *options, struct error *error)
{
    struct setup *setup = options->setup;
    struct merge *merge = &input->merge;
    input->names = sim_input_names(setup);
    const struct capture_context context = {&setup->symbols, &setup->site, &input->names,
                                            options->jobs};
    const struct copy_options copies = {options->forward, known_interfaces_count(setup)};
    for (size_t i = 0; i < options->captures.count; i++) {
        struct capture *capture = capture_open(&options->captures.items[i], context, error);
        if (capture == NULL)
            return false;
        if (options->decapsulate)
            capture_decapsulate(capture);
        merge_add(merge, capture);
    }
    input->name = captures_name(merge, &setup->site.arena);
    input->interface = options->interface != NULL ? options->interface : NAMELESS_INTERFACE;

    merge_look_ahead(merge, 1);
    if (sample_is_wanted(merge, options))
        merge_look_ahead(merge, SAMPLE_FRAMES);
    if (sim_options_name_a_capture(options) && !options->keep_copies)
        merge_omit_copies(merge, copies);
    sample_take(&input->sample, merge->sample.items, merge->sample.count);
    return sample_check(input, options, error);
}

/* Where there are several captures, some may have names of their own, which -I leaves alone. */
static void interface_option_add(struct strbuf *out, const struct sim_options *options,
                                 const char *interface)
{
    struct arena *arena = &options->setup->site.arena;
    if (options->captures.count == 1) {
        strbuf_add(out, "--pcap ");
        text_add_shell_word(
            out, arena_format(arena, "%s=%s", interface, options->captures.items[0].path));
    } else {
        strbuf_add(out, "-I ");
        text_add_shell_word(out, interface);
    }
}

static const char *assumed_options(const struct assumption *assumption,
                                   const struct sim_options *options)
{
    struct strbuf text = {0};
    if (assumption->interface != NULL)
        interface_option_add(&text, options, assumption->interface);
    if (assumption->options.length > 0)
        strbuf_format(&text, "%s%s", text.length > 0 ? " " : "", assumption->options.data);
    return text.length > 0 ? strbuf_finish(&text, &options->setup->site.arena) : NULL;
}

static void input_assume(struct sim_input *input, const struct sim_options *options,
                         const struct firewall *firewall, struct notes *notes)
{
    bool sides_are_settled =
        options->reads_as_ipftest || options->ipftest.inbound_source.family != FAMILY_ANY;
    if ((sides_are_settled && !options->forward) || ruleset_is_only_cidr(firewall->ruleset))
        return;

    struct assumption *assumption = &input->assumption;
    assumption->site = &options->setup->site;
    infer(&(struct inference){firewall, &input->sample, options->interface, options->forward},
          assumption);
    if (assumption->interface != NULL)
        input->interface = assumption->interface;
    input->assumed = assumed_options(assumption, options);

    const char *words = strbuf_text(&assumption->words);
    if (input->assumed != NULL)
        notes_add(notes, NOTE_ASSUMPTION, "%s. To state or correct this: %s", words,
                  input->assumed);
    else if (words[0] != '\0')
        notes_add(notes, NOTE_ASSUMPTION, "%s. To correct this, use --if or --route", words);
}

static void note_mirror(const struct sample *sample, struct notes *notes)
{
    const char *first = NULL;
    size_t count = 0;
    for (size_t i = 0; i < sample->inputs.count; i++) {
        const char *name = mirror_name(&sample->inputs.items[i]);
        first = first != NULL ? first : name;
        count += name != NULL;
    }
    /* A mirror's packets are often too large for its tunnel, and then each comes in two parts. */
    if (count > 0 && count * 2 >= sample->inputs.count)
        notes_add(notes, NOTE_WARNING,
                  "%zu of the first %zu IP packets are in a tunnel (%s), and only the tunnel is "
                  "judged; if this is a mirror, --decapsulate judges the packets inside",
                  count, sample->inputs.count, first);
}

void sim_input_infer(struct sim_input *input, const struct sim_options *options,
                     const struct firewall *firewall, struct notes *notes)
{
    input_assume(input, options, firewall, notes);
    if (sim_options_name_a_capture(options) && !options->decapsulate)
        note_mirror(&input->sample, notes);
}

void sim_input_free(struct sim_input *input)
{
    assumption_free(&input->assumption);
    sample_free(&input->sample);
    merge_free(&input->merge);
}
