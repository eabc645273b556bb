#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# lapctl autopilot on periodic UDP, judged by what the receiver gets on time.
#
#	   this namespace                        namespace "far"
#	sender --> lap --> v0 10.0.0.1 ======== 10.0.0.2 v1 --> receiver
#	            ^ autopilot
#
# vm: icount
# long
# shellcheck disable=SC2016 # jq's and awk's variables
. ./lib.sh
. ./jobs-lib.sh

slot_us=$((2000 * stretch))

# slots N: so many, as a time.
slots() {
	echo $(($1 * slot_us))us
}

link_up() {
	ns_add far
	veth_add - v0 10.0.0.1/24 far v1 10.0.0.2/24
	tc qdisc add dev v0 root lap markweight 0xffff slot "$(slots 1)" window "$(slots 500)"
	cycle_jobs >cycle.csv
}

# start OPTION...: a round in every 100 slots, logged to "states".
start() {
	: >states
	lapctl autopilot dev v0 --interval "$(slots "${interval:-100}")" "$@" >states 2>errors &
	pilot=$!
	wait_for grep -q started states
}

stop() {
	kill -TERM "$pilot"
	wait "$pilot"
	expect_eq "$(cat errors)" "" "what it complained of"
}

# send TRACE [SLOT]: ahead of autopilot, with which it shares the one processor.
send() {
	chrt -f 10 udp-trace far 10.0.0.2 --slot "${2:-$(slots 1)}" --align 500 "$1" >log
}

# on_time FROM TO: the weight of the jobs released in those slots.
on_time() {
	awk -v from="$1" -v to="$2" '$1 == "got" && $5 >= from && $5 < to && $4 < $6 { sum += $3 }
		END { print sum + 0 }' log
}

# In 400 slots the optimum is 3500 of the first pattern and 11440 of the second.
locks_recovers_and_unloads() {
	local first second

	link_up
	jobs_of 0,1,3 1,2,20 1,3,40 3,4,28 3,5,40 4,5,40 >other.csv
	{ jobs_of; repeated cycle.csv 4 100; repeated other.csv 5 80 400; } >trace.csv
	send trace.csv
	first=$(on_time 0 400) second=$(on_time 400 800)

	{
		jobs_of
		repeated cycle.csv 4 200
		repeated other.csv 5 180 800
		random_jobs 1 500 | awk -F, -v OFS=, 'NR > 1 { print $1 + 1700, $2 + 1700, $3, $4 }'
	} >trace.csv
	start --json --verbose
	expect_lap v0 '.prediction == null'
	send trace.csv
	diag "weight on time: $(on_time 400 800) where mg has $first," \
		"then $(on_time 1300 1700) where it has $second"
	expect_between "$first" 1 3000 "mg's weight"
	expect_between "$second" 1 10000 "mg's weight after the change"
	expect_eq "$(on_time 400 800)" 3500 "the weight once locked"
	expect_eq "$(on_time 1300 1700)" 11440 "the weight after the change"

	# The random packets have taken less than a lifetime since it last loaded.
	expect_lap v0 '.prediction == null'
	stop
	expect_match "$(jq -r .state states | uniq | xargs)" \
		'^started idle (searching )?trying locked .*searching (idle )?stopped$' "the states"
	expect_match \
		"$(jq "select(.state == \"locked\").period_ns / ${slot_us}e3" states | xargs)" \
		'^(4 ){4}.*( 5){4}' "the periods"
}

# The sender's clock is 0.2% slow, so that it slips by a slot in every 500.
follows_drift() {
	local alone

	link_up
	{ jobs_of; repeated cycle.csv 4 125; } >trace.csv
	send trace.csv $((2004 * stretch))us
	alone=$(on_time 0 500)

	{ jobs_of; repeated cycle.csv 4 500; } >trace.csv
	start --json --verbose
	send trace.csv $((2004 * stretch))us
	stop
	diag "weight on time: $(on_time 500 1000), $(on_time 1000 1500)," \
		"$(on_time 1500 2000) where mg has $alone"
	for from in 500 1000 1500; do
		expect_between "$(on_time $from $((from + 500)))" $((alone * 115 / 100)) 4375 \
			"the weight from slot $from"
	done
	expect_json "$(jq -s 'map(select(.state == "locked").period_ns)' states)" \
		"length >= 12 and all(. > 0 and . % (8016000 * $stretch) == 0)"
}

# At rho 1 each absent packet leaves a debt that mg never repays. Of these 600
# slots mg sends about 4050 and the optimum 5235. Were the account opened only in each
# round, over half of them would be mg's.
reloads_when_in_debt() {
	link_up
	tc qdisc change dev v0 root lap rho 1
	{ jobs_of; repeated cycle.csv 4 350; } |
		awk -F, 'NR == 1 || $1 < 800 || $1 % 148 != 63' >trace.csv
	interval=300 start --verbose
	send trace.csv
	stop
	diag "weight on time: $(on_time 800 1400), with $(grep -c reloading states || true) reloads"
	expect_between "$(on_time 800 1400)" 4800 5250 "the weight"
}

