#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Which class a packet falls into: by priority, by filter, and by DSCP.
#
#	wire-trace or ping --> [VLAN devices] --> lap --> d0 (a dummy), a tun or WireGuard
#
# shellcheck disable=SC2016 # jq's variables
. ./lib.sh
. ./jobs-lib.sh
. ./traffic-lib.sh

# send CLASS[,CLASS...] WIRE-TRACE-OPTION...: a packet of each through d0. Their
# source ports count from 1024.
send() {
	local class

	for class in ${1//,/ }; do
		stream "$class" 100 1 0 1
	done | trace_of >trace.csv
	wire-trace d0 trace.csv "${@:2}" >seen
}

# lap_with_classes COUNT: 1:1 and so on, in hexadecimal, each as heavy as its number.
lap_with_classes() {
	local n

	lap_on_dummy deadline 100s
	for ((n = 1; n <= $1; n++)); do
		printf 'class add dev d0 parent 1: classid 1:%x lap weight %d deadline 100s\n' $n $n
	done | tc -batch -
}

expect_arrivals() {
	expect_eq "$(arrivals_by_class "${2:-d0}")" "$1" "the arrivals by class"
}

many_classes_by_priority() {
	local n options=()

	lap_with_classes 100
	for n in {1..100}; do
		options+=(--priority "$n=$((0x10000 + n))")
	done
	send "$(seq -s, 100)" "${options[@]}"
	expect_accounts d0 \
		'[.classes[] | select(.enqueued == 1) | .enqueued_weight] == [range(1; 101)]'
}

classes_change_and_go() {
	lap_with_classes 2
	send a,b --priority a=0x10001 --priority b=0x10002
	tc class change dev d0 parent 1: classid 1:1 lap weight 10
	tc class del dev d0 classid 1:2
	send a,b --priority a=0x10001 --priority b=0x10002
	expect_arrivals '1:1=2 1:ff00=1'
	expect_lap d0 '.classes[0].enqueued_weight == 11 and .enqueued_weight == 14'

	expect_fail 'Error: .*' tc class add dev d0 parent 1:1 classid 1:3 lap weight 1 deadline 1s
	expect_fail 'Error: .*' tc qdisc add dev d0 parent 1:1 pfifo
	expect_fail 'Error: .*[Bb]uilt-in' tc class del dev d0 classid 1:ff03

	# A filter outlives its class, and then chooses none.
	tc filter add dev d0 parent 1: handle 1 fw classid 1:1
	tc class del dev d0 classid 1:1
	send a --mark a=1 --dscp a=46
	expect_arrivals '1:ff00=1 1:ff03=1'
}

# Priorities below 7, which anyone may set, and other qdiscs' ids name no class.
priority_then_filter_then_dscp() {
	lap_with_classes 3
	tc class change dev d0 parent 1: classid 1:3 lap dscp ef
	tc filter add dev d0 parent 1: handle 7 fw classid 1:2
	send all,filter,dscp,plain,foreign --dscp all=46 --dscp filter=46 --dscp dscp=46 \
		--mark all=7 --mark filter=7 --priority all=0x10001 --priority plain=1 \
		--priority foreign=0x20001
	expect_arrivals '1:1=1 1:2=1 1:3=1 1:ff00=2'
}

# filter_chooses FILTER...: it takes the second flow, which has the mark 7, and no other.
filter_chooses() {
	lap_with_classes 1
	tc filter add dev d0 parent 1: protocol ip "$@"
	send other,chosen,chosen,third --mark chosen=7 --dscp third=46
	expect_arrivals '1:1=2 1:ff00=1 1:ff03=1'
}

actions_are_honoured() {
	local filter='filter add dev d0 parent 1: prio 1'

	lap_with_classes 2
	dummy_add d1
	tc qdisc change dev d0 root lap markweight 0xff00
	tc -batch - <<-EOT
		$filter handle 1 fw classid 1:1 action drop
		$filter handle 2 fw classid 1:1 action mirred egress redirect dev d1
		$filter handle 3 fw classid 1:1 action mirred egress mirror dev d1
		$filter handle 4 fw classid 1:2 action skbedit mark 0x900
	EOT
	send dropped,stolen,copied,edited \
		--mark dropped=1 --mark stolen=2 --mark copied=3 --mark edited=4
	expect_json "$(<seen)" \
		'.class | map_values(.lost) == {dropped: 1, stolen: 1, copied: 0, edited: 0}'
	expect_eq "$(</sys/class/net/d1/statistics/tx_packets)" 2 "the packets on the other device"
	expect_arrivals '1:1=1 1:2=1'
	expect_accounts d0 '.filtered == 2 and .enqueued_weight == 1 + 9'
}

# The table in the manual page, as "1:ff00=COUNT ...", if every DSCP is sent once.
documented_arrivals() {
	awk -F'\t' '/^ff[0-9a-f]{2}\t/ && $2 != "default" && $2 != "link" && $2 != "call" {
			print "1:" $1 "=" (n = split($5, names, ", "))
			claimed += n
		}
		END { print "1:ff00=" 64 - claimed }' docs/tc-lap.8 | sort | paste -sd' '
}

