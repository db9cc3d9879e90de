/* FTP commands and replies: the login, and the four ways to announce a data connection. */
#include "engine/proxy/ftp_dialogue.h"

#include <stdio.h>
#include <string.h>

enum {
    FIRST_UNPRIVILEGED_PORT = 1024,
    /* IPFilter passes over an extended passive reply that is shorter, so a port below 1000. */
    SHORTEST_EXTENDED_REPLY = 45,
};

static const struct ftp_rewrite unchanged;

/* A session has one data connection at a time: each announcement withdraws the one before. */
static void data_connection_admit(const struct proxy_visit *visit, bool is_active, uint16_t port)
{
    struct proxy_session *session = visit->session;
    if (is_active && session->hold.entry != NULL &&
        proxy_switch_is_on(session, TUNABLE_FTP_SINGLE_XFER)) {
        proxy_explain(visit, "the ftp proxy admits no second transfer under ftp_single_xfer");
        return;
    }
    proxy_withdraw(session, visit->packet->time);
    if (is_active && port < FIRST_UNPRIVILEGED_PORT) {
        proxy_explain(visit, "the ftp proxy admits no connection to port %u of the client", port);
        return;
    }
    struct announcement data = {
        .protocol = PROTO_TCP,
        .from_server = is_active,
        .port = port,
        .ends_with_channel = !proxy_dialect(session)->ftp_never_withdraws,
    };
    proxy_admit(visit, &data);
}

static struct ftp_rewrite unreadable(const struct proxy_visit *visit)
{
    proxy_explain(visit, "the ftp proxy ignores this line: it cannot read it to its end");
    return unchanged;
}

static struct ftp_rewrite take_port(const struct proxy_visit *visit, struct scanner line)
{
    const struct proxy_channel *channel = &visit->session->channel;
    struct address address = {0};
    uint16_t port = 0;
    if (!scanner_endpoint(&line, ",", &address, &port) || scanner_left(&line) > 0)
        return unreadable(visit);
    if (!address_equal(address, channel->before.src)) {
        proxy_explain(visit, "the ftp proxy ignores a PORT that names another host");
        return unchanged;
    }
    data_connection_admit(visit, true, port);
    if (port < FIRST_UNPRIVILEGED_PORT && proxy_dialect(visit->session)->ftp_leaves_low_port)
        return unchanged;

    struct ftp_rewrite rewrite;
    snprintf(rewrite.text, sizeof(rewrite.text), "PORT %s\r\n",
             endpoint_text(channel->after.src, port, ',').text);
    return rewrite;
}

/*
 * Whatever address it names, it comes to name the rule's public one, which under rdr is the
 * server's. The proxy prints the first byte of that as a negative number without its sign.
 */
static struct ftp_rewrite take_extended_port(const struct proxy_visit *visit, struct scanner line)
{
    uint64_t address = 0;
    uint32_t port = 0;
    if (!scanner_take(&line, "|1|") || !scanner_bytes(&line, 4, ".", &address) ||
        !scanner_take(&line, "|") || !scanner_number(&line, UINT16_MAX, &port) ||
        !scanner_take(&line, "|") || scanner_left(&line) > 0)
        return unreadable(visit);
    data_connection_admit(visit, true, (uint16_t)port);

    const struct proxy_channel *channel = &visit->session->channel;
    bool is_mapped = channel->direction == DIRECTION_OUT;
    uint8_t bytes[sizeof(uint32_t)];
    bytes_put32(bytes,
                bits_to_ipv4(is_mapped ? channel->after.src.bits : channel->before.dst.bits));
    unsigned first = bytes[0] > INT8_MAX ? bytes[0] | ~(unsigned)UINT8_MAX : bytes[0];
    if (!is_mapped || first != bytes[0])
        proxy_explain(visit, "the ftp proxy writes a wrong address in EPRT, as it does under rdr "
                             "and for any address from 128.0.0.0");
    struct ftp_rewrite rewrite;
    snprintf(rewrite.text, sizeof(rewrite.text), "EPRT |1|%u.%u.%u.%u|%u|\r\n", first, bytes[1],
             bytes[2], bytes[3], (unsigned)port);
    return rewrite;
}

static struct ftp_rewrite take_passive_reply(const struct proxy_visit *visit, struct scanner line)
{
    const struct proxy_channel *channel = &visit->session->channel;
    const uint8_t *prose = line.at;
    scanner_skip_to_digit(&line);
    bool has_brackets = memchr(prose, '(', (size_t)(line.at - prose)) != NULL;
    struct address address = {0};
    uint16_t port = 0;
    if (!scanner_endpoint(&line, ",", &address, &port))
        return unreadable(visit);
    scanner_take(&line, ")");
    scanner_take(&line, ".");
    if (scanner_left(&line) > 0)
        return unreadable(visit);
    if (!address_equal(address, channel->after.dst)) {
        proxy_explain(visit, "the ftp proxy ignores a passive reply that names another host");
        return unchanged;
    }
    data_connection_admit(visit, false, port);

