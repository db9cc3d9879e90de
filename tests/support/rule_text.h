/* Seeded random statements that use the whole syntax. Most are valid, and some are not. */
#ifndef TESTS_SUPPORT_RULE_TEXT_H
#define TESTS_SUPPORT_RULE_TEXT_H

#include "base/random.h"
#include "base/strbuf.h"
#include "ir/source.h"

/* Appends one statement for an ipf, NAT or pool file, without a newline. */
void rule_text_generate(struct strbuf *out, enum source_kind kind, struct random *random);

#endif
