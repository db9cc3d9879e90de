/* Rows as matches in the syntax of a policy. For this folder only. */
#ifndef ANALYZER_REACH_MATCH_TEXT_H
#define ANALYZER_REACH_MATCH_TEXT_H

#include "analyzer/reach/reach.h"

/*
 * "proto tcp from any to 192.0.2.1 port = { 80, 443 }", in the reach's table, for rows of one
 * direction, interface and way. Unless `is_exact`, they name hosts, and take in addresses
 * that cannot come that way where that is shorter.
 */
string_vector match_texts_of(const struct reach *reach, const row_vector *rows, bool is_exact);

#endif
