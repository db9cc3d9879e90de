#include "lib/options/login.h"

#include <string.h>

#include "base/address.h"
#include "base/text.h"

#define BLANKS " \t\r\n"

enum {
    LOGIN_WORDS = 4, /* and the admin may add the interface */
};

static const char mapped_prefix[] = "::ffff:";
static const char interface_letters[] =
    "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789._";

struct login_end {
    struct address address;
    uint64_t port;
    const char *zone; /* the interface of a link-local address, or NULL */
};

/* A listener on IPv6 may see an IPv4 client as ::ffff:192.0.2.1, which is IPv4 on the wire. */
static bool end_read(char *host, const char *port, struct login_end *end, struct error *error)
{
    char *zone = strchr(host, '%');
    if (zone != NULL)
        *zone++ = '\0';
    end->zone = zone;
    if (text_starts_with(host, mapped_prefix) && strchr(host, '.') != NULL)
        host += strlen(mapped_prefix);
    if (!address_parse(host, &end->address))
        return error_set(error, "'%s' is not an address", host);

    return text_to_number(port, UINT16_MAX, &end->port) ||
           error_set(error, "'%s' is not a port", port);
}

const char *login_policy_line(struct arena *arena, const char *text, struct error *error)
{
    char *words[LOGIN_WORDS + 2];
    size_t count = 0;
    char *rest = NULL;
    for (char *word = strtok_r(arena_copy_string(arena, text), BLANKS, &rest);
         word != NULL && count < COUNT_OF(words); word = strtok_r(NULL, BLANKS, &rest))
        words[count++] = word;
    if (count != LOGIN_WORDS && count != LOGIN_WORDS + 1) {
        error_set(error,
                  count == 0
                      ? "it is empty, as $SSH_CONNECTION is outside ssh and often under su or sudo"
                      : "give the four words of \"$SSH_CONNECTION\", in quotes: your address and "
                        "port, then the firewall's");
        return NULL;
    }

    struct login_end client = {0};
    struct login_end server = {0};
    if (!end_read(words[0], words[1], &client, error) ||
        !end_read(words[2], words[3], &server, error))
        return NULL;
    if (client.address.family != server.address.family) {
        error_set(error, "one address is IPv4 and the other IPv6");
        return NULL;
    }
    const char *zone = client.zone != NULL ? client.zone : server.zone;
    if (count > LOGIN_WORDS)
        zone = words[LOGIN_WORDS];
    if (zone != NULL && (zone[0] == '\0' || zone[strspn(zone, interface_letters)] != '\0')) {
        error_set(error, "'%s' is not an interface", zone);
        return NULL;
    }
    return arena_format(arena, "must connect in%s%s proto tcp from %s port = %u to %s port = %u\n",
                        zone == NULL ? "" : " on ", zone == NULL ? "" : zone,
                        address_text(client.address).text, (unsigned)client.port,
                        address_text(server.address).text, (unsigned)server.port);
}
