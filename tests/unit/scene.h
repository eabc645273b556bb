/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Made-up senders, a pool and a device around the core in rate mode. Every run
 * checks the promises Time and Work. The others need a scene of their own.
 */
#ifndef LAP_TESTS_SCENE_H
#define LAP_TESTS_SCENE_H

#include "core/sched.h"

#define SCENE_FULL	1514
#define SCENE_SENDERS	48

/* Bytes of the packets that arrived after the warm-up. */
struct volume {
	u64 offered, sent, lost;
};

struct sender {
	u64 rate;		/* bytes/s */
	u64 budget;		/* 0: it is elastic */
	u32 weight;
	u32 light_weight;	/* if not 0, every other packet's */
	u32 least, most;	/* sizes */
	u32 burst;		/* packets that come together; 0 is 1 */
	u64 period;		/* if not 0, a burst comes so often, whatever ->rate is */
	u64 from;
	bool express;
	bool new_flows;		/* each packet is a flow of its own */
	struct lap_ceiling *ceiling;

	struct volume volume;
	u64 longest_wait;
	u64 next, last_sent;
};

enum scene_prediction {
	SCENE_UNPREDICTED,
	SCENE_PICKS,		/* floors drawn from the senders' weights */
	SCENE_STREAMS,		/* one for each periodic sender */
	SCENE_PREDICTIONS
};

struct scene {
	struct lap_sched s;	/* first: the core's callback gets only this */
	struct lap_config cfg;	/* ->rate is the least */
	bool rate_changes;	/* up to twice that */
	u64 device_rate;	/* if not 0, the device takes packets no faster */
	enum scene_prediction prediction;
	bool shadow_stays_awake;
	u64 warm_up, end;
	struct sender sender[SCENE_SENDERS];
	u32 senders;

	u64 carried;		/* bytes that left after the warm-up */
	u64 carried_before_pool;	/* those that left while the pool had packets */
	u64 room;		/* the bytes that the link had room for */
	u32 locked;		/* streams, at the end */
	u32 sleeps;		/* packets of the pool after which the shadow was asleep */
	u64 now;
};

/* Random options for a link of 2,000 to 4,000 full packets in a run, under mg. */
void scene_begin(struct scene *sc, u64 seed);
struct sender *scene_add(struct scene *sc, struct sender sender);
/* For how long @packets full ones hold the link, at its slowest. */
u64 scene_time(const struct scene *sc, u32 packets);
void scene_run(struct scene *sc);

#endif
