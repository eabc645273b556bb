/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Whether a download may be filling the way back. A round trip cannot tell that
 * queue from the modem's, and holding the uplink for it would make it worse: the
 * ACKs that wait meanwhile release a burst.
 */
#ifndef LAPCTL_DOWNLOAD_H
#define LAPCTL_DOWNLOAD_H

#include "base/units.h"

/* It starts as 0. */
struct download {
	s64 since;
	u64 received;		/* by then */
	double rate, peak;	/* bytes/s: the mean of a moment, and the most of late */
	s64 full_until;
};

/* @received counts the bytes that have come in. The way back can do at least @least bytes/s. */
void download_note(struct download *d, u64 received, double least, s64 now);

static inline bool download_is_full(const struct download *d, s64 now)
{
	return now < d->full_until;
}

#endif
