#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Ordinary UDP sockets, judged by what the receiver gets and when.
#
#	   this namespace                        namespace "far"
#	sender --> lap --> v0 10.0.0.1 ======== 10.0.0.2 v1 --> receiver
#
# vm: icount
# long
# shellcheck disable=SC2016 # jq's and awk's variables
. ./lib.sh
. ./jobs-lib.sh

# link_with SLOT OPTION...
link_with() {
	slot=$1
	ns_add far
	veth_add - v0 10.0.0.1/24 far v1 10.0.0.2/24
	tc qdisc add dev v0 root lap markweight 0xffff slot "$@"
}

# send TRACE OPTION...: leaves the receiver's log in "log".
send() {
	udp-trace far 10.0.0.2 --slot "$slot" "$@" >log
}

# The packets received, as ID@SLOT.
arrivals() {
	awk '$1 == "got" { printf "%s%s@%s", n++ ? " " : "", $2, $4 }' log
}

# weight_between FROM TO: of the jobs released in those slots that came on time.
weight_between() {
	awk -v from="$1" -v to="$2" '$1 == "got" && $5 >= from && $5 < to && $4 < $6 { sum += $3 }
		END { print sum + 0 }' log
}

# For 100 periods the optimum is 3500 and mg sends 2700. In the changed traffic
# the optimum is 20000, and following the prediction blindly would give 11500.
# The account forgets no debt, so trust can return only if mg's own ratio, 1.296,
# is below rho.
trust_is_lost_and_regained() {
	local first changed again

	link_with 10ms rho 1.35 window 500ms
	cycle_jobs >cycle.csv
	jobs_of 0,1,5 0,2,50 1,2,50 2,3,10 2,4,50 3,4,50 >changed.csv
	{ jobs_of; repeated cycle.csv 4 100; } >trace.csv
	send trace.csv --align 4
	expect_eq "$(weight_between 0 400)" 2700 "the weight with no prediction"

	{ repeated changed.csv 4 100 400; repeated cycle.csv 4 200 800; } >>trace.csv
	lapctl load dev v0 cycle.csv --repeat 4 --start monotonic:0 >/dev/null
	lapctl watch dev v0 --json --interval 500ms >looks &
	send trace.csv --align 4
	kill $!
	wait $!

	first=$(weight_between 0 400) changed=$(weight_between 400 800)
	again=$(weight_between 1200 1600)
	diag "weight on time: $first of 3500, then $changed of 20000, then $again of 3500"
	expect_eq "$first" 3500 "the weight while the prediction is right"
	expect_between "$changed" $(((3500 + 20000) * 100 / 135 - 3500)) 20000 \
		"the weight while it is wrong"
	expect_eq "$again" 3500 "the weight when it is right again"
	expect_eq "$(awk '$4 >= $6' log)" "" "the late packets"
	# A letter for each half second: was any pick distrusted in it?
	expect_match "$(jq -sj 'range(1; length) as $i |
		if .[$i].distrusted > .[$i - 1].distrusted then "d"
		elif .[$i].followed > .[$i - 1].followed then "f" else "" end' looks)" \
		'^f{7,}d{7,}f{8,}$' "the story that the counters tell"
}

deadlines_on_clock() {
	link_with 10ms fallback edf deadline 1s
	jobs_of 0,9,1 0,3,1 0,1,2 0,1,1 0,2,1 >trace.csv
	send trace.csv --clock "$1"
	expect_eq "$(arrivals)" "3@0 5@1 2@2 1@3"
	expect_lap v0 '.expired == 1 and .expired_weight == 1'
}

departure_time_is_no_deadline() {
	link_with 10ms fallback edf deadline 1s
	jobs_of 0,9,1 0,1,1 0,1,1 >trace.csv
	send trace.csv --departure
	expect_eq "$(arrivals)" "1@0 2@1 3@2"
}

horizon_cuts_deadlines() {
	link_with 10ms horizon 30ms
	jobs_of 0,50,1 0,50,1 0,50,1 0,50,1 >trace.csv
	send trace.csv
	expect_eq "$(arrivals)" "1@0 2@1"
}

full_buffer_drops_the_lightest() {
	link_with 10ms limit 3
	jobs_of 0,9,5 0,9,2 0,9,7 0,9,6 0,9,1 >trace.csv
	send trace.csv --report
	expect_eq "$(arrivals)" "3@0 4@1 1@2"
	expect_lap v0 '[.evicted, .evicted_weight, .refused, .refused_weight] == [1, 2, 1, 1]'
	expect_eq "$(grep -c missed log)" 2 "the number of reports"
}

# Its slots are so long that the change comes before the first of them.
change_keeps_waiting_packets() {
	link_with 10s fallback greedy horizon 100s
	jobs_of 0,9,9 0,2,3 0,4,4 0,1,1 0,3,2 >trace.csv
	send trace.csv &
	wait_for_value v0 waiting 5
	tc qdisc change dev v0 root lap fallback edf limit 3
	expect_lap v0 '.waiting == 3 and .evicted_weight == 3'
	wait $!
	expect_eq "$(arrivals)" "2@0 3@1 1@2"
}

change_of_mode_keeps_waiting_packets() {
	link_with 10s horizon 100s
	jobs_of 0,2,1 0,2,2 0,2,1 >trace.csv
	tc qdisc change dev v0 root lap fallback edf
	send trace.csv &
	wait_for_value v0 waiting 3
	tc qdisc change dev v0 root lap rate 1mbit
	wait $!
	# All left at once, before the slot of their release.
	expect_eq "$(arrivals)" "2@0 1@0 3@0"
}

only_those_who_ask_hear_of_drops() {
	link_with 10ms
	jobs_of 0,1,1 0,1,2 0,1,3 >trace.csv
	send trace.csv --report
	expect_eq "$(grep -c missed log)" 2 "the number of reports"
	send trace.csv
	expect_eq "$(<log)" "got 3 3 0 0 1"
}

example_sender_works() {
	link_with 100ms
	ip -n far address flush dev v1
	expect_eq "$(printf '%s\n' '3 500 a' '9 0 b' '5 500 c' | deadline-send 10.0.0.2 5000)" \
		"3 packets, 1 missed their deadlines"
	expect_lap v0 '.sent_weight == 8 and .expired_weight == 9'
}

# The usual send buffer holds a few hundred of them.
example_sender_does_not_block() {
	link_with 10s horizon 100s
	ip -n far address flush dev v1
	{ yes '1 50000 bulk' || true; } | head -n 1000 | deadline-send 10.0.0.2 5000 &
	wait_for -t $((2 * stretch)) lap_is v0 '.enqueued == 1000'
}

set-tai || exit
run_case "a prediction is followed, distrusted and followed again" trust_is_lost_and_regained
for clock in monotonic tai realtime; do
	run_case "SO_TXTIME gives deadlines on the $clock clock" deadlines_on_clock $clock
done
run_case "a departure time is no deadline" departure_time_is_no_deadline
run_case "the horizon cuts deadlines" horizon_cuts_deadlines
run_case "a full buffer drops the lightest, the arrival included" full_buffer_drops_the_lightest
run_case "a change applies to the packets that wait" change_keeps_waiting_packets
run_case "a change of mode keeps the packets that wait" change_of_mode_keeps_waiting_packets
run_case "only those who ask hear of drops" only_those_who_ask_hear_of_drops
run_case "the example sender works" example_sender_works
run_case "and does not block before the qdisc can choose" example_sender_does_not_block
