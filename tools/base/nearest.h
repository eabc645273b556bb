/* SPDX-License-Identifier: GPL-2.0 */
/* The known word that is most like a mistyped one. */
#ifndef LAPCTL_NEAREST_H
#define LAPCTL_NEAREST_H

/* Start it with ->typed alone, and offer it each known word. */
struct nearest {
	const char *typed;
	const char *word;
	unsigned int distance;
};

void nearest_offer(struct nearest *n, const char *word);

#endif