# These two print a line of minor, name, weight and deadline for each.
documented_classes() {
	awk '/^ff[0-9a-f]{2}\t/ { gsub(/\\/, ""); print $1, $2, $3, $4 }' docs/tc-lap.8
}

shown_classes() {
	tc class show dev d0 |
		sed -E 's/.* 1:(ff..) .*name (\S+) weight (\S+) deadline (\S+).*/\1 \2 \3 \4/'
}

every_dscp_has_its_class() {
	local n options=()

	lap_on_dummy
	for n in {0..63}; do
		options+=(--dscp "$n=$n")
	done
	send "$(seq -s, 0 63)" "${options[@]}"
	expect_arrivals "$(documented_arrivals)"
	expect_eq "$(shown_classes)" "$(documented_classes)" "the built-in classes"
}

users_classes_come_first() {
	local marks=(--dscp ef=46 --dscp va=44)

	lap_with_classes 1
	tc class change dev d0 parent 1: classid 1:1 lap dscp ef
	send ef,va "${marks[@]}"
	expect_arrivals '1:1=1 1:ff03=1'
	tc qdisc change dev d0 root lap builtin off
	send ef,va "${marks[@]}"
	expect_arrivals '1:1=2 1:ff00=1 1:ff03=1'
	tc qdisc change dev d0 root lap builtin on
	tc class del dev d0 classid 1:1
	send ef,va "${marks[@]}"
	expect_arrivals '1:ff00=1 1:ff03=3'
}

# dscp_is_read DEVICE UPPER-DEVICE: nothing answers the pings. IPv6 sends packets
# of its own, in the default class.
dscp_is_read() {
	tc qdisc add dev "$1" root handle 1: lap
	ipv6_on - "$2"
	ip -batch - <<-EOT
		link set $2 up arp off
		address add 10.0.0.1/24 dev $2
		address add fd00::1/64 dev $2 nodad
	EOT
	wait_for ip route get fd00::2 from fd00::1
	# The low bits are ECN's.
	ping -c1 -W0.01 -Q 0xb9 10.0.0.2 >/dev/null 2>&1 || true
	ping -c1 -W0.01 -Q 0x8a fd00::2 >/dev/null 2>&1 || true
	expect_match "$(arrivals_by_class "$1")" '^(1:ff0[01]=[0-9]+ )*1:ff03=1 1:ff06=1$' \
		"the arrivals by class"
}

dscp_on_ethernet() {
	dummy_add d0
	dscp_is_read d0 d0
}

dscp_under_a_tag() {
	dummy_add d0
	ip link add link d0 name tagged type vlan id 5
	dscp_is_read d0 tagged
}

dscp_under_two_tags() {
	dummy_add d0
	ip link add link d0 name outer up type vlan protocol 802.1ad id 5
	ip link add link outer name inner type vlan id 6
	dscp_is_read d0 inner
}

dscp_on_tun() {
	tun_add t0
	dscp_is_read t0 t0
}

# It has no peer, so its driver drops what the qdisc has passed on.
dscp_on_wireguard() {
	ip link add wg0 type wireguard
	dscp_is_read wg0 wg0
}

run_case "a hundred classes are chosen by priority" many_classes_by_priority
run_case "classes are leaves that can be changed and deleted" classes_change_and_go
run_case "the priority decides, then a filter, then the DSCP" priority_then_filter_then_dscp
run_case "u32 chooses a class" filter_chooses u32 match ip sport 1025 0xffff classid 1:1
run_case "flower chooses a class" filter_chooses flower ip_proto udp src_port 1025 classid 1:1
run_case "fw chooses a class" filter_chooses handle 7 fw classid 1:1
# ldh [34]; jeq #1025; ret #0x10001 or #0
run_case "bpf chooses a class" \
	filter_chooses bpf bytecode '4,40 0 0 34,21 0 1 1025,6 0 0 65537,6 0 0 0'
run_case "actions are honoured" actions_are_honoured
run_case "the built-in classes are those of the manual page" every_dscp_has_its_class
run_case "a user's class takes its DSCPs from the built-in ones" users_classes_come_first
run_case "IPv4's and IPv6's DSCP is read on Ethernet" dscp_on_ethernet
run_case "and under a VLAN tag" dscp_under_a_tag
run_case "and under two" dscp_under_two_tags
run_case "and on tun" dscp_on_tun
run_case "and on WireGuard" dscp_on_wireguard
