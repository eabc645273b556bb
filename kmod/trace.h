/* SPDX-License-Identifier: GPL-2.0 */
/* Times are monotonic nanoseconds, and weights thousandths. */
#undef TRACE_SYSTEM
#define TRACE_SYSTEM lap

#if !defined(LAP_TRACE_H) || defined(TRACE_HEADER_MULTI_READ)
#define LAP_TRACE_H

#include <linux/tracepoint.h>

#include "qdisc.h"

TRACE_DEFINE_ENUM(LAP_FOLLOWED);
TRACE_DEFINE_ENUM(LAP_DISTRUSTED);
TRACE_DEFINE_ENUM(LAP_NO_PICK);
TRACE_DEFINE_ENUM(LAP_UNPREDICTED);
TRACE_DEFINE_ENUM(LAP_EXPRESS);
TRACE_DEFINE_ENUM(LAP_POOL);
TRACE_DEFINE_ENUM(LAP_EXPIRED);
TRACE_DEFINE_ENUM(LAP_EVICTED);
TRACE_DEFINE_ENUM(LAP_REFUSED);
TRACE_DEFINE_ENUM(LAP_FLUSHED);

DECLARE_EVENT_CLASS(lap_packet,
	TP_PROTO(const struct lap_qdisc *q, const struct lap_packet *pkt, u8 why),
	TP_ARGS(q, pkt, why),
	TP_STRUCT__entry(
		__array(char, dev, IFNAMSIZ)
		__field(const void *, skbaddr)
		__field(u64, arrival)
		__field(u64, deadline)
		__field(u64, b)
		__field(u64, w)
		__field(s64, gain)
		__field(u64, guarded)
		__field(u32, classid)
		__field(u32, weight)
		__field(u32, len)
		__field(s32, id)
		__field(u8, why)
	),
	TP_fast_assign(
		memcpy(__entry->dev, qdisc_dev(q->sch)->name, IFNAMSIZ);
		__entry->skbaddr = pkt->data;
		__entry->arrival = lap_cb(pkt->data)->arrival;
		__entry->deadline = pkt->deadline;
		__entry->b = lap_sched_benchmark(&q->sched);
		__entry->w = q->sched.sent;
		__entry->gain = (s64)q->sched.gain;
		__entry->guarded = q->sched.guarded;
		__entry->classid = lap_cb(pkt->data)->class->classid;
		__entry->weight = pkt->weight;
		__entry->len = pkt->len;
		__entry->id = pkt->id;
		__entry->why = why;
	),
	TP_printk("dev=%s class=%x:%x skbaddr=%p len=%u weight=%u id=%d arrival=%llu deadline=%llu",
		  __entry->dev, __entry->classid >> 16, __entry->classid & 0xffff,
		  __entry->skbaddr, __entry->len, __entry->weight, __entry->id,
		  __entry->arrival, __entry->deadline)
);

DEFINE_EVENT(lap_packet, lap_arrival,
	TP_PROTO(const struct lap_qdisc *q, const struct lap_packet *pkt, u8 why),
	TP_ARGS(q, pkt, why)
);

DEFINE_EVENT_PRINT(lap_packet, lap_decision,
	TP_PROTO(const struct lap_qdisc *q, const struct lap_packet *pkt, u8 why),
	TP_ARGS(q, pkt, why),
	TP_printk("dev=%s class=%x:%x skbaddr=%p weight=%u deadline=%llu verdict=%s b=%llu w=%llu gain=%lld guarded=%llu",
		  __entry->dev, __entry->classid >> 16, __entry->classid & 0xffff,
		  __entry->skbaddr, __entry->weight, __entry->deadline,
		  __print_symbolic(__entry->why,
				   { LAP_FOLLOWED, "followed" }, { LAP_DISTRUSTED, "distrusted" },
				   { LAP_NO_PICK, "no_pick" }, { LAP_UNPREDICTED, "fallback" },
				   { LAP_EXPRESS, "link" }, { LAP_POOL, "pool" }),
		  __entry->b, __entry->w, __entry->gain, __entry->guarded)
);

DEFINE_EVENT_PRINT(lap_packet, lap_drop,
	TP_PROTO(const struct lap_qdisc *q, const struct lap_packet *pkt, u8 why),
	TP_ARGS(q, pkt, why),
	TP_printk("dev=%s class=%x:%x skbaddr=%p weight=%u deadline=%llu reason=%s",
		  __entry->dev, __entry->classid >> 16, __entry->classid & 0xffff,
		  __entry->skbaddr, __entry->weight, __entry->deadline,
		  __print_symbolic(__entry->why,
				   { LAP_EXPIRED, "expired" }, { LAP_EVICTED, "evicted" },
				   { LAP_REFUSED, "refused" }, { LAP_FLUSHED, "flushed" }))
);

#endif

#undef TRACE_INCLUDE_PATH
#define TRACE_INCLUDE_PATH .
#undef TRACE_INCLUDE_FILE
#define TRACE_INCLUDE_FILE trace
#include <trace/define_trace.h>
