#include "lib/options/site_options.h"

#include <inttypes.h>
#include <stddef.h>
#include <string.h>

#include "base/text.h"
#include "engine/load/tunables.h"
#include "lib/files/location.h"

static bool add_path(struct setup *setup, const char *path, enum source_kind kind)
{
    vector_push(&setup->paths, (struct rule_path){path, kind});
    return true;
}

static bool add_ipf(void *setup, const char *value, struct error *error)
{
    (void)error;
    return add_path(setup, value, SOURCE_IPF);
}

static bool add_ipf6(void *setup, const char *value, struct error *error)
{
    (void)error;
    return add_path(setup, value, SOURCE_IPF6);
}

static bool add_nat(void *setup, const char *value, struct error *error)
{
    (void)error;
    return add_path(setup, value, SOURCE_NAT);
}

static bool add_pool(void *setup, const char *value, struct error *error)
{
    (void)error;
    return add_path(setup, value, SOURCE_POOL);
}

static bool add_cidr(void *setup, const char *value, struct error *error)
{
    (void)error;
    return add_path(setup, value, SOURCE_CIDR);
}

static struct site *site_of(void *target)
{
    struct setup *setup = target;
    return &setup->site;
}

bool site_option_find_dialect(const char *name, const struct dialect **dialect, struct error *error)
{
    *dialect = dialect_find(name);
    if (*dialect == NULL)
        return error_set(
            error, "use freebsd, netbsd, illumos (also for Solaris), smartos, 5, 4 or manual");
    return true;
}

static bool set_dialect(void *target, const char *value, struct error *error)
{
    struct setup *setup = target;
    setup->has_dialect = true;
    return site_option_find_dialect(value, &setup->site.dialect, error);
}

static bool set_family(void *target, const char *value, struct error *error)
{
    bool is_inet = text_equal(value, "inet");
    if (!is_inet && !text_equal(value, "inet6"))
        return error_set(error, "use inet or inet6");
    site_of(target)->family = is_inet ? FAMILY_INET : FAMILY_INET6;
    return true;
}

static bool set_default(void *target, const char *value, struct error *error)
{
    bool blocks = text_equal(value, "block");
    if (!blocks && !text_equal(value, "pass"))
        return error_set(error, "use pass or block");
    site_of(target)->default_blocks = blocks;
    return true;
}

/* Splits NAME=VALUE. The value is NULL where there is no `=`. */
static struct setting setting_split(struct site *site, const char *text)
{
    size_t length = strcspn(text, "=");
    return (struct setting){
        .name = arena_copy_text(&site->arena, text, length),
        .value = text[length] == '=' ? text + length + 1 : NULL,
    };
}

static bool add_interface(void *target, const char *value, struct error *error)
{
    struct site *site = site_of(target);
    struct setting pair = setting_split(site, value);
    struct interface_network interface = {.interface = pair.name};
    if (pair.name[0] == '\0' ||
        (pair.value != NULL && !network_parse(pair.value, &interface.network)))
        return error_set(error, "write NAME=ADDRESS/LENGTH, as in em0=192.0.2.1/24");
    vector_push_in(&site->arena, &site->interfaces, interface);
    return true;
}

static bool add_route(void *target, const char *value, struct error *error)
{
    struct site *site = site_of(target);
    struct setting pair = setting_split(site, value);
    bool is_default = text_equal(pair.name, "default");
    struct interface_network route = {.interface = pair.value};
    if (pair.value == NULL || pair.value[0] == '\0' ||
        !network_parse(is_default ? "0.0.0.0/0" : pair.name, &route.network))
        return error_set(error, "write NETWORK=INTERFACE, as in 10.0.0.0/8=em1 or default=em0");

    vector_push_in(&site->arena, &site->routes, route);
    if (is_default) {
        route.network.family = FAMILY_INET6;
        vector_push_in(&site->arena, &site->routes, route);
    }
    return true;
}

/* A later value for a name replaces the earlier one. */
static void settings_put(struct site *site, setting_vector *settings, struct setting setting)
{
    for (size_t i = 0; i < settings->count; i++) {
        if (text_equal(settings->items[i].name, setting.name)) {
            settings->items[i] = setting;
            return;
        }
    }
    vector_push_in(&site->arena, settings, setting);
}