# bursts SLOTS: five streams that offer 1.5 packets to a slot, and repeat every 60.
bursts() {
	jobs_of
	awk -v OFS=, -v slots="$1" '
		function stream(period, phase, packets, weight, budget) {
			while (t % period == phase && packets--)
				print t, t + budget, weight, 1
		}
		BEGIN {
			for (t = 0; t < slots; t++) {
				stream(5, 0, 2, 8, 3)
				stream(60, 45, 8, 10, 6)
				stream(12, 0, 2, 5, 7)
				stream(10, 2, 3, 12, 10)
				stream(15, 5, 7, 6, 6)
			}
		}'
}

# received FROM TO: as on_time, but with a rate a packet may start at its deadline.
received() {
	awk -v from="$1" -v to="$2" '$1 == "got" && $5 >= from && $5 < to && $4 <= $6 { sum += $3 }
		END { print sum + 0 }' log
}

# The sender's frames have 74 bytes, so a slot is as long here too.
gains_with_a_rate() {
	local alone

	link_up
	tc qdisc change dev v0 root lap rate $((296000 / stretch))bit quantum 74
	bursts 600 >trace.csv
	send trace.csv
	alone=$(received 60 540)
	# On a slow processor it settles only after 1,800 slots.
	bursts 2760 >trace.csv
	interval=400 start
	send trace.csv
	stop
	diag "weight on time: $(received 2220 2700) where mg has $alone"
	expect_between "$(received 2220 2700)" $((alone * 101 / 100)) $((480 * 12)) "the weight"
}

# Leaves the sender running, with autopilot locked onto it.
lock() {
	link_up
	{ jobs_of; repeated cycle.csv 4 5000; } >trace.csv
	start
	chrt -f 10 udp-trace far 10.0.0.2 --slot "$(slots 1)" trace.csv >/dev/null &
	wait_for grep -q \
		"v0: locked: .* repeating every $((8 * stretch))ms, +[0-9.]*% over mg alone" \
		states
}

killed_it_leaves_a_prediction_that_runs_out() {
	local before

	lock
	kill -KILL "$pilot"
	wait "$pilot" 2>/dev/null || true
	expect_lap v0 '.predicting'
	sleep $((600 * stretch))e-3
	before=$(lapctl show dev v0 --json)
	sleep $((100 * stretch))e-3
	expect_lap v0 '(.predicting | not) and .followed == $other.followed and
		.sent > $other.sent' "$before"

	# Its recording went with it, so that another can start.
	start
	wait_for grep -q locked states
	stop
	expect_lap v0 '.prediction == null'
	expect_eq "$(tail -n 1 states)" "v0: stopped" "the last line"
}

follows_the_qdisc() {
	local status=0 round

	lock
	expect_fail 'record' lapctl autopilot dev v0
	tc qdisc change dev v0 root lap slot $((slot_us / 4))us
	wait_for eval 'tail -n 1 states | grep -q idle'
	tc qdisc change dev v0 root lap slot "$(slots 1)"
	wait_for eval 'tail -n 1 states | grep -q locked'
	# The first has a new handle, and the second the same.
	for round in 2 3; do
		printf 'qdisc %s\n' 'del dev v0 root' \
			"add dev v0 root handle 1: lap markweight 0xffff slot $(slots 1)" |
			tc -batch -
		wait_for eval "[ \$(grep -c started states) = $round ]"
	done
	wait_for eval 'tail -n 1 states | grep -q locked'
	tc qdisc del dev v0 root
	wait "$pilot" || status=$?
	expect_eq $status 1 "the exit status"
	expect_match "$(cat errors)" 'the lap qdisc on v0 is gone'
}

record_learn_load() {
	link_up
	{ jobs_of; repeated cycle.csv 4 100; } >trace.csv
	lapctl record dev v0 -o seen.csv --count 500 2>/dev/null &
	send trace.csv
	wait $!
	lapctl learn seen.csv -o learned.csv >/dev/null
	lapctl load dev v0 learned.csv >/dev/null
	send trace.csv
	expect_eq "$(on_time 0 400)" 3500 "the weight"

	# Autopilot has nothing to offer on a silent link, and takes nothing away.
	start
	wait_for grep -q idle states
	stop
	expect_lap v0 '.predicting'

	head -n 20 seen.csv | lapctl learn - 2>/dev/null | lapctl load dev v0 - >/dev/null
	send trace.csv
	expect_eq "$(on_time 0 400)" 2700 "the weight with a prediction of nothing"
}

run_case "it locks, recovers after a change, and unloads when nothing pays" \
	locks_recovers_and_unloads
run_case "it follows a clock that drifts" follows_drift
run_case "it opens a new account when the old one stays in debt" reloads_when_in_debt
run_case "it gains with a rate too" gains_with_a_rate
run_case "killed, it leaves a prediction that runs out" killed_it_leaves_a_prediction_that_runs_out
run_case "it outlives a change of the slot or the qdisc, but not its loss" follows_the_qdisc
run_case "what learn makes of a recording needs no option to load" record_learn_load
