#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Another qdisc in the pool's place.
#
#	namespace "near"         this namespace           namespace "far"
#	flows --> n0 ======== lan --> lap --> v0 ======== v1 --> flows
#	                               `- child
#
# vm: icount
# long
# shellcheck disable=SC2016 # jq's variables
. ./lib.sh
. ./jobs-lib.sh
. ./traffic-lib.sh

router_with_child() {
	router_links
	tc qdisc add dev v0 root handle 1: lap rate 1mbit
	tc qdisc add dev v0 parent 1:ff00 handle 2: "$@"
}

# expect_qdiscs DEVICE CONDITION: on what tc shows of $lap and its $child.
expect_qdiscs() {
	expect_json "$(tc -s -j qdisc show dev "$1")" ". as [\$lap, \$child] | $2"
}

# The child has all elastic classes. Voice waits for one full frame of it, or 12 ms.
carries_the_elastic_traffic() {
	router_with_child "$@"
	# An old tc has no JSON for classes. On 32-bit ARM a new one's text has a wrong leaf.
	expect_match "$(tc -j class show dev v0 classid 1:ff00)" ' leaf 2: |"leaf":"0x2"'
	run_flows near bulk:tcp,count=2 marked:tcp,dscp=18 ping:udp,rate=8kbit,bytes=98 \
		voice:udp,rate=80kbit,bytes=200,dscp=46
	expect_json "$seen" '.bulk.bits_per_s + .marked.bits_per_s > 800e3 and
		.ping.lost == 0 and .ping.p99_ns < 30e6 and .voice.lost == 0 and .voice.max_ns < 15e6'
	wait_for lap_is v0 '.waiting == 0'
	expect_accounts v0 '[.classes[] | select(.enqueued > 0) | .options.name] ==
		["default", "voice"]'
	expect_qdiscs v0 '$child.packets > 300 and $child.drops > 0 and
		$lap.evicted == $child.drops and $lap.drops == $child.drops and
		$lap.qlen == 0 and $lap.backlog == 0'
}

# cake drops all but the last packet at each turn, so it is often empty for a moment.
gets_its_share() {
	router_with_child "$@"
	tc qdisc change dev v0 root lap rate 500kbit share 20%
	tc class change dev v0 classid 1:ff03 lap elastic off ceil off
	run_flows near voice:udp,rate=600kbit,bytes=500,dscp=46 bulk:udp,rate=500kbit,bytes=500
	expect_json "$seen" '(.bulk.bits_per_s / 100e3 - 1 | fabs) < 0.05'
	expect_lap v0 '.classes[] | select(.options.name == "voice") | .wait_max_ns <= 50e6'
}

cake_is_fair_to_hosts() {
	router_with_child cake besteffort dual-srchost
	run_flows near one:udp,rate=600kbit,from=10.0.1.2 {a,b,c}:udp,rate=300kbit,from=10.0.1.3
	expect_json "$seen" '(.one.bits_per_s / 500e3 - 1 | fabs) < 0.1'
}

# fill COUNT: the first packet holds the link for 12 s.
fill() {
	stream a 1514 "$1" 0 1 | trace_of >trace.csv
	wire-trace d0 trace.csv --linger 1ms >/dev/null
}

# expect_waiting COUNT FLUSHED
expect_waiting() {
	expect_accounts d0 ".waiting == $1 and .pool_waiting == $1 and .flushed == $2"
	expect_qdiscs d0 "\$lap.qlen == $1 and \$lap.backlog == $1 * 12114 and
		(\$child == null or \$child.qlen == $1)"
}

swaps_flush_what_waits() {
	dummy_add d0
	tc qdisc add dev d0 root handle 1: stab overhead 10600 lap rate 8kbit
	fill 4
	expect_waiting 3 0
	tc qdisc add dev d0 parent 1:ff00 handle 2: fq_codel
	expect_waiting 0 3
	fill 5
	expect_waiting 5 3
	tc qdisc change dev d0 parent 1:ff00 handle 2: fq_codel limit 4
	expect_waiting 4 3
	tc qdisc replace dev d0 parent 1:ff00 handle 3: cake
	expect_waiting 0 7
	fill 2
	ip link set d0 down
	ip link set d0 up
	expect_waiting 0 9
	fill 2
	tc qdisc del dev d0 parent 1:ff00
	expect_waiting 0 11
	fill 2
	expect_waiting 2 11
	expect_lap d0 '.evicted == 1 and .memory > 0'
}

wrong_places_are_refused() {
	lap_on_dummy rate 1mbit
	expect_fail 'only the default class' tc qdisc add dev d0 parent 1:ff03 fq_codel
	expect_fail 'root.*mq' tc qdisc add dev d0 parent 1:ff00 lap
	tc qdisc add dev d0 parent 1:ff00 fq_codel
	expect_fail 'child.*delete' tc qdisc change dev d0 root lap slot 1ms
	tc qdisc del dev d0 parent 1:ff00
	tc qdisc change dev d0 root lap slot 1ms
	expect_fail 'goes with rate' tc qdisc add dev d0 parent 1:ff00 fq_codel
}

# Such a child is of no use, but must strand no packet and hold up no timed one.
child_may_hold_packets_back() {
	lap_on_dummy rate 1mbit
	tc qdisc add dev d0 parent 1:ff00 netem delay 200ms
	{ stream bulk 1000 5 0 300000; stream voice 200 5 20000 10000; } | trace_of >trace.csv
	expect_json "$(wire-trace d0 trace.csv --dscp voice=46)" '.on_time == 10'
	expect_accounts d0 '.sent == 10'
}

# streams_outlive_a_varying_rate [CHILD]: a bulk frame lasts 24 ms, and voice has 5.
streams_outlive_a_varying_rate() {
	local run

	lap_on_dummy rate 500kbit
	tc class change dev d0 parent 1: classid 1:ff03 lap deadline 5ms
	[ $# = 0 ] || tc qdisc add dev d0 parent 1:ff00 "$1"
	printf '%s\n' '# lap-jobs: 2' release_ms,budget_ms,weight,bytes,period_ms,jitter_ms \
		0,5,50,100,70,2 >call.csv
	vary d0 500kbit 520kbit 0.05 &
	for run in {1..3}; do
		load call.csv >/dev/null
	done
	{ stream voice 100 40 70000 5000; stream bulk 1514 140 20000 1000000; } | trace_of >trace.csv
	run=$(wire-trace d0 trace.csv --dscp voice=46)
	expect_json "$run" '.class | .voice.on_time >= 36 and .bulk.on_time >= 75'
	expect_accounts d0 '.prediction.streams == 1 and .holds > 20'
}

run_case "a stream is loaded and followed while the rate varies" streams_outlive_a_varying_rate
run_case "and so beside a child" streams_outlive_a_varying_rate fq_codel
# Among fq_codel's usual 1,024 queues, the ping shares a TCP flow's in one run of 300.
run_case "fq_codel carries the elastic traffic, and voice passes it" \
	carries_the_elastic_traffic fq_codel flows 65535
run_case "and so does cake" carries_the_elastic_traffic cake
for child in fq_codel cake; do
	run_case "$child gets the pool's share" gets_its_share $child
done
run_case "cake shares the pool's part among hosts" cake_is_fair_to_hosts
run_case "a child that comes or goes flushes what waits" swaps_flush_what_waits
run_case "a child goes only under the default class, and with a rate" wrong_places_are_refused
run_case "a child may hold packets back" child_may_hold_packets_back
