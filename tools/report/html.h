/* SPDX-License-Identifier: GPL-2.0 */
#ifndef LAPCTL_HTML_H
#define LAPCTL_HTML_H

#include <stdio.h>

#include "base/units.h"

/*
 * Write @text so that it stays text, in an element or a quoted attribute.
 * Control characters, and bytes that are not UTF-8, become U+FFFD.
 */
void html_text(FILE *file, const char *text);

/* With commas between the thousands. */
struct formatted html_count(u64 count);
struct formatted html_weight(u64 thousandths);
/* A difference in per cent, with its sign. It shows as 0 only if it is 0. */
struct formatted html_change(double percent);

#endif
