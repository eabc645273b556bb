#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# The shaper: its rate, as the driver counts it, and what it does to single packets.
#
#	flood or wire-trace --> lap --> d0 (a dummy)
#
# The guest runs one instruction in a nanosecond, which is too slow to overload
# the fastest links with short packets. "make test-rate" runs those too, with a
# clock that gives it INSTRUCTIONS_PER_NS.
#
# vm: icount
# long
# shellcheck disable=SC2016 # jq's variables
. ./lib.sh
. ./jobs-lib.sh
. ./traffic-lib.sh

packets_per_s_max=$((105000 * ${INSTRUCTIONS_PER_NS:-1}))
# On these the sender is slower still.
[[ $(</proc/version) != *PREEMPT_RT* && $HOSTTYPE = x86_64 ]] || packets_per_s_max=75000
! on_debug_kernel || packets_per_s_max=1000

# rate_is_held BITS-PER-SECOND LEAST-BYTES MOST-BYTES [OVERHEAD]
rate_is_held() {
	local rate=$1 overhead=${4:-0} mean=$((($2 + $3) / 2)) us figures

	# Long enough that one packet, or one timer's worth of them, is under 0.3%.
	us=$((600 * (mean + overhead) * 8000000 / rate))
	us=$((us > 30000 ? us : 30000))
	lap_on_dummy rate "${rate}bit" overhead "$overhead" deadline $((us / 25))us
	figures=$(flood d0 $((rate * 13 * mean / (mean + overhead) / 10))bit ${us}us \
		--bytes "$2" --up-to "$3")
	diag "$figures"
	expect_lap d0 "\$other.offered > 1.25 * \$other.sent and .expired > 0 and
		((\$other.sent + \$other.packet_rate * $overhead * 8) / $rate - 1 | fabs) < 0.01" \
		"$figures"
}

# rate_case RATE-NAME BITS-PER-SECOND LEAST-BYTES MOST-BYTES [OVERHEAD]
rate_case() {
	local sizes=$3

	[ "$3" = "$4" ] || sizes="$3 to $4"
	[ $(($2 / 8 / (($3 + $4) / 2 + ${5:-0}))) -le $packets_per_s_max ] || return 0
	run_case "$1 is held with packets of $sizes bytes${5:+ and an overhead of $5}" \
		rate_is_held "${@:2}"
}

# Every packet takes far longer to send than it may wait, and so does a slot.
free_link_adds_no_wait() {
	lap_on_dummy rate 64kbit deadline 1ms
	stream a 1000 20 130000 1000 | trace_of >trace.csv
	expect_json "$(wire-trace d0 trace.csv)" '.on_time == 20'
	expect_lap d0 '.wait_max_ns < 2e5 and .timers == 0'
}

idle_link_earns_no_credit() {
	lap_on_dummy rate 1mbit
	{ stream a 1250 1 0 100000; stream a 1250 5 0 100000 1000000; } | trace_of >trace.csv
	expect_json "$(wire-trace d0 trace.csv --rate 1mbit)" \
		'.on_time == 6 and .delay_max_ns > 39.9e6 and .wire_wait_max_ns < 3e5'
}

# Four classes of mixed sizes offer twice the rate. On the debug kernel the way to the
# qdisc and from it takes most of a millisecond, which is not the qdisc's to spend.
classes_keep_their_order() {
	local way_us=0

	! on_debug_kernel || way_us=1000
	lap_on_dummy rate 1mbit fallback "$1"
	# That also keeps a stock deadline from growing on so slow a link.
	printf 'class change dev d0 classid 1:%s lap elastic off\n' ff00 ff06 ff08 | tc -batch -
	awk -v OFS=, -v way=$way_us 'BEGIN {
		srand(1)
		split("voice conference-1 conference-3 default", name, " ")
		for (i = 0; i < 600; i++) {
			class = 1 + int(rand() * 4)
			print t += int(rand() * 6300), way + (class == 1 ? 50000 : 100000), 1,
			      60 + int(rand() * 1455), name[class]
		}
	}' | trace_of >trace.csv
	expect_json "$(wire-trace d0 trace.csv --dscp voice=46 --dscp conference-1=34 \
		--dscp conference-3=38)" \
		'.reordered == 0 and .late == 0 and .lost > 100 and .on_time > 200'
	expect_accounts d0
}

