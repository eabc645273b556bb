#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Elastic traffic: which is, how it shares the pool, and what the pool gets of the link.
#
#	   this namespace                       namespace "far"
#	flows --> lap --> v0 10.0.0.1 ======== 10.0.0.2 v1 --> flows
#
# Links are slow, so that the debug kernel keeps up. tests/compare has TCP beside peers.
#
# vm: icount
# long
# shellcheck disable=SC2016 # jq's variables
. ./lib.sh
. ./jobs-lib.sh
. ./traffic-lib.sh

readonly LE=1 AF21=18 AF41=34 AF42=36 NQB=45 EF=46
# At 500kbit.
readonly FULL_NS=24224000

shaped_link() {
	far_link
	tc qdisc add dev v0 root handle 1: lap rate 500kbit "$@"
}

expect_elastic() {
	expect_eq "$(lapctl show dev d0 --json |
		jq -r '[.classes[] | select(.pooled) | .options.name // .handle] | join(" ")')" \
		"$*" "the list of elastic classes"
}

stock_bulk_classes_are_elastic() {
	local class='class change dev d0 parent 1: classid'
	local rest='management throughput lower-effort non-queuing call'

	lap_on_dummy rate 1mbit
	expect_elastic default streaming-{1,2,3} transactions "$rest"
	tc -batch - <<-EOT
		class add dev d0 parent 1: classid 1:1 lap weight 1 deadline 100ms
		class add dev d0 parent 1: classid 1:2 lap weight 1 deadline 100ms elastic on
		$class 1:ff0a lap weight 9
		$class 1:ff0b lap deadline 400ms
		$class 1:ff0c lap elastic off
		$class 1:ff0d lap weight 5 elastic on
		qdisc change dev d0 root lap builtin off
	EOT
	expect_elastic 1:2 transactions "$rest"
	tc -batch - <<-EOT
		$class 1:ff0a lap weight 8
		$class 1:ff0c lap elastic auto
		$class 1:ff0d lap elastic auto
		qdisc change dev d0 root lap builtin on
	EOT
	expect_elastic 1:2 default streaming-{1,3} "$rest"
	tc qdisc change dev d0 root lap slot 1ms
	expect_elastic
}

# The first packet holds the link for 1.5 s.
own_weight_id_or_deadline_is_timed() {
	lap_on_dummy rate 8kbit deadline 100s markweight 0xf markid 0xf0
	tc class change dev d0 parent 1: classid 1:ff00 lap elastic on
	{ stream plain 1514 2 0 1; stream weight 1514 1 0 1; stream id 1514 1 0 1; } |
		trace_of >marks.csv
	stream deadline 100 1 0 9000000 | trace_of >deadline.csv
	wire-trace d0 marks.csv --mark weight=2 --mark id=0x10 --linger 1ms >/dev/null
	wire-trace d0 deadline.csv --txtime monotonic >/dev/null &
	wait_for -t 1 lap_is d0 '.enqueued == 5'
	expect_accounts d0 '.waiting == 4 and .pool_waiting == 1'
}

# shares_are RATIO FLOW FLOW: each offers more than the link has.
shares_are() {
	shaped_link
	run_flows - "a:udp,rate=550kbit,$2" "b:udp,rate=550kbit,$3"
	expect_json "$seen" "(.a.bits_per_s / .b.bits_per_s / $1 - 1 | fabs) < 0.1 and
		.a.bits_per_s + .b.bits_per_s > 490e3 and .a.reordered + .b.reordered == 0"
	expect_accounts v0
}

# A sparse flow waits for the frame on the wire, and a flood's packets for their deadline
# of 100 ms, stretched to eight frames.
sparse_flows_go_first() {
	shaped_link
	run_flows - flood:udp,rate=1mbit,bytes=1514 plain:udp,rate=8kbit,bytes=100 \
		nqb:udp,rate=8kbit,bytes=100,dscp=$NQB
	expect_json "$seen" "all(.plain, .nqb; .lost == 0 and .max_ns < 1.3 * $FULL_NS) and
		.flood.lost > 100 and .flood.max_ns < 9 * $FULL_NS"
	expect_accounts v0 '.codel_drops <= .expired and .ecn_marks == 0'
}

# Its deadline is 30 ms, where the default class's is 100. A frame takes 2.4 ms here.
nqb_builds_no_queue() {
	shaped_link
	ip link set v0 mtu 136
	run_flows - --warm 100ms --time 500ms --linger 100ms nqb:udp,rate=700kbit,bytes=150,dscp=$NQB
	expect_json "$seen" '.nqb | .lost > 0 and .max_ns < 33e6'
}

# pool_gets PERCENT OPTION...: beside voice that alone overloads the link.
pool_gets() {
	shaped_link "${@:2}"
	tc class change dev v0 classid 1:ff03 lap elastic off ceil off
	run_flows - --time 5s voice:udp,rate=600kbit,bytes=500,dscp=$EF bulk:udp,rate=200kbit,bytes=500
	expect_json "$seen" "(.bulk.bits_per_s / 5e3 - $1 | fabs) < 0.5 and
		.bulk.bits_per_s + .voice.bits_per_s > 495e3"
	expect_lap v0 '.classes[] | select(.options.name == "voice") | .wait_max_ns <= 50e6'
}

