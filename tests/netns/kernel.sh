#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# What the rest of the kernel gets from lap: drop reasons, transmit queues that exist,
# and a free RTNL.
#
# vm: icount
# long
# shellcheck disable=SC2016 # jq's variables
. ./lib.sh
. ./jobs-lib.sh
. ./traffic-lib.sh

readonly TRACING=/sys/kernel/tracing
readonly EVENT=$TRACING/events/skb/kfree_skb

# known REASON...: the first that this kernel has.
known() {
	local format reason

	format=$(<$EVENT/format)
	for reason; do
		[[ $format != *\""$reason"\"* ]] || break
	done
	echo "$reason"
}

# expect_reason REASON COUNTER COMMAND...: it adds to lap's counter, and the kernel hears of
# as many drops of IPv4 packets, all for that reason.
expect_reason() {
	local before count

	before=$(lapctl show dev d0 --json | jq "$2")
	echo >$TRACING/trace
	echo 1 >$EVENT/enable
	"${@:3}" >/dev/null
	echo 0 >$EVENT/enable
	count=$(lapctl show dev d0 --json | jq "$2 - $before")
	expect_between "$count" 1 1000 "$2 after ${*:3}"
	expect_eq "$(awk '/ protocol=2048 / { count[$NF]++ }
		END { for (reason in count) print count[reason], reason }' $TRACING/trace)" "$count $1"
}

# send COUNT: the first packet holds the link for 1.5 s.
send() {
	stream a 1514 "$1" 0 1 | trace_of >trace.csv
	wire-trace d0 trace.csv --linger 1ms
}

each_drop_has_its_reason() {
	local full late purged

	[ -e $EVENT ] || mount -t tracefs none $TRACING
	full=$(known OVERLIMIT QDISC_OVERLIMIT QDISC_DROP)
	late=$(known CONGESTED QDISC_CONGESTED QDISC_DROP)
	purged=$(known QUEUE_PURGE QDISC_DROP)

	lap_on_dummy rate 8kbit limit 8 deadline 100s
	expect_reason "$full" '.evicted + .refused' send 12
	expect_reason "$full" .evicted tc qdisc change dev d0 root lap limit 5
	expect_reason "$purged" .flushed ip link set d0 down
	ip link set d0 up
	tc qdisc change dev d0 root lap deadline 1ms
	expect_reason "$late" .expired send 3

	tc qdisc change dev d0 root lap deadline 100s limit 2
	expect_reason "$full" '.evicted + .refused' stress bursts d0 1
}

# The debug kernel reports a queue that is out of range.
a_filter_names_no_queue_that_is_not_there() {
	dummy_add d0 numtxqueues 2
	mkdir -p /tmp/bpf
	mount -t bpf none /tmp/bpf
	set-queue /tmp/bpf/far 60000
	tc qdisc add dev d0 root handle 1: lap
	tc filter add dev d0 parent 1: bpf object-pinned /tmp/bpf/far
	umount /tmp/bpf
	send 5 >/dev/null
	expect_lap d0 '.sent == 5'
	expect_eq "$(</sys/class/net/d0/statistics/tx_packets)" 5 "the packets that the device sent"
}

# under_rtnl COMMAND...: how often lapctl took RTNL meanwhile, and the bytes that it
# allocated with and without it, as JSON. Lockdep's tracepoints tell.
under_rtnl() {
	local event events=(lock/lock_acquire lock/lock_release vmalloc/alloc_vmap_area)

	echo >$TRACING/trace
	echo 'name == "rtnl_mutex"' >$TRACING/events/lock/filter
	for event in "${events[@]}"; do
		echo 1 >"$TRACING/events/$event/enable"
	done
	"$@" >/dev/null
	echo 0 >$TRACING/events/enable
	awk '$1 !~ /^lapctl-/ { next }
		/lock_acquire/ { held = 1; taken++ }
		/lock_release/ { held = 0 }
		match($0, / size=[0-9]+/) { bytes[held + 0] += substr($0, RSTART + 6, RLENGTH - 6) }
		END { printf "{\"taken\": %d, \"with\": %d, \"without\": %d}", taken, bytes[1], bytes[0] }
	' $TRACING/trace
}

long_work_leaves_rtnl_free() {
	local few

	[ -e $EVENT ] || mount -t tracefs none $TRACING
	lap_on_dummy slot 1ms
	{ echo release,budget,weight; seq -f %.0f,1,1 0 9999; } >many.csv
	head -n 3 many.csv >few.csv
	few=$(under_rtnl load few.csv)
	# The guard takes some megabytes.
	expect_json "$few" '.taken > 0 and .with == 0 and .without > 1e6'
	lapctl unload dev d0
	expect_json "$(under_rtnl load many.csv)" '.taken == $other.taken and .with == 0' "$few"

	few=$(under_rtnl lapctl record dev d0 -o out.csv --duration 1ms)
	expect_json "$(under_rtnl lapctl record dev d0 -o out.csv --duration 500ms)" \
		'.taken == $other.taken and .with == 0' "$few"
}

run_case "the kernel hears the reason for each drop" each_drop_has_its_reason
! on_debug_kernel ||
	run_case "uploads, recordings and large allocations leave RTNL free" long_work_leaves_rtnl_free
run_case "a filter cannot name a transmit queue that is not there" \
	a_filter_names_no_queue_that_is_not_there