    struct ftp_rewrite rewrite;
    snprintf(rewrite.text, sizeof(rewrite.text), "227 Entering Passive Mode %s%s%s\r\n",
             has_brackets ? "(" : "", endpoint_text(channel->before.dst, port, ',').text,
             has_brackets ? ")" : "");
    return rewrite;
}

static struct ftp_rewrite take_extended_reply(const struct proxy_visit *visit, struct scanner line)
{
    uint32_t port = 0;
    scanner_skip_to_digit(&line);
    if (!scanner_number(&line, UINT16_MAX, &port))
        return unreadable(visit);
    scanner_take(&line, "|");
    scanner_take(&line, ")");
    if (scanner_left(&line) > 0)
        return unreadable(visit);
    data_connection_admit(visit, false, (uint16_t)port);

    struct ftp_rewrite rewrite;
    snprintf(rewrite.text, sizeof(rewrite.text), "229 Entering Extended Passive Mode (|||%u|)\r\n",
             (unsigned)port);
    return rewrite;
}

static bool login_awaits_reply(enum ftp_login login)
{
    return login == LOGIN_USER_SENT || login == LOGIN_PASSWORD_SENT || login == LOGIN_ACCOUNT_SENT;
}

static enum ftp_login login_after_command(enum ftp_login login, struct scanner line)
{
    if (scanner_take_word(&line, "USER ") || scanner_take_word(&line, "XAUT "))
        return LOGIN_USER_SENT;
    if (login == LOGIN_WANTS_PASSWORD && scanner_take_word(&line, "PASS "))
        return LOGIN_PASSWORD_SENT;
    if (login == LOGIN_WANTS_ACCOUNT && scanner_take_word(&line, "ACCT "))
        return LOGIN_ACCOUNT_SENT;
    /* A client that does not wait for each reply is never seen to log in. */
    return scanner_take_word(&line, "AUTH ") || login_awaits_reply(login) ? LOGIN_NONE : login;
}

static enum ftp_login login_after_reply(enum ftp_login login, uint8_t first_digit)
{
    if (login == LOGIN_DONE)
        return login;
    if (!login_awaits_reply(login))
        return first_digit == '4' || first_digit == '5' ? LOGIN_NONE : login;
    if (first_digit == '3')
        return (enum ftp_login)(login + 1);
    return first_digit == '2' ? LOGIN_DONE : LOGIN_NONE;
}

/* Whether announcements count yet. */
static bool dialogue_is_trusted(const struct ftp_dialogue *dialogue,
                                const struct proxy_visit *visit)
{
    if (dialogue->login == LOGIN_DONE || proxy_switch_is_on(visit->session, TUNABLE_FTP_INSECURE))
        return true;
    proxy_explain(visit, "the ftp proxy has seen no login, so it admits no data connection");
    return false;
}

static bool line_starts_with(struct scanner line, const char *word)
{
    return scanner_take_word(&line, word);
}

struct ftp_rewrite ftp_take_command(struct ftp_dialogue *dialogue, const struct proxy_visit *visit,
                                    struct scanner line)
{
    dialogue->login = login_after_command(dialogue->login, line);
    dialogue->asked_passive = line_starts_with(line, "PASV");
    dialogue->asked_extended_passive = line_starts_with(line, "EPSV");
    if (proxy_switch_is_on(visit->session, TUNABLE_FTP_PASVONLY))
        return unchanged;
    if (scanner_take_word(&line, "PORT "))
        return dialogue_is_trusted(dialogue, visit) ? take_port(visit, line) : unchanged;
    if (proxy_dialect(visit->session)->ftp_lacks_eprt)
        return unchanged;
    /* ftp_insecure does not reach this command. */
    if (scanner_take_word(&line, "EPRT ") && dialogue_is_trusted(dialogue, visit) &&
        dialogue->login == LOGIN_DONE)
        return take_extended_port(visit, line);
    return unchanged;
}

struct ftp_rewrite ftp_take_reply(struct ftp_dialogue *dialogue, const struct proxy_visit *visit,
                                  struct scanner line)
{
    bool may_be_unasked = proxy_dialect(visit->session)->ftp_takes_unasked_reply ||
                          !proxy_switch_is_on(visit->session, TUNABLE_FTP_FORCEPASV);
    if ((dialogue->asked_passive || may_be_unasked) &&
        scanner_take(&line, "227 Entering Passive Mod"))
        return dialogue_is_trusted(dialogue, visit) ? take_passive_reply(visit, line) : unchanged;
    if ((dialogue->asked_extended_passive || may_be_unasked) &&
        scanner_left(&line) >= SHORTEST_EXTENDED_REPLY &&
        scanner_take(&line, "229 Entering Extended Passive Mod"))
        return dialogue_is_trusted(dialogue, visit) ? take_extended_reply(visit, line) : unchanged;
    if (line_starts_with(line, "227 ") || line_starts_with(line, "229 "))
        proxy_explain(
            visit,
            "the ftp proxy ignores this passive reply: it takes only one that was asked for and "
            "begins `Entering Passive Mode` or `Entering Extended Passive Mode`, capitals and all");
    dialogue->login = login_after_reply(dialogue->login, *line.at);
    return unchanged;
}