static bool set_tunable(void *target, const char *value, struct error *error)
{
    struct site *site = site_of(target);
    struct setting setting = setting_split(site, value);
    if (setting.value == NULL)
        return error_set(error, "write NAME=VALUE, as in state_max=10000");
    if (!tunable_check(setting.name, setting.value, error))
        return false;
    settings_put(site, &site->tunables, setting);
    return true;
}

static bool set_variable(void *target, const char *value, struct error *error)
{
    struct site *site = site_of(target);
    struct setting setting = setting_split(site, value);
    if (setting.value == NULL || setting.name[0] == '\0')
        return error_set(error, "write NAME=VALUE, as in ext_if=em0");
    settings_put(site, &site->defines, setting);
    return true;
}

static bool refuse_limit_name(struct error *error)
{
    struct strbuf names = {0};
    for (size_t i = 0; i < LIMIT_COUNT; i++)
        strbuf_format(&names, "%s%s", i == 0 ? "" : ", ", limit_table[i].name);
    error_set(error, "write NAME=NUMBER, where NAME is one of %s", strbuf_text(&names));
    strbuf_free(&names);
    return false;
}

static bool set_limit(void *target, const char *value, struct error *error)
{
    struct site *site = site_of(target);
    struct setting setting = setting_split(site, value);
    for (size_t i = 0; i < LIMIT_COUNT && setting.value != NULL; i++) {
        if (!text_equal(limit_table[i].name, setting.name))
            continue;
        uint64_t *limit = &site->limits.value[i];
        if (text_to_number(setting.value, limit_table[i].largest, limit) && *limit > 0)
            return true;
        return error_set(error, "use a number from 1 to %" PRIu64, limit_table[i].largest);
    }
    return refuse_limit_name(error);
}

typedef bool table_reader(struct names *names, const struct source *source, struct error *error);

static bool add_name_table(struct setup *setup, const char *path, table_reader *read_table,
                           struct error *error)
{
    struct arena *arena = &setup->site.arena;
    struct location location = files_locate(&setup->files, arena, path, setup->naming);
    if (files_lack(&setup->files, location))
        return true;
    const struct source *source = files_read(&setup->files, location, setup->naming, arena, error);
    if (source == NULL)
        return false;
    vector_push_in(arena, &setup->consulted, source);
    return read_table(&setup->names, source, error);
}

static bool add_hosts(void *setup, const char *value, struct error *error)
{
    return add_name_table(setup, value, names_add_hosts, error);
}

static bool add_services(void *setup, const char *value, struct error *error)
{
    return add_name_table(setup, value, names_add_services, error);
}

const struct option_row site_option_rows[] = {
    {.name = "--ipf", .arguments = "F", .apply = add_ipf},
    {.name = "--ipf6", .arguments = "F", .apply = add_ipf6},
    {.name = "--nat", .arguments = "F", .apply = add_nat},
    {.name = "--pool", .arguments = "F", .apply = add_pool},
    {.name = "--cidr", .arguments = "F", .apply = add_cidr},
    {.name = "--dialect", .arguments = "NAME", .apply = set_dialect},
    {.name = "-6", .offset = offsetof(struct setup, site.read_as_ipv6)},
    {.name = "--family", .arguments = "inet|inet6", .apply = set_family},
    {.name = "--default", .arguments = "pass|block", .apply = set_default},
    {.name = "--if", .arguments = "NAME=ADDR/LEN", .apply = add_interface},
    {.name = "--route", .arguments = "NET=IFACE", .apply = add_route},
    {.name = "--set", .arguments = "NAME=VALUE", .apply = set_tunable},
    {.name = "--define", .arguments = "NAME=VALUE", .apply = set_variable},
    {.name = "--limit", .arguments = "NAME=N", .apply = set_limit},
    {.name = "--hosts", .arguments = "F", .apply = add_hosts},
    {.name = "--services", .arguments = "F", .apply = add_services},
    {.name = "--root", .arguments = "DIR", .offset = offsetof(struct setup, site.root)},
    {0},
};

bool site_option_names_rules(const struct option_row *row)
{
    return row->apply == add_ipf || row->apply == add_ipf6 || row->apply == add_nat ||
           row->apply == add_pool || row->apply == add_cidr;
}
