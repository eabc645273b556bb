#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# The ways to see what the qdisc does: tc -s, lapctl record and watch, and tracepoints.
#
# vm: icount
# shellcheck disable=SC2016 # jq's and awk's variables
. ./lib.sh
. ./jobs-lib.sh

random_jobs 4 200 >trace.csv
jobs=$(($(wc -l <trace.csv) - 1))

# The ring is part of the footprint.
start_recording() {
	local idle

	idle=$(lapctl show dev d0 --json | jq .footprint)
	lapctl record dev d0 "$@" >summary 2>notices &
	wait_for lap_is d0 ".footprint > $idle"
}

recording_is_the_trace() {
	local replayed footprint

	lap_on_dummy slot 10ms markweight 0xff markid 0xffff00
	footprint=$(lapctl show dev d0 --json | jq .footprint)
	start_recording -o recorded.csv --json
	expect_fail 'd0: .*[Aa]nother' lapctl record dev d0 --count 1
	replayed=$(lapctl replay dev d0 trace.csv --json)
	kill -TERM $!
	wait $!
	expect_json "$(<summary)" ".jobs == $jobs and .missed == 0"
	wait_for lap_is d0 ".footprint == $footprint"

	# In slots, from the first release, it is the trace again: dropped jobs and all.
	expect_eq "$(awk -F, -v OFS=, '/^[0-9]/ {
			release = int($1 / 1e7) + 1
			if (!n++) shift = release - first
			print release - shift, $2 / 1e7 - shift, $3, $4
		}' first="$(sed -n '2s/,.*//p' trace.csv)" recorded.csv)" "$(tail -n +2 trace.csv)"
	expect_json "$(lapctl sim recorded.csv --json)" \
		'[.optimum, .weight] == ($other | [.optimum, .weight]) and $other.lost > 0' \
		"$replayed"
}

recording_has_classes_and_sizes() {
	lap_on_dummy rate 1mbit
	tc class add dev d0 parent 1: classid 1:7 lap weight 2.5 deadline 1s
	printf '%s\n' release_ms,budget_ms,weight,class,bytes 0,90,2.5,1:7,300 20,90,50,voice,200 \
		40,90,1,default,100 >classes.csv
	start_recording --count 2
	lapctl replay dev d0 classes.csv >/dev/null
	wait $!
	expect_match "$(<summary)" $'# clock: monotonic\n# rate: 1[Mm]bit\n'
	expect_eq "$(grep -v '^#' summary | cut -d, -f3-)" \
		$'weight,class,bytes,flow,elastic,frame,kind\n2.5,1:7,300,1,0,0,none\n50,voice,200,1,0,0,none'
	expect_match "$(<notices)" 'recorded 2 packets.*missed 0'
}

missed_arrivals_are_counted() {
	lap_on_dummy slot 10ms markweight 0xff
	start_recording -o recorded.csv --buffer 1024 --json
	kill -STOP $!
	random_jobs 5 800 >long.csv
	lapctl replay dev d0 long.csv --json >replayed
	kill -CONT $!
	kill -TERM $!
	wait $!
	expect_json "$(<summary)" '.jobs == 1024 and .jobs + .missed == $other.jobs' "$(<replayed)"
}

recording_ends_by_itself() {
	lap_on_dummy slot 10ms markweight 0xff
	expect_json "$(lapctl record dev d0 --duration 300ms -o none.csv --json)" \
		'.jobs == 0 and .duration_ns == 3e8'

	start_recording -o recorded.csv
	lapctl replay dev d0 trace.csv >/dev/null
	tc qdisc del dev d0 root
	if wait $!; then
		fail "the loss of the qdisc went unreported"
	fi
	expect_match "$(<notices)" 'is gone'
	expect_json "$(lapctl solve recorded.csv --json)" ".jobs == $jobs"
}

watch_shows_rates() {
	lap_on_dummy slot 10ms
	tc class add dev d0 parent 1: classid 1:7 lap weight 3 deadline 1s
	jobs_of 0,1,3 0,1,1 >pair.csv
	{ jobs_of; repeated pair.csv 1 900; } >pairs.csv
	lapctl replay dev d0 pairs.csv --predict pair.csv --repeat 1 >/dev/null &
	wait_for lap_is d0 '.sent > 0'
	# The classes are read a moment after the clock. One packet more must not change a figure.
	lapctl watch dev d0 --interval 5s --count 1 >frame
	expect_match "$(<frame)" 'followed 100, distrusted 0, no pick 0; B/W 1'
	expect_match "$(<frame)" ' all +100 +100 +0 +0 +(299|30[01])\.[0-9] +25% '
	expect_match "$(<frame)" ' 1:7 +100 +0 +0 +0 +(299|30[01])\.[0-9] +0% '
	expect_match "$(<frame)" ' 1:ff00 +default +0 +100 +0 +0 +0\.0 +100% '
	expect_json "$(lapctl watch dev d0 --interval 100ms --count 3 --json | jq -s .)" \
		'length == 3 and .[2].sent > .[0].sent and .[2].classes[0].sent > 0'
}

