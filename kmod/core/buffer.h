/* SPDX-License-Identifier: GPL-2.0 */
#ifndef LAP_CORE_BUFFER_H
#define LAP_CORE_BUFFER_H

#include "tree.h"

struct lap_packet {
	/* The caller fills these in. */
	void *data;
	u64 deadline;		/* absolute */
	u32 weight;		/* at most 10^9 */
	u32 len;		/* bytes on the link, without overhead */
	u32 size;		/* bytes of memory, held against memlimit */
	u32 id;			/* or LAP_NIL */
	bool express;		/* keeps the link working: goes ahead of the rest */

	u8 verdict;		/* enum lap_verdict, once chosen */
	u32 seq;
	u32 next;
};

struct lap_fifo {
	u32 head, tail, count;
};

struct lap_buffer {
	u32 count;
};

#endif
