// SPDX-License-Identifier: GPL-2.0
/* The table of metrics, with their help texts. See metric_table.h. */
#include <stddef.h>

#include "metric_table.h"

#define ONE(stat, name, help)			{ stat, name, NULL, help }
#define FIRST(stat, name, label, value, help)	{ stat, name, label "=\"" value "\"", help }
#define NEXT(stat, name, label, value)		FIRST(stat, name, label, value, NULL)
#define LEFT_OUT(stat)				ONE(stat, NULL, NULL)

const struct metric metric_table[] = {
	ONE("enqueued", "enqueued_packets_total", "Packets that arrived."),
	ONE("sent", "sent_packets_total", "Packets that were sent."),
	FIRST("expired", "dropped_packets_total", "cause", "expired", "Packets that were dropped."),
	NEXT("evicted", "dropped_packets_total", "cause", "evicted"),
	NEXT("refused", "dropped_packets_total", "cause", "refused"),
	NEXT("flushed", "dropped_packets_total", "cause", "flushed"),
	FIRST("codel_drops", "early_drops_total", "cause", "codel",
	      "Those of the dropped packets that a rule gave up."),
	NEXT("ceil_drops", "early_drops_total", "cause", "ceil"),
	NEXT("frame_drops", "early_drops_total", "cause", "frame"),
	ONE("waiting", "waiting_packets", "Packets that wait now."),
	ONE("filtered", "filtered_packets_total", "Packets that a filter's action took."),
	ONE("ecn_marks", "ecn_marks_total", "Packets that were marked as congested."),
	ONE("enqueued_weight", "enqueued_weight_total", "The weight that arrived."),
	ONE("sent_weight", "sent_weight_total", "The weight that was sent."),
	FIRST("expired_weight", "dropped_weight_total", "cause", "expired",
	      "The weight that was dropped."),
	NEXT("evicted_weight", "dropped_weight_total", "cause", "evicted"),
	NEXT("refused_weight", "dropped_weight_total", "cause", "refused"),
	NEXT("flushed_weight", "dropped_weight_total", "cause", "flushed"),
	FIRST("frames_sent", "frames_total", "fate", "sent", "Frames of video, and datagrams."),
	NEXT("frames_dropped", "frames_total", "fate", "dropped"),
	NEXT("frames_damaged", "frames_total", "fate", "damaged"),
	ONE("wait_max", "longest_wait_seconds", "The longest wait of a packet that was sent."),

	ONE("pooled", "elastic", "1 if its packets wait in the pool."),
	ONE("deadline_in_force", "deadline_seconds", "The delay budget that its packets get now."),
	ONE("pool_waiting", "pool_waiting_packets", "Packets that wait in the pool now."),
	ONE("pool_rate", "pool_rate_bytes_per_second", "What the pool has lately got."),

	ONE("link_rate", "link_rate_bytes_per_second", "The most that is sent; 0 with slots."),
	ONE("device_rate", "device_rate_bytes_per_second",
	    "What the driver takes, while it is what keeps packets waiting; else 0."),
	ONE("capacity", "link_capacity_bytes_per_second", "The rate that plans are made for."),
	ONE("round_trip", "link_round_trip_seconds", "As autorate has last measured it."),
	ONE("granted", "granted", "1 while autorate's grant is in force."),
	ONE("grant_wait", "grant_wait_seconds_total", "The time for which the grant was used up."),
	ONE("slot", "slot_seconds", "The length of a slot."),
	ONE("quantum", "quantum_bytes", "The bytes in a slot; 0 with slots."),
	ONE("frame", "full_packet_bytes", "A full packet's bytes on the link."),

	ONE("predicting", "predicting", "1 while a prediction is in force."),
	ONE("gain", "prediction_gain_weight",
	    "The weight sent beyond what the fallback alone would have. It may fall."),
	ONE("fallback_weight", "prediction_fallback_weight_total",
	    "What the fallback alone would have sent while predictions were in force."),
	FIRST("followed", "prediction_turns_total", "verdict", "followed",
	      "Turns in which packets waited and a prediction was in force."),
	NEXT("distrusted", "prediction_turns_total", "verdict", "distrusted"),
	NEXT("no_pick", "prediction_turns_total", "verdict", "no_pick"),
	ONE("guarded", "prediction_guarded_total", "Picks and holds that the guard refused."),
	ONE("account_b", "prediction_benchmark_weight", "The local test's benchmark."),
	ONE("account_w", "prediction_earned_weight", "The weight that is held against it."),
	ONE("settled", "prediction_settled_total", "Times that the benchmark was rounded up."),
	ONE("shortcuts", "plan_shortcuts_total", "Choices that the fallback plan left to mg."),
	ONE("holds", "holds_total", "Times that the link was kept free."),
	ONE("held", "held_seconds_total", "The time for which holds kept the link idle."),
	ONE("saved", "saved_packets_total", "Packets that were on time thanks to a hold."),
	ONE("locked", "locked_streams", "Streams that follow a flow now."),

	ONE("timers", "timers_total", "Waits for a timer that have ended."),
	ONE("timer_late_total", "timer_late_seconds_total", "By how much timers were late."),
	ONE("timer_late_max", "timer_latest_seconds", "The most that a timer was late."),
	ONE("memory", "packet_memory_bytes", "The memory of the waiting packets."),
	ONE("footprint", "footprint_bytes", "The qdisc's kernel memory, packets aside."),

	/* wait_total is in the histogram. A query derives the others for its own interval. */
	LEFT_OUT("wait_total"), LEFT_OUT("wait_mean"), LEFT_OUT("wait_median"),
	LEFT_OUT("wait_p99"), LEFT_OUT("timer_late_mean"), LEFT_OUT("ratio"),
	{ }
};