# The floor is 5 in every slot. Slot 2 has no packet that heavy. In slot 4 following it loses
# a weight of 4, so that in slot 8 the pick fails the test: 20 > 1.1 * 16.
statistics_tell_why() {
	lap_on_dummy slot 10ms window off markweight 0xff
	lapctl load dev d0 <(jobs_of 0,1,5) --repeat 1 --start now >/dev/null
	lapctl replay dev d0 <(jobs_of 0,1,5 2,3,1 4,5,4 4,6,5 8,9,5) >/dev/null 2>&1
	expect_json "$(tc -s -j qdisc show dev d0)" '.[0] | .predicting and
		[.followed, .no_pick, .distrusted] == [2, 1, 1] and
		[.account_b, .account_w, .ratio] == [20, 16, 1.25] and
		[.sent, .sent_weight, .expired, .expired_weight] == [4, 16, 1, 4] and
		.wait_mean_ns > 1e6 and .wait_mean_ns <= .wait_max_ns and .wait_max_ns < 1e7 and
		.timers >= 4 and .timer_late_mean_ns > 0 and .timer_late_max_ns < 1e6'
	expect_match "$(tc -s qdisc show dev d0)" \
		'followed 2 distrusted 1 no_pick 1.*ratio 1.25.*timer_late_max [0-9]'
}

# A burst of 200 packets of 1 ms each waits evenly from 0 to 200 ms.
waits_have_a_median_and_a_tail() {
	lap_on_dummy rate 1mbit burst 0
	tc class add dev d0 parent 1: classid 1:7 lap name even weight 2 deadline 1s
	{
		echo release_ms,budget_ms,weight,class,bytes
		printf '0,1000,2,even,125\n%.0s' {1..200}
	} >burst.csv
	lapctl watch dev d0 --interval 3s --count 1 >frame &
	lapctl replay dev d0 burst.csv >/dev/null
	expect_lap d0 '.classes[0] | (.wait_median_ns / .wait_max_ns - 0.5 | fabs) < 0.02 and
		(.wait_p99_ns / .wait_max_ns - 0.99 | fabs) < 0.01 and .wait_max_ns > 1e8'
	wait $!
	expect_match "$(<frame)" ' 1:7 +even .* [0-9.]+ms +[0-9.]+ms +1[0-9][0-9]ms'
}

# ARP requests stand for any frames that are not IP.
stations_are_flows_of_their_own() {
	local station

	lap_on_dummy rate 1mbit
	ip link set d0 arp on
	ip address add 192.0.2.1/24 dev d0
	start_recording --count 3
	for station in 1 2 1; do
		ip link set d0 address 02:00:00:00:00:0$station
		ping -qc1 -W 0.1 192.0.2.2 >/dev/null || true
	done
	wait $!
	expect_eq "$(awk -F, '/^[0-9]/ { printf "%s", $6 }' summary)" 121 "the flows"
}

tracepoints_tell_every_packet() {
	local tracing=/sys/kernel/tracing replayed

	lap_on_dummy slot 10ms markweight 0xff
	echo >$tracing/trace
	echo 1 >$tracing/events/lap/enable
	replayed=$(lapctl replay dev d0 trace.csv --predict trace.csv --json)
	echo 0 >$tracing/events/lap/enable
	expect_json "$replayed" '[.jobs, .followed, .lost] == $other' "$(awk '
		/lap_arrival:.*d0/ { arrivals++ }
		/lap_decision:.*followed/ { followed++ }
		/lap_drop:.*expired/ { expired++ }
		END { printf "[%d, %d, %d]", arrivals, followed, expired }' $tracing/trace)"
}

run_case "a recording is the trace that was sent" recording_is_the_trace
run_case "a recording has classes and sizes" recording_has_classes_and_sizes
run_case "arrivals that a recording missed are counted" missed_arrivals_are_counted
run_case "a recording ends after its time, or with its qdisc" recording_ends_by_itself
run_case "watch shows rates for each class" watch_shows_rates
run_case "tc -s tells of verdicts, the account, waits and timers" statistics_tell_why
run_case "show and watch give the median wait and the 99th percentile" waits_have_a_median_and_a_tail
run_case "stations whose frames are not IP are flows of their own" stations_are_flows_of_their_own
run_case "tracepoints tell of every packet" tracepoints_tell_every_packet
