/* The meaning of the lines on an FTP control channel. Private to engine/proxy/. */
#ifndef ENGINE_PROXY_FTP_DIALOGUE_H
#define ENGINE_PROXY_FTP_DIALOGUE_H

#include "engine/proxy/protocol.h"
#include "engine/proxy/scanner.h"

enum {
    FTP_LINE_ROOM = 160,
};

enum ftp_login {
    LOGIN_NONE,
    LOGIN_USER_SENT,
    LOGIN_WANTS_PASSWORD,
    LOGIN_PASSWORD_SENT,
    LOGIN_WANTS_ACCOUNT,
    LOGIN_ACCOUNT_SENT,
    LOGIN_DONE,
};

/* Starts as {0}. */
struct ftp_dialogue {
    enum ftp_login login;
    bool asked_passive; /* by the last command */
    bool asked_extended_passive;
};

/* What a line becomes, with its line end. Empty where it stays as it is. */
struct ftp_rewrite {
    char text[FTP_LINE_ROOM];
};

/* Each takes a well-formed line without its line end, and admits the flow that it announces. */
struct ftp_rewrite ftp_take_command(struct ftp_dialogue *dialogue, const struct proxy_visit *visit,
                                    struct scanner line);
struct ftp_rewrite ftp_take_reply(struct ftp_dialogue *dialogue, const struct proxy_visit *visit,
                                  struct scanner line);

#endif
