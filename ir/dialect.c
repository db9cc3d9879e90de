#include "ir/dialect.h"

#include <string.h>

#include "ir/dialect/filter.h"
#include "ir/dialect/grammar.h"
#include "ir/dialect/nat.h"
#include "ir/dialect/proxies.h"
#include "ir/dialect/system.h"

const struct dialect dialect_table[DIALECT_COUNT] = {
    [DIALECT_FREEBSD] = {"freebsd", "FreeBSD", &grammar_freebsd, &filter_freebsd, &nat_freebsd,
                         &proxies_freebsd, &system_freebsd, true},
    [DIALECT_NETBSD] = {"netbsd", "NetBSD", &grammar_netbsd, &filter_netbsd, &nat_netbsd,
                        &proxies_netbsd, &system_netbsd, true},
    [DIALECT_ILLUMOS] = {"illumos", "illumos", &grammar_illumos, &filter_illumos, &nat_illumos,
                         &proxies_illumos, &system_illumos, false},
    [DIALECT_SMARTOS] = {"smartos", "SmartOS", &grammar_smartos, &filter_illumos, &nat_illumos,
                         &proxies_illumos, &system_smartos, false},
    [DIALECT_5] = {"5", "IPFilter 5", &grammar_newest, &filter_5, &nat_5, &proxies_5, NULL, true},
    [DIALECT_4] = {"4", "IPFilter 4", &grammar_4, &filter_4, &nat_4, &proxies_4, NULL, false},
    [DIALECT_MANUAL] = {"manual", "IPFilter 5", &grammar_newest, &filter_manual, &nat_manual,
                        &proxies_5, NULL, true},
};

const struct dialect *dialect_find(const char *name)
{
    for (size_t i = 0; i < DIALECT_COUNT; i++) {
        if (strcmp(dialect_table[i].name, name) == 0)
            return &dialect_table[i];
    }
    return NULL;
}
