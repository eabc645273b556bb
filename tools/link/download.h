/* SPDX-License-Identifier: GPL-2.0 */
/*
 * This tells whether a download may be filling the way back. A round trip cannot tell
 * that queue from the modem's, so a probe without a timestamp is then ambiguous. To
 * hold the uplink for such a queue would make it worse, because the ACKs that wait
 * meanwhile release a burst.
 */
#ifndef LAPCTL_DOWNLOAD_H
#define LAPCTL_DOWNLOAD_H

#include "base/units.h"

/* No more than this of a round trip is put down to a download. */
#define DOWNLOAD_DELAY_NS	(500 * NS_PER_MS)

/* It starts as all zeros. */
struct download {
	s64 since;		/* the time of the last sample */
	u64 received;		/* the count of bytes at that time */
	double rate, peak;	/* the recent mean and maximum, in bytes a second */
	s64 full_until;
};

/* @received counts the bytes that have come in. The way back carries at least @least bytes/s. */
void download_note(struct download *d, u64 received, double least, s64 now);

static inline bool download_is_full(const struct download *d, s64 now)
{
	return now < d->full_until;
}

#endif
