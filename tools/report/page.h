/* SPDX-License-Identifier: GPL-2.0 */
/* A study as one HTML page, which has no script and fetches nothing. */
#ifndef LAPCTL_PAGE_H
#define LAPCTL_PAGE_H

#include "simulations.h"

int page_write(FILE *file, const struct study *s);

#endif
