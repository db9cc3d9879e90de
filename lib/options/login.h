/* The admin's own login, as sshd tells it in $SSH_CONNECTION. */
#ifndef LIB_OPTIONS_LOGIN_H
#define LIB_OPTIONS_LOGIN_H

#include "base/arena.h"
#include "base/error.h"

/* The policy line that promises it, with its newline. NULL where the text is not of that form. */
const char *login_policy_line(struct arena *arena, const char *text, struct error *error);

#endif
