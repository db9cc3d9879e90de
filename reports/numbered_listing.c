/*
 * Version 4's ipfstat counts each group from 1, as ipmon does. Version 5's goes from the main list
 * through all the groups in one count, and leaves out of it the rules of a family that it does not
 * show. So ipmon's number is given too, wherever it cannot be read off ipfstat's.
 */
#include "reports/numbered_listing.h"

#include <stdio.h>
#include <string.h>

#include "base/memory.h"
#include "base/text.h"
#include "engine/load/numbering.h"
#include "ir/dump.h"
#include "ir/print.h"

/* Either the text of every list is made, or one rule is looked for. */
struct numbered_listing {
    struct numbering numbering;
    struct strbuf *text;
    const struct rule *sought;
    struct listed_number found;
};

/* One call of ipfstat. */
struct numbered_view {
    const struct rule *sought;
    uint32_t number_of_sought;
    const struct firewall *firewall;
    struct list_name name; /* its family is FAMILY_ANY where both are shown */
    struct strbuf text;
    uint32_t number;
};

static void origin_add(struct strbuf *text, struct span span)
{
    strbuf_add(text, "  # ");
    text_add_printable(text, span.source->name, strlen(span.source->name));
    strbuf_format(text, ":%u", span_line(span));
}

void numbered_listing_add_origin(struct strbuf *text, struct span span)
{
    origin_add(text, span);
    strbuf_add_char(text, '\n');
}

static void list_add(struct numbered_view *view, const struct rule_list *list)
{
    for (size_t i = 0; i < list->rules.count; i++) {
        const struct rule *rule = list->rules.items[i];
        if (!rule_is_listed(view->firewall, rule, view->name.family))
            continue;
        view->number++;
        if (rule == view->sought)
            view->number_of_sought = view->number;
        if (view->sought != NULL)
            continue;
        strbuf_format(&view->text, "@%u ", (unsigned)view->number);
        if (span_is_withheld(rule->span))
            strbuf_add(&view->text, withheld_text);
        else
            filter_rule_print(&view->text, rule->ir, view->firewall->site->dialect);
        origin_add(&view->text, rule->span);
        if ((list->name != NULL || view->number != rule_number(rule)) &&
            !span_is_withheld(rule->span)) {
            strbuf_add(&view->text, ", ipmon ");
            rule_number_print(&view->text, rule);
        }
        strbuf_add_char(&view->text, '\n');
    }
}

/* Version 4 shows the groups that heads lead to. One with several heads is given once here. */
static void headed_groups_add(struct numbered_view *view, const struct rule_list *main)
{
    bool *is_queued = memory_alloc(view->firewall->lists.count, sizeof(bool));
    VECTOR(const struct rule_list *) queue = {0};
    vector_push(&queue, main);
    for (size_t next = 0; next < queue.count; next++) {
        const struct rule_list *list = queue.items[next];
        view->number = 0;
        list_add(view, list);
        for (size_t i = 0; i < list->rules.count; i++) {
            const struct rule_list *group = list->rules.items[i]->group;
            if (group != NULL && !is_queued[group->id]) {
                is_queued[group->id] = true;
                vector_push(&queue, group);
            }
        }
    }
    vector_free(&queue);
    free(is_queued);
}

/* Version 5 shows them all, in the order in which they were first named. */
static void all_groups_add(struct numbered_view *view, const struct rule_list *main)
{
    list_add(view, main);
    for (size_t id = 0; id < view->firewall->lists.count; id++) {
        const struct rule_list *list = view->firewall->lists.items[id];
        if (list->name == NULL || list->rules.count == 0)
            continue;
        const struct filter_rule *first = list->rules.items[0]->ir;
        if (first->direction == view->name.direction &&
            (first->action == ACTION_COUNT) == view->name.counts)
            list_add(view, list);
    }
}

static void view_add(struct numbered_listing *listing, struct list_name name)
{
    const struct numbering *numbering = &listing->numbering;
    struct numbered_view view = {listing->sought, .firewall = numbering->firewall, .name = name};
    const struct filter_dialect *dialect = view.firewall->site->dialect->filter;
    const struct rule_list *main = numbering_find_list(numbering, name);
    if (dialect->list_for_each_family)
        headed_groups_add(&view, main);
    else
        all_groups_add(&view, main);
    const char *family = name.family == FAMILY_INET6 ? "6" : "";
    if (name.family == FAMILY_INET && dialect->ipfstat_shows_both_families)
        family = "4";
    struct listed_number here = {.number = view.number_of_sought};
    snprintf(here.flags, sizeof(here.flags), "%s%s%cn", family, name.counts ? "a" : "",
             name.direction == DIRECTION_IN ? 'i' : 'o');
    if (listing->found.number == 0)
        listing->found = here;
    if (view.text.length > 0)
        strbuf_format(listing->text, "# ipfstat -%s\n%s", here.flags, strbuf_text(&view.text));
    strbuf_free(&view.text);
}

/* Outbound first, as `ipfstat -io` has them. */
static void family_add(struct numbered_listing *listing, enum family family)
{
    for (int counts = 0; counts < 2; counts++) {
        view_add(listing, (struct list_name){DIRECTION_OUT, family, counts, NULL});
        view_add(listing, (struct list_name){DIRECTION_IN, family, counts, NULL});
    }
}

static void listing_walk(struct numbered_listing *listing, const struct firewall *firewall)
{
    numbering_init(&listing->numbering, firewall);
    const struct site *site = firewall->site;
    bool has_ipv6 = false;
    for (size_t id = 0; id < firewall->rules.count; id++)
        has_ipv6 |= firewall->rules.items[id]->ir->match.family == FAMILY_INET6;

    if (site->family != FAMILY_ANY || site->dialect->filter->ipfstat_shows_both_families) {
        family_add(listing, site->family);
    } else {
        family_add(listing, FAMILY_INET);
        if (has_ipv6)
            family_add(listing, FAMILY_INET6);
    }
    numbering_free(&listing->numbering);
}

void numbered_listing_add(struct strbuf *text, const struct firewall *firewall)
{
    listing_walk(&(struct numbered_listing){.text = text}, firewall);
}

struct listed_number numbered_listing_find(const struct firewall *firewall, const struct rule *rule)
{
    struct numbered_listing listing = {.sought = rule};
    listing_walk(&listing, firewall);
    return listing.found;
}
