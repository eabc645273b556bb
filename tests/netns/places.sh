#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Overload under mq and on ingress, and the protocols that must outlive it.
#
#	   this namespace                  namespace "far"
#	lap --> v0 10.0.0.1 ============== 10.0.0.2 v1 --> lap --> ifb0
#
# vm: icount
# shellcheck disable=SC2016 # jq's variables
. ./lib.sh
. ./jobs-lib.sh
. ./traffic-lib.sh

# For a second, voice and twice the bulk that a link of 1mbit can carry.
{
	stream voice 214 50 20000 50000
	stream bulk 1250 200 5000 100000
} | trace_of >overload.csv
# The link has 1.1 s for bulk, less the voice's bytes.
shaped='.class.voice.on_time == 50 and .late == 0 and (.class.bulk.on_time | . >= 100 and . <= 103)'

queues_are_shaped_apart() {
	dummy_add d0 numtxqueues 2
	tc -batch - <<-EOT
		qdisc add dev d0 root handle 100: mq
		qdisc add dev d0 parent 100:1 handle a: lap rate 1mbit
		qdisc add dev d0 parent 100:2 handle b: lap rate 500kbit
		class change dev d0 parent a: classid a:ff00 lap elastic off
		class change dev d0 parent b: classid b:ff00 lap elastic off
		qdisc add dev d0 clsact
		filter add dev d0 egress prio 1 handle 2 fw action skbedit queue_mapping 1
		filter add dev d0 egress prio 2 matchall action skbedit queue_mapping 0
	EOT
	{ cat overload.csv; stream other 1250 200 5000 100000; } >both.csv
	expect_json "$(wire-trace d0 both.csv --dscp voice=46 --mark other=2)" \
		"$shaped and .class.other.on_time == 55"
	expect_json "$(lapctl show dev d0 parent 100:2 --json)" '.enqueued == 200 and .sent == 55'
	expect_json "$(tc -s -j qdisc show dev d0)" 'map(select(.kind == "lap")) as $laps |
		.[0] | .kind == "mq" and .qlen == 0 and .backlog == 0 and
		.packets == ($laps | map(.sent) | add) and .drops == ($laps | map(.expired) | add)'
}

other_parents_are_refused() {
	dummy_add d0
	tc qdisc add dev d0 root handle 1: prio
	expect_fail 'Error: .*root.*mq' tc qdisc add dev d0 parent 1:1 lap
}

ingress_is_shaped() {
	far_link
	ip -n far link add ifb0 up type ifb
	in_ns far tc -batch - <<-EOT
		qdisc add dev ifb0 root handle 1: lap rate 1mbit
		class change dev ifb0 parent 1: classid 1:ff00 lap elastic off
		qdisc add dev v1 ingress
		filter add dev v1 ingress matchall action mirred egress redirect dev ifb0
	EOT
	expect_json "$(wire-trace v0 overload.csv --receiver ifb0 --netns far --dscp voice=46)" \
		"$shaped"
	expect_match "$(ping -c1 10.0.0.2)" ' 1 received'
	expect_match "$(in_ns far tc -s qdisc show dev ifb0)" ' enqueued 251 '
}

is_resolved() {
	[[ $(ip neighbour show "$1") == *REACHABLE* ]]
}

# The flood has the greatest weight and keeps the buffer full, so that no
# ordinary packet gets through.
link_protocols_survive() {
	local flooder address

	far_link
	ipv6_on - v0
	ipv6_on far v1
	ip address add fd00::1/64 dev v0 nodad
	ip neighbour del 10.0.0.2 dev v0
	ip -n far address add fd00::2/64 dev v1 nodad
	in_ns far tc -batch - <<-EOT
		qdisc add dev v1 ingress
		filter add dev v1 ingress prio 1 protocol ip flower ip_proto udp action drop
		filter add dev v1 ingress prio 2 protocol ipv6 flower ip_proto udp action drop
		filter add dev v1 ingress prio 3 protocol 0x88f7 flower action drop
	EOT
	tc qdisc add dev v0 root handle 1: lap limit 20 "$@"
	tc class add dev v0 parent 1: classid 1:1 lap weight 1000000 deadline 1s
	flood v0 64kbit 40s --bytes 64 --priority 0x10001 &
	flooder=$!
	wait_for lap_is v0 '.refused > 0'

	for address in 10.0.0.2 fd00::2; do
		expect_fail ' 0 received' ping -c1 -W0.5 $address
		is_resolved $address || fail "$address was not resolved"
		echo sync >/dev/udp/$address/319
		echo announce >/dev/udp/$address/320
		echo other >/dev/udp/$address/321
	done
	flood v0 8kbit 300ms --bytes 60 --type 0x88f7 >/dev/null
	sleep 0.3
	expect_json "$(in_ns far tc -s -j filter show dev v1 ingress)" \
		'[.[].options.actions[0].stats.packets | values] == [2, 2, 5]'
	expect_lap v0 '.classes[] | select(.options.name == "link") | .sent == .enqueued'
	kill $flooder
}

run_case "under mq each queue is shaped apart" queues_are_shaped_apart
run_case "other parents are refused" other_parents_are_refused
run_case "on ifb, ingress is shaped" ingress_is_shaped
run_case "ARP, neighbour discovery and PTP survive a flood" link_protocols_survive \
	rate 32kbit share 0%
run_case "and in slot mode" link_protocols_survive slot 16ms
