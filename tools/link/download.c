// SPDX-License-Identifier: GPL-2.0
#include <math.h>

#include "download.h"

#define SAMPLE_NS	(50 * NS_PER_MS)
#define MEAN_NS		(150 * NS_PER_MS)
#define PEAK_NS		(10 * NS_PER_S)
/* A download keeps its mean rate this near to its peak. Video comes in bursts, and does not. */
#define FULL		0.75
#define LINGER_NS	(500 * NS_PER_MS)

void download_note(struct download *d, u64 received, double least, s64 now)
{
	double time = (double)(now - d->since), rate;

	if (time < SAMPLE_NS)
		return;
	rate = (double)(received - d->received) * NS_PER_S / time;
	d->since = now;
	d->received = received;
	d->rate = rate + (d->rate - rate) * exp(-time / MEAN_NS);
	d->peak = fmax(rate, d->peak * exp(-time / PEAK_NS));
	if (d->rate > FULL * fmax(d->peak, least))
		d->full_until = now + LINGER_NS;
}
