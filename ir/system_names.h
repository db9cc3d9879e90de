/* The names in each system's /etc/services and /etc/protocols, as it is shipped. */
#ifndef IR_SYSTEM_NAMES_H
#define IR_SYSTEM_NAMES_H

#include <stdbool.h>
#include <stdint.h>

enum system_names {
    NAMES_OF_ANY, /* for the look-ups: of whichever system has the name, in any letter case */
    NAMES_OF_FREEBSD,
    NAMES_OF_NETBSD,
    NAMES_OF_ILLUMOS,
    NAMES_OF_SMARTOS,
};

/* `protocol` is TCP or UDP. */
bool system_service_find(enum system_names system, const char *name, uint8_t protocol,
                         uint32_t *port);
bool system_protocol_find(enum system_names system, const char *name, uint32_t *number);

#endif
