#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# This tests lap on real links: the packets that keep a link up, DSL's framing, a rate
# that varies, and drivers that push back, which means that they stop their queue.
#
#	flood or wire-trace --> lap --> d0 (a dummy), or v0 ======== v1
#
# vm: no-debug
# shellcheck disable=SC2016 # jq's variables
. ./lib.sh
. ./jobs-lib.sh
. ./traffic-lib.sh

# This is a PPPoE header, up to PPP's protocol field.
readonly PPPOE=110000010040

# overload DEVICE: flood it in a class of the greatest weight, and give the pool no share.
overload() {
	tc qdisc add dev "$1" root handle 1: lap rate 32kbit limit 20 share 0%
	tc class add dev "$1" parent 1: classid 1:1 lap weight 1000000 deadline 1s
	flood "$1" 64kbit 100s --bytes 200 --priority 0x10001 &
	wait_for lap_is "$1" '.refused + .expired > 0'
}

# five FLOOD-OPTION...: send five packets through d0.
five() {
	flood d0 8kbit 400ms --bytes 80 "$@" >/dev/null
}

link_packets_pass_an_overload() {
	local type

	dummy_add d0
	overload d0
	# LACP, LLDP, EAPOL and PPPoE discovery.
	for type in 0x8809 0x88cc 0x888e 0x8863; do
		five --type $type
	done
	five --type 46 --payload 424203		# a BPDU
	five --type 0x8100 --payload 000588cc	# LLDP under a VLAN tag
	five --type 0x8864 --payload ${PPPOE}c02109	# LCP's echo request
	five --priority 7			# TC_PRIO_CONTROL
	# Their neighbours: another LLC packet, PPP's compressed data, and priority 6.
	five --type 46 --payload e0e003
	five --type 0x8864 --payload ${PPPOE}00fd
	five --priority 6
	expect_lap d0 '[.classes[1, 2] | [.options.name, .enqueued, .sent]] ==
		[["default", 15, 0], ["link", 40, 40]]'
}

port_states() {
	echo "$(</sys/class/net/v1/brport/state) $(</sys/class/net/w1/brport/state)"
}

ports_are() {
	[ "$(port_states)" = "$1" ]
}

# Two links join two bridges. A port that hears no BPDU for 6 s begins to open.
spanning_tree_stays_whole() {
	local timers='stp_state 1 hello_time 100 max_age 600 forward_delay 200 mcast_snooping 0'

	ip -batch - <<-EOT
		link add root up type bridge $timers priority 0
		link add leaf up type bridge $timers
		link add v0 up master root type veth peer name v1
		link add w0 up master root type veth peer name w1
		link set v1 up master leaf
		link set w1 up master leaf
	EOT
	# State 3 is forwarding, and 4 is blocking.
	sleep 4
	wait_for ports_are '3 4'
	overload w0
	sleep 9
	expect_eq "$(port_states)" '3 4' "the ports' states"
}

dscp_is_read_inside_pppoe() {
	lap_on_dummy
	five --type 0x8864 --payload ${PPPOE}002145b8
	five --type 0x8100 --payload 00058864${PPPOE}00576880
	expect_eq "$(arrivals_by_class d0)" '1:ff03=5 1:ff06=5'
}

# packets_per_100s BYTES QDISC...
packets_per_100s() {
	tc qdisc replace dev d0 root "${@:2}"
	flood d0 $((400 * 8 * $1))bit 2s --bytes "$1" | jq ".sent * 100 / 8 / $1"
}

# matches_cake BYTES KBIT OVERHEAD WORD...: at that rate, some 300 packets leave in a
# second. cake's overhead includes the Ethernet header, and ours comes on top of it.
matches_cake() {
	local cake lap

	dummy_add d0
	cake=$(packets_per_100s "$1" cake bandwidth "$2kbit" overhead $(($3 + 14)) "${@:4}")
	lap=$(packets_per_100s "$1" lap rate "$2kbit" overhead "$3" "${@:4}")
	diag "packets in 100 s: $lap, and $cake through cake"
	expect_between "$cake" 25000 35000 "cake's packets in 100 s"
	expect_json "$lap" '(. / $other - 1 | fabs) < 0.01' "$cake"
}

