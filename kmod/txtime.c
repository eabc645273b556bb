// SPDX-License-Identifier: GPL-2.0
/* Deadlines that a socket sets packet by packet, and word of those that were missed. */
#include <linux/errqueue.h>
#include <net/sock.h>

#include "qdisc.h"

/* How far @clock is ahead of the monotonic one. False if we do not know it. */
bool lap_clock_offset(u32 clock, s64 *offset)
{
	switch (clock) {
	case CLOCK_MONOTONIC:
		*offset = 0;
		return true;
	case CLOCK_REALTIME:
		*offset = ktime_mono_to_any(0, TK_OFFS_REAL);
		return true;
	case CLOCK_BOOTTIME:
		*offset = ktime_mono_to_any(0, TK_OFFS_BOOT);
		return true;
	case CLOCK_TAI:
		*offset = ktime_mono_to_any(0, TK_OFFS_TAI);
		return true;
	default:
		return false;
	}
}

/*
 * Set *@deadline from skb->tstamp, if that is one. TCP keeps its departure time
 * there, and a packet from another namespace may have its time of receipt.
 */
bool lap_txtime_deadline(const struct lap_qdisc *q, const struct sk_buff *skb, u64 now,
			 u64 *deadline)
{
	const struct sock *sk = skb->sk;
	u64 txtime = skb->tstamp;
	s64 offset;

	if (!sk || !sk_fullsock(sk) || !sock_flag(sk, SOCK_TXTIME) ||
	    !sk->sk_txtime_deadline_mode || sk_is_tcp(sk) ||
	    !net_eq(sock_net(sk), qdisc_net(q->sch)) || !lap_clock_offset(sk->sk_clockid, &offset))
		return false;
	if (txtime < now + offset)
		*deadline = now - 1;
	else
		*deadline = now + lap_min(txtime - (now + offset), q->options.horizon_ns);
	return true;
}

/* The socket's receive buffer bounds how many reports can wait for it. */
void lap_txtime_report(struct sk_buff *skb)
{
	struct sock *sk = skb->sk;
	struct sk_buff *report;

	if (!sk || !sk_fullsock(sk) || !sk->sk_txtime_report_errors)
		return;
	report = skb_clone(skb, GFP_ATOMIC);
	if (!report)
		return;
	/* The report may outlive the device. */
	report->dev = NULL;
	skb_dst_drop(report);
	memset(report->cb, 0, sizeof(report->cb));
	SKB_EXT_ERR(report)->ee = (struct sock_extended_err){
		.ee_errno = ECANCELED,
		.ee_origin = SO_EE_ORIGIN_TXTIME,
		.ee_code = SO_EE_CODE_TXTIME_MISSED,
		.ee_info = lower_32_bits(skb->tstamp),
		.ee_data = upper_32_bits(skb->tstamp),
	};
	if (sock_queue_err_skb(sk, report))
		consume_skb(report);
}
