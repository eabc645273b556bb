/* SPDX-License-Identifier: GPL-2.0 */
/* Finds the known word that is most like a mistyped one. */
#ifndef LAPCTL_NEAREST_H
#define LAPCTL_NEAREST_H

/* Set only ->typed, then offer each known word. ->word is the best so far. */
struct nearest {
	const char *typed;
	const char *word;
	unsigned int distance;
};

void nearest_offer(struct nearest *n, const char *word);

#endif