# 1448 bytes of data take 33 cells, of which 1 Mbit/s carries 2358 a second.
size_table_applies_to_segments() {
	far_link
	tc qdisc add dev v0 root stab linklayer atm overhead 40 lap rate 1mbit
	run_flows - --time 5s bulk:tcp
	expect_json "$seen" '(.bulk.bits_per_s / 827.9e3 - 1 | fabs) < 0.02'
}

# varying_rate_is_held KBIT KBIT SECONDS OPTION...
varying_rate_is_held() {
	local mean=$((($1 + $2) * 500))

	lap_on_dummy rate "$1kbit" "${@:4}"
	vary d0 "$1kbit" "$2kbit" "$3" &
	expect_json "$(flood d0 $((2 * mean))bit 8s --bytes 300)" "(.sent / $mean - 1 | fabs) < 0.01"
}

varying_rate_makes_nothing_late() {
	lap_on_dummy rate 800kbit
	# A stock deadline would grow on so slow a link.
	tc class change dev d0 classid 1:ff06 lap elastic off
	vary d0 800kbit 100kbit 0.05 &
	stream video 600 400 5000 100000 | trace_of >trace.csv
	expect_json "$(wire-trace d0 trace.csv --dscp video=34)" '.lost > 100 and .on_time > 150'
	expect_accounts d0 '.wait_max_ns <= 100e6'
}

auto_rate_ignores_a_tun() {
	tun_add t0
	ip link set t0 up
	tc qdisc add dev t0 root lap
	expect_lap t0 '.link_rate >= 125e6'
}

# ifb stops a queue that holds txqueuelen packets, and the segments of a GSO packet reach
# it in one go. A packet that the kernel requeues has left the qdisc, and cannot expire.
busy_driver_gets_no_packet() {
	local requeues

	dummy_add d1
	ip link add d0 up numtxqueues 2 txqueuelen 1 type ifb
	tc -batch - <<-EOT
		qdisc add dev d0 root cake
		qdisc add dev d1 clsact
		filter add dev d1 egress matchall action mirred egress redirect dev d0
	EOT
	stress bursts d1 20
	requeues=$(tc -s -j qdisc show dev d0 | jq '.[0].requeues')
	expect_between "$requeues" 20 1000 "cake's requeues"

	tc qdisc replace dev d0 root handle 1: lap rate 100gbit
	stress bursts d1 20
	expect_json "$(tc -s -j qdisc show dev d0)" '.[0] | .sent == 20 * 16 and .requeues == 0'
}

# Of the guest's drivers with several queues, only ifb ever stops one: tun and veth drop
# instead. With txqueuelen 1 it stops after each packet, until it has passed that on. So its
# rate is whatever the CPU leaves it, and a flood of GSO packets offers more than that.
#
#	gso-flood --> d1's egress --> lap --> d0 (an ifb with a queue for each port) --> d1
two_queues_that_stop() {
	dummy_add d1
	ip address add 10.0.0.1/24 dev d1
	ip link add d0 up numtxqueues 2 txqueuelen 1 type ifb
	tc -batch - <<-EOT
		qdisc add dev d1 clsact
		filter add dev d1 egress matchall action mirred egress redirect dev d0
		qdisc add dev d0 clsact
		filter add dev d0 egress prio 1 protocol ip u32 match ip dport 5005 0xffff \
			action skbedit queue_mapping 1
		filter add dev d0 egress prio 2 matchall action skbedit queue_mapping 0
	EOT
}