rate_follows_the_device() {
	local mbit=10

	# There every tun device claims that speed.
	[[ $(uname -r) != 6.1.* ]] || mbit=20
	far_link
	tc qdisc add dev v0 root lap
	expect_lap v0 '.link_rate == 1.25e9'

	tun_add t0
	ethtool -s t0 speed $mbit duplex full autoneg off
	ip link set t0 up
	tc qdisc add dev t0 root lap
	expect_lap t0 ".link_rate == $mbit * 125e3"
	# As when a cable is plugged into another port.
	ip link set t0 down
	ethtool -s t0 speed 100 duplex full autoneg off
	ip link set t0 up mtu 1000
	wait_for lap_is t0 '.link_rate == 12.5e6 and .quantum == 1000 and .slot_ns == 8e4'

	tc qdisc change dev t0 root lap rate 1mbit
	ip link set t0 down
	ip link set t0 up
	expect_lap t0 '.link_rate == 125e3'
}

# Short packets, whose memory is many times their length. The heavy ones come last.
memlimit_counts_kernel_memory() {
	lap_on_dummy rate 8kbit memlimit 32Kb deadline 100s
	tc class add dev d0 parent 1: classid 1:1 lap weight 2 deadline 100s
	{ stream block 1514 1 0 1; stream light 64 100 0 1; stream heavy 64 10 0 1; } |
		trace_of >trace.csv
	wire-trace d0 trace.csv --priority heavy=0x10001 >/dev/null
	expect_accounts d0 '.memory <= 32768 and .memory > 30000 and .waiting < 64 and
		.evicted == 10 and .evicted_weight == 10 and .refused > 0 and
		.classes[0].waiting == 10'
}

# One run in which packets meet every fate. tc's own counters tell the same.
counters_add_up() {
	local seen

	lap_on_dummy rate 8kbit limit 8 deadline 100s
	tc class add dev d0 parent 1: classid 1:1 lap weight 2.5 deadline 100s
	tc class add dev d0 parent 1: classid 1:2 lap weight 7 deadline 1ms
	{
		stream light 100 3 200000 1
		stream light 1514 12 0 1 600000
		stream heavy 1514 2 0 1 600000
		stream brief 100 4 0 1 600000
	} | trace_of >trace.csv
	seen=$(wire-trace d0 trace.csv --priority heavy=0x10001 --priority brief=0x10002 \
		--linger 1ms)
	expect_json "$seen" '.on_time + .late == 4'
	expect_accounts d0 '[.enqueued, .expired, .evicted, .refused] == [21, 4, 2, 3] and
		.waiting > 0'
	expect_json "$(tc -s -j qdisc show dev d0)" '.[0] | .qlen == .waiting and
		.packets == .sent and .backlog == 1514 * .waiting and
		.drops == .expired + .evicted + .refused'
	ip link set d0 down
	expect_accounts d0 '.flushed > 0 and .waiting == 0 and .memory == 0'
	expect_lap d0 '.sent == $other' "$(</sys/class/net/d0/statistics/tx_packets)"
}

for link in 256kbit=256000 10mbit=10000000 50mbit=50000000 1gbit=1000000000; do
	rate_case "${link%=*}" "${link#*=}" 64 64
	rate_case "${link%=*}" "${link#*=}" 1514 1514
	rate_case "${link%=*}" "${link#*=}" 64 1514
done
rate_case 256kbit 256000 64 1514 38
rate_case 1gbit 1000000000 64 64 1024
rate_case 1gbit 1000000000 300 300 1024
[ -z "${INSTRUCTIONS_PER_NS:-}" ] || exit 0

run_case "a free link adds no wait" free_link_adds_no_wait
run_case "an idle link earns no credit" idle_link_earns_no_credit
for fallback in mg greedy edf edf-alpha plan; do
	run_case "under $fallback no class is reordered, and no packet late" \
		classes_keep_their_order $fallback
done
run_case "the rate and the quantum follow the device" rate_follows_the_device
run_case "memlimit counts kernel memory, and takes the lightest" memlimit_counts_kernel_memory
run_case "the counters add up" counters_add_up
