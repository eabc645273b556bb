// SPDX-License-Identifier: GPL-2.0
/* Ranks words by their edit distance from what the user typed. */
#include <ctype.h>
#include <string.h>

#include "core/base/types.h"
#include "nearest.h"

#define LETTERS_MAX	32

static bool same(char a, char b)
{
	return tolower((u8)a) == tolower((u8)b);
}

/* Returns the fewest insertions, deletions, replacements and swaps that turn @a into @b. */
static u32 edits(const char *a, const char *b)
{
	u32 m = strnlen(a, LETTERS_MAX), n = strnlen(b, LETTERS_MAX), i, j;
	u32 d[LETTERS_MAX + 1][LETTERS_MAX + 1];

	for (i = 0; i <= m; i++) {
		for (j = 0; j <= n; j++) {
			d[i][j] = i + j;
			if (!i || !j)
				continue;
			d[i][j] = lap_min32(lap_min32(d[i - 1][j], d[i][j - 1]) + 1,
					    d[i - 1][j - 1] + !same(a[i - 1], b[j - 1]));
			if (i > 1 && j > 1 && same(a[i - 1], b[j - 2]) && same(a[i - 2], b[j - 1]))
				d[i][j] = lap_min32(d[i][j], d[i - 2][j - 2] + 1);
		}
	}
	return d[m][n];
}

void nearest_offer(struct nearest *n, const char *word)
{
	u32 distance = edits(n->typed, word);

	/* A word that is cut short, or has another joined to it, counts as at most two edits. */
	if (strcasestr(n->typed, word) || (strlen(n->typed) > 2 && strcasestr(word, n->typed)))
		distance = lap_min32(distance, 2);
	if (!n->word || distance < n->distance) {
		n->word = word;
		n->distance = distance;
	}
}