# flood_queue 0|1: for a tenth of a second. The sizes differ, and so do the queues' rates.
# They take turns, since in one softirq two busy queues wake each other before lap can look.
flood_queue() {
	gso-flood 10.0.0.2 $((5004 + $1)) $(($1 ? 300 : 1000)) 100ms
}

# expect_device_rate QUEUE SHOWN: lap has measured what the driver counted in that queue.
expect_device_rate() {
	local counted

	counted=$(ethtool -S d0 | awk "/tx_queue_$1_bytes/"' { print $2 * 10 }')
	diag "queue $1: lap measured $(jq .device_rate <<<"$2") bytes/s, and the driver $counted"
	expect_json "$2" '.capacity == .device_rate and (.device_rate / $other - 1 | fabs) < 0.05' \
		"$counted"
}

# A rate is remembered for half a second, so both can be read after the second flood.
each_queue_of_mq_is_measured() {
	local first second

	two_queues_that_stop
	tc -batch - <<-EOT
		qdisc add dev d0 root handle 100: mq
		qdisc add dev d0 parent 100:1 lap rate 100gbit limit 100
		qdisc add dev d0 parent 100:2 lap rate 100gbit limit 100
	EOT
	flood_queue 0
	flood_queue 1
	first=$(lapctl show dev d0 parent 100:1 --json)
	second=$(lapctl show dev d0 parent 100:2 --json)
	expect_device_rate 0 "$first"
	expect_device_rate 1 "$second"
}

the_root_measures_the_busy_queue() {
	local queue

	two_queues_that_stop
	tc qdisc add dev d0 root lap rate 100gbit limit 100
	for queue in 0 1; do
		flood_queue $queue
		expect_device_rate $queue "$(lapctl show dev d0 --json)"
		sleep 0.5
	done
}

# The tap stamps each packet as it arrives, which fq must not take for a launch time.
deadline_leaves_no_trace() {
	far_link
	in_ns far ip link add d0 up type dummy
	in_ns far tc -batch - <<-EOT
		qdisc add dev d0 root fq
		qdisc add dev v1 ingress
		filter add dev v1 ingress matchall action mirred egress redirect dev d0
	EOT
	tc qdisc add dev v0 root lap
	stream a 100 5 1000 100000 | trace_of >trace.csv
	expect_json "$(wire-trace v0 trace.csv --txtime monotonic --receiver d0 --netns far)" \
		'.on_time == 5'
}

run_case "the packets that keep a link up pass any overload" link_packets_pass_an_overload
run_case "a spanning tree keeps its port blocked under overload" spanning_tree_stays_whole
run_case "the DSCP is read inside PPPoE" dscp_is_read_inside_pppoe
run_case "atm matches cake" matches_cake 1514 4000 26 atm
run_case "and so where a byte more would take another cell" matches_cake 100 256 -4 atm
run_case "and where it does" matches_cake 101 384 -4 atm
run_case "ptm matches cake" matches_cake 1514 3700 16 ptm
run_case "mpu matches cake" matches_cake 60 300 4 mpu 128
run_case "a negative overhead matches cake" matches_cake 100 200 -14
run_case "a size table applies to GSO segments" size_table_applies_to_segments
run_case "a rate that is set five times a second is held" varying_rate_is_held 200 201 0.2
run_case "and one that doubles and halves 20 times a second" varying_rate_is_held 200 400 0.05
run_case "and so with timed packets" varying_rate_is_held 200 400 0.05 builtin off
run_case "a rate that varies makes no packet late" varying_rate_makes_nothing_late
run_case "rate auto does not believe a tun device's 10 Mbit/s" auto_rate_ignores_a_tun
run_case "a busy driver of several queues gets no packet to set aside" busy_driver_gets_no_packet
run_case "under mq, each queue that pushes back has its own measured rate" \
	each_queue_of_mq_is_measured
run_case "the root of several such queues measures the busy one" the_root_measures_the_busy_queue
run_case "an fq further on passes a packet that had a deadline" deadline_leaves_no_trace
