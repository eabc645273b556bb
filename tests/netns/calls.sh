#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Calls that carry no marking.
#
#	udp-play, flows -> v0 [lap] ---- v1 -> the same, in the namespace "far"
#
# vm: icount
# long
. ./lib.sh
. ./jobs-lib.sh
. ./traffic-lib.sh

shaped_link() {
	far_link
	tc qdisc add dev v0 root handle 1: lap rate 2mbit
}

# rtp COUNT GAP-US BYTES [FROM-US [SEGMENTS]]: for udp-play, with an SSRC that is new.
rtp() {
	awk -v count="$1" -v gap="$2" -v bytes="$3" -v from="${4:-0}" -v each="${5:-1}" \
		-v ssrc=$RANDOM 'BEGIN {
		for (n = 0; n < count; n++)
			printf "%d 5004 %d %d 8060%04x%08x%08x\n", from + n * gap, bytes * each,
				(each > 1) * bytes, n * each, n * 160, ssrc
	}'
}

# packets_of CLASS
packets_of() {
	lapctl show dev v0 --json | jq ".classes[] | select(.handle == \"1:$1\") | .enqueued"
}

# expect_calls COUNT TC-COMMAND...: of ten packets of RTP, after those commands.
expect_calls() {
	tc qdisc add dev v0 root handle 1: lap rate 2mbit
	printf '%s\n' "${@:2}" | tc -batch -
	rtp 10 1000 100 | udp-play far 10.0.0.2 >/dev/null
	expect_eq "$(packets_of ff12)" "$1" "after '${*:2}', the number of packets in call"
	tc qdisc del dev v0 root
}

options_filters_and_a_child_have_their_say() {
	local change='qdisc change dev v0 root lap' class='class change dev v0 classid'
	local child='qdisc add dev v0 parent 1:ff00 pfifo'

	far_link
	expect_calls 7 "$change detect auto"
	expect_calls 0 "$change detect off"
	expect_calls 0 "$change builtin off"
	expect_calls 0 "$change weight 2"
	expect_calls 0 "$class 1:ff00 lap frames rtp"
	expect_calls 7 "$change builtin off detect on"
	expect_calls 0 "$change detect on" "$change slot 100us"
	expect_calls 0 'filter add dev v0 parent 1: matchall classid 1:ff00'
	expect_calls 7 'filter add dev v0 parent 1: protocol arp matchall classid 1:ff00'
	expect_calls 0 "$child"
	expect_calls 7 "$child" "$class 1:ff12 lap deadline 150ms"
}

fragments_gso_and_stun_are_part_of_a_call() {
	shaped_link
	{
		rtp 5 20000 2000
		echo 200000 5004 20 0 0001
		echo 200000 5005 20 0 0001
		echo 6000000 5004 20 0 0001
		rtp 5 20000 500 6100000 3
	} | udp-play far 10.0.0.2 >/dev/null
	expect_eq "$(packets_of ff12)" $((2 * 2 + 1 + 2 * 3)) "the number of packets in call"
}

# beside_uploads COUNT: udp-play's list on standard input. It leaves TCP's figures in $seen.
beside_uploads() {
	{
		sleep 0.5
		udp-play far 10.0.0.2 >got
	} <&0 &
	run_flows - --warm 1s --time 2s "bulk:tcp,count=$1" </dev/null
	wait $!
}

a_call_gets_through_sixteen_uploads() {
	shaped_link
	beside_uploads 16 < <(rtp 200 15000 1158)
	expect_between "$(wc -l <got)" 198 200 "the number of its packets that arrive"
	expect_accounts v0 '.classes[] | select(.handle == "1:ff12") | .wait_max_ns < 150e6'
}

a_forged_call_leaves_tcp_a_sixth() {
	shaped_link
	beside_uploads 1 < <(rtp 2000 1600 1158)
	expect_between "$(packets_of ff12)" 1990 2000 "the number of packets in call"
	expect_json "$seen" '.bulk.bits_per_s >= 2e6 / 6'
}

# Each packet is longer than the one before. The first ones wait behind another flow's.
the_change_of_class_keeps_the_order() {
	shaped_link
	[ $# = 0 ] || tc class change dev v0 classid 1:ff12 lap "$@"
	{
		printf '0 %d 1400 0\n' 500{5,6,7}{,,,}
		rtp 12 100 1000 100 | awk '{ $3 += NR; print }'
	} | udp-play far 10.0.0.2 >got
	expect_eq "$(awk '$2 == 5004 { print $3 - 1000 }' got | xargs)" "$(seq -s' ' 12)" "the order"
	expect_eq "$(packets_of ff12)" 9 "the number of packets in call"
	expect_accounts v0
}

a_timed_call_has_frames() {
	shaped_link
	tc class change dev v0 classid 1:ff12 lap frames rtp
	rtp 20 20000 1000 | udp-play far 10.0.0.2 >/dev/null
	expect_accounts v0 '.frames_sent == 13'
}

run_case "options, filters and a child have their say" options_filters_and_a_child_have_their_say
run_case "fragments, GSO packets and STUN are part of a call" \
	fragments_gso_and_stun_are_part_of_a_call
run_case "a call gets through sixteen uploads of its host" a_call_gets_through_sixteen_uploads
run_case "a forged call leaves TCP a sixth of the link" a_forged_call_leaves_tcp_a_sixth
run_case "a flow keeps its order as it becomes a call" the_change_of_class_keeps_the_order
run_case "and as it becomes a timed one" the_change_of_class_keeps_the_order weight 20
run_case "a timed call has frames" a_timed_call_has_frames
