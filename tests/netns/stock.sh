#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# What the stock classes do unasked, and what stops once they are tuned.
#
#	flood --> lap --> d0, a dummy device
#
# vm: no-debug
# long
# shellcheck disable=SC2016 # jq's variables
. ./lib.sh
. ./jobs-lib.sh
. ./traffic-lib.sh

readonly TCP=6 UDP=17 EF=46 AF41=34 NQB=45 ECT=2
readonly CLASS='class change dev d0 parent 1: classid'

# packets DSCP ECN PROTOCOL RATE TIME [FLOOD-OPTION...]: of 100 bytes.
packets() {
	local header

	printf -v header 45%02x00560000000040%02x0000c6120001c6120002 $(($1 << 2 | $2)) "$3"
	flood d0 "$4" "$5" --bytes 100 --type 0x0800 --payload "$header" "${@:6}" >/dev/null
}

five() {
	packets "$1" 0 "$2" 10kbit 400ms "${@:3}"
}

tcp_is_timed_only_if_asked() {
	lap_on_dummy rate 1mbit
	five $EF $TCP
	five $AF41 $TCP
	five $EF $UDP
	expect_eq "$(arrivals_by_class d0)" '1:ff03=5 1:ff0d=10'
	tc -batch - <<<"$CLASS 1:ff03 lap deadline 40ms"
	five $EF $TCP
	expect_eq "$(arrivals_by_class d0)" '1:ff03=10 1:ff0d=10'
}

# expect_deadlines MS...: of voice, conference-1 and default.
expect_deadlines() {
	expect_lap d0 '[.classes | INDEX(.options.name) | .voice, .["conference-1"], .default |
		.deadline_in_force_ns / 1e6 | round] == $other' "[$1, $2, $3]"
}

# Two full packets, or 48 for video, and a second at most.
deadlines_grow_on_a_slow_link() {
	lap_on_dummy rate 10mbit
	expect_deadlines 50 100 100
	tc qdisc change dev d0 root lap rate 1mbit
	expect_deadlines 50 581 100
	tc qdisc change dev d0 root lap rate 128kbit
	expect_deadlines 189 1000 100
	tc -batch - <<<"$CLASS 1:ff03 lap weight 51"
	expect_deadlines 50 1000 100
}

timed_packets_get_ecn_marks() {
	lap_on_dummy rate 400kbit
	packets $EF $ECT $UDP 200kbit 400ms
	packets $EF 0 $UDP 600kbit 400ms
	expect_lap d0 '.ecn_marks == 0 and .expired > 0'
	packets $EF $ECT $UDP 600kbit 400ms
	expect_lap d0 '.ecn_marks > 100'
}

another_class_may_claim_dscp_45() {
	lap_on_dummy rate 1mbit
	five $NQB $UDP
	tc -batch - <<<"$CLASS 1:ff03 lap dscp 44-46"
	five $NQB $UDP
	expect_eq "$(arrivals_by_class d0)" '1:ff03=5 1:ff11=5'
}

dscp_45_fits_into_long_slots() {
	lap_on_dummy slot 40ms deadline 2s 2>/dev/null
	five $NQB $UDP
	wait_for lap_is d0 '.waiting == 0'
	expect_lap d0 '.sent == 5'
}

priority_7_makes_no_link_packet_of_ip() {
	lap_on_dummy rate 1mbit
	five 0 $UDP --priority 7
	five $EF $UDP --priority 7
	expect_eq "$(arrivals_by_class d0)" '1:ff00=5 1:ff03=5'
}

# The prediction expects nothing that comes, so it can neither gain nor lose.
the_shadow_sees_a_new_default_weight() {
	lap_on_dummy rate 400kbit
	tc class add dev d0 parent 1: classid 1:1 lap weight 1 deadline 100ms dscp ef
	printf '%s\n' '# lap-jobs: 2' release,budget,weight,period,jitter 0ms,1ms,7,1s,1ms >none.csv
	load none.csv >/dev/null 2>&1
	five $EF $UDP
	tc -batch - <<<"$CLASS 1:ff00 lap weight 1000 elastic on"
	packets 0 0 $UDP 500kbit 1s &
	packets $EF 0 $UDP 500kbit 1s
	expect_lap d0 '.predicting and .fallback_weight > 0 and
		(.gain | fabs) < 0.02 * .fallback_weight and .classes[0].sent < 150'
}

run_case "a stock class leaves TCP to the pool, and a tuned one times it" tcp_is_timed_only_if_asked
run_case "stock deadlines grow on a slow link" deadlines_grow_on_a_slow_link
run_case "a timed packet that has waited gets an ECN mark" timed_packets_get_ecn_marks
run_case "a built-in class may claim DSCP 45" another_class_may_claim_dscp_45
run_case "DSCP 45 is not lost in slots of 40 ms" dscp_45_fits_into_long_slots
run_case "IP traffic of priority 7 is classed like any other" priority_7_makes_no_link_packet_of_ip
run_case "a change of the default class's weight reaches the shadow" \
	the_shadow_sees_a_new_default_weight
