#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Ping and TCP, with GSO on, as on an uplink.
#
#	   this namespace                        namespace "far"
#	iperf3 --> lap --> v0 10.0.0.1 ======== 10.0.0.2 v1 --> iperf3 -s, and a tap
#
# vm: icount
# shellcheck disable=SC2016 # jq's variables
. ./lib.sh
. ./jobs-lib.sh
. ./traffic-lib.sh

fast=50 slow=10 seconds=2
! on_debug_kernel || fast=2 slow=2 seconds=6

is_listening() {
	[ -n "$(in_ns far ss -Hltn sport 5201)" ]
}

start_server() {
	far_link
	expect_match "$(ethtool -k v0)" 'generic-segmentation-offload: on'
	ip netns exec far iperf3 -s >/dev/null &
	wait_for is_listening
}

start_tap() {
	ip netns exec far tcp-order v1 >order 2>tap-state &
	tap=$!
	wait_for grep -q watching tap-state
}

expect_frames_in_order() {
	kill "$tap"
	wait "$tap"
	expect_json "$(<order)" '.packets > 300 and .longest == 1514 and .reordered == 0'
}

# goodput IPERF3-OPTION...: in bit/s, at the receiver.
goodput() {
	iperf3 -c 10.0.0.2 -J "$@" | jq -e '.end.sum_received.bits_per_second | floor'
}

# transfer_completes MEGABYTES OPTION...
transfer_completes() {
	far_link
	tc qdisc add dev v0 root lap rho 1.2 "${@:2}"
	# Neighbours are to be found through the qdisc.
	ip neighbour del 10.0.0.2 dev v0
	expect_match "$(ping -c3 -i0.2 10.0.0.2)" ' 3 received'

	head -c "$1M" /dev/urandom >sent
	start_tap
	ip netns exec far sh -c 'exec nc -l -p 5201 -e dd of=received bs=64k 2>/dev/null' &
	wait_for is_listening
	# Large writes, so that TCP builds GSO packets.
	dd if=sent bs=1M status=none >/dev/tcp/10.0.0.2/5201
	wait_for cmp sent received
	expect_frames_in_order
	expect_accounts v0 ".sent > $1 * 1048576 / 1460"
}

as_fast_as_tbf() {
	local tbf lap

	start_server
	tc qdisc add dev v0 root tbf rate ${fast}mbit burst 32k latency 100ms
	tbf=$(goodput -t $seconds)
	tc qdisc replace dev v0 root handle 1: lap rho 1.2 rate ${fast}mbit
	start_tap
	lap=$(goodput -t $seconds)
	diag "iperf3 gets $lap bit/s through lap, and $tbf through tbf"
	expect_between "$tbf" $((fast * 900000)) $((fast * 1000000)) "the goodput through tbf"
	expect_between "$lap" $((tbf * 95 / 100)) $((fast * 1000000)) "the goodput through lap"
	expect_frames_in_order
}

voice_beside_bulk() {
	local voice

	start_server
	tc qdisc add dev v0 root lap rate ${slow}mbit
	start_tap
	# Newer iperf3 counts whole blocks only, and four of its usual ones are 7% of this.
	goodput -P 4 -t 6 -l 16K >bulk &
	wait_for lap_is v0 '.waiting > 10'
	stream voice 214 250 20000 50000 | trace_of >voice.csv
	voice=$(wire-trace v0 voice.csv --receiver v1 --netns far --dscp voice=46)
	wait $!
	diag "bulk $(<bulk) bit/s; voice ${voice%%, \"class\"*}"
	# It waits for one full frame at most.
	expect_json "$voice" ".on_time == 250 and .reordered == 0 and
		.delay_max_ns < 1514 * 8000 / $slow + $stretch * 1e6"
	expect_between "$(<bulk)" $((slow * 880000)) $((slow * 1000000)) "the bulk goodput"
	expect_frames_in_order
	expect_accounts v0 '.expired > 0'
}

# After a time-out TCP would choose a new hash, and so a new queue, on purpose.
echo 0 >/proc/sys/net/core/txrehash
run_case "with no rate, ping works and a transfer arrives whole" transfer_completes 2
run_case "and so at 50mbit" transfer_completes 2 rate 50mbit
run_case "at ${fast}mbit, iperf3 gets 95% of what it does through tbf" as_fast_as_tbf
run_case "beside four bulk flows at ${slow}mbit, EF is neither lost nor late" voice_beside_bulk
echo 1 >/proc/sys/net/core/txrehash