# Byte for byte, the small packets would weigh more than the video's.
small_packets_outrank_no_timed_class() {
	shaped_link
	run_flows - --time 2s video:udp,rate=200kbit,dscp=$AF42 small:udp,rate=400kbit,bytes=100
	expect_json "$seen" '.video.lost == 0 and .small.lost > 100'
}

# precedences_keep_order DSCP/DSCP/DSCP [CONDITION]
precedences_keep_order() {
	shaped_link
	# On so slow a link the stock deadlines would grow, and nothing be lost in so short a run.
	printf 'class change dev v0 classid 1:%s lap elastic off\n' ff06 ff07 ff08 | tc -batch -
	run_flows - "one:udp,rate=600kbit,bytes=300,dscp=$1"
	expect_json "$seen" '.one | .reordered == 0 and .lost > 50 and .bits_per_s > 490e3'
	expect_accounts v0 "[.classes[] | select(.enqueued > 0) | .expired] | ${2:-length == 3}"
}

# The ACKs of 20 Mbit/s, which is too fast for the debug kernel, need more than the uplink has.
acks_starve_nothing() {
	router_links
	in_ns far tc qdisc add dev v1 root netem delay 10ms rate 20mbit limit 500
	tc qdisc add dev v0 root handle 1: lap rate 300kbit
	run_flows near --time 2s download:tcp,count=4,down \
		ping:udp,rate=8kbit,bytes=98 video:udp,rate=100kbit,dscp=$AF41 syn:syn
	expect_json "$seen" '.download.bits_per_s > 5e6 and .ping.lost + .video.lost + .syn.lost == 0
		and .syn.sent > 15'
	expect_accounts v0 '.expired > 0'
}

ecn_marks_in_place_of_drops() {
	router_links
	in_ns near sysctl -qw net.ipv4.tcp_ecn=1
	tc qdisc add dev v0 root handle 1: lap rate 1mbit
	run_flows near bulk:tcp,count=2
	expect_json "$seen" '.bulk | .retransmissions == 0 and .bits_per_s > 900e3'
	expect_accounts v0 '.ecn_marks > 0 and .expired == 0'
	expect_match "$(in_ns far cat /proc/net/netstat | awk '/^IpExt:/ && !column {
		while ($++column != "InCEPkts"); next } /^IpExt:/ { print $column }')" '^[1-9]'
}

# Its three fragments take 380 ms.
fragments_pass_an_idle_link() {
	far_link
	tc qdisc add dev v0 root lap rate 64kbit
	expect_match "$(ping -c3 -i1 -s3000 10.0.0.2)" ' 3 received'
}

full_buffer_costs_the_fattest_flow() {
	shaped_link limit 4
	run_flows - --time 2s flood:udp,rate=1mbit thin:udp,rate=16kbit,bytes=100 \
		voice:udp,rate=16kbit,bytes=100,dscp=$EF
	expect_json "$seen" '.thin.lost + .voice.lost == 0 and .flood.lost > 50'
	expect_accounts v0 '.evicted > 50 and .waiting <= 4'
}

run_case "with a rate, the bulk classes are elastic until tuned" stock_bulk_classes_are_elastic
run_case "a packet with a weight, id or deadline of its own is timed" \
	own_weight_id_or_deadline_is_timed
run_case "two floods share bytes evenly, whatever their sizes" shares_are 1 bytes=1514 bytes=300
run_case "AF21 gets four times the bytes of an unmarked flow" \
	shares_are 4 bytes=500,dscp=$AF21 bytes=500
run_case "small LE packets get a tenth of best effort's bytes" \
	shares_are 10 bytes=1514 bytes=200,dscp=$LE
run_case "NQB has no rank" shares_are 1 bytes=500 bytes=500,dscp=$NQB
run_case "sparse flows go first, and a flood builds no long queue" sparse_flows_go_first
run_case "NQB has little delay even when it floods" nqb_builds_no_queue
run_case "the pool gets 5% beside a flood of voice, which is never late" pool_gets 5
run_case "or the share that is set" pool_gets 30 share 30%
run_case "or nothing" pool_gets 0 share 0%
run_case "small unmarked packets outrank no video" small_packets_outrank_no_timed_class
run_case "AF41 to AF43 keep their order, and AF43 is dropped first" \
	precedences_keep_order 34/36/38 '.[0] + .[1] == 0 and .[2] > 50'
run_case "AF31 to AF33 keep their order" precedences_keep_order 26/28/30
on_debug_kernel || run_case "a download's ACKs starve no ping, SYN or video" acks_starve_nothing
run_case "TCP with ECN is marked, and loses nothing" ecn_marks_in_place_of_drops
run_case "a fragmented ping passes an idle link of 64kbit" fragments_pass_an_idle_link
run_case "a full buffer costs the fattest flow" full_buffer_costs_the_fattest_flow
