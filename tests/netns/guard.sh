#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# The guard and the fallback plan in the module, beside the simulator, and loads of streams.
#
#	lapctl replay --> lap --> d0 (a dummy)
#
# vm: icount
# shellcheck disable=SC2016 # jq's variables
. ./lib.sh
. ./jobs-lib.sh

cycle_jobs >right.csv
{ jobs_of; repeated right.csv 4 100; } >trace.csv
# It asks for the heavy packet first, where the fallback would send both.
jobs_of 0,1,10 >wrong.csv
jobs_of 0,1,9 0,2,10 >pair.csv
{ jobs_of; repeated pair.csv 2 300; } >pairs.csv

# replay TRACE ARGUMENT...: the weight that the module sends on time.
replay() {
	lapctl replay dev d0 "$@" --json | jq .weight
}

gain_is_the_simulators() {
	local sim

	lap_on_dummy slot 10ms markweight 0xff
	sim=$(lapctl sim trace.csv --predict right.csv --repeat 4 --window 100 --json)
	expect_eq "$(replay trace.csv --predict right.csv --repeat 4)" 3500 "the weight"
	expect_json "$(tc -s -j qdisc show dev d0)" '.[0] | .gain == 800 and .guarded == 0 and
		[.gain, .fallback_weight] == ($other | [.gain, .fallback_weight])' "$sim"
	expect_match "$(tc -s qdisc show dev d0)" ' gain 800 fallback_weight 2700 guarded 0 '
	expect_match "$(lapctl show dev d0)" ' gain 800 fallback_weight 2700 guarded 0 '
}

wrong_prediction_costs_little() {
	local tracing=/sys/kernel/tracing watcher

	lap_on_dummy slot 10ms markweight 0xff rho 1000 window 3s guard off
	expect_between "$(replay pairs.csv --predict wrong.csv --repeat 2)" 3000 3010 "unguarded"
	expect_lap d0 '.gain < -2680 and .guarded == 0'

	tc qdisc replace dev d0 root handle 2: lap slot 10ms markweight 0xff rho 1000 window 3s
	echo >$tracing/trace
	echo 1 >$tracing/events/lap/lap_decision/enable
	lapctl watch dev d0 --interval 4s --count 1 >frame &
	watcher=$!
	expect_between "$(replay pairs.csv --predict wrong.csv --repeat 2)" 5657 5699 "guarded"
	echo 0 >$tracing/events/lap/lap_decision/enable
	wait $watcher
	expect_lap d0 '.guarded > 250 and .gain == .sent_weight - 5700 and .fallback_weight == 5700'
	expect_match "$(<frame)" 'against the fallback alone: -[0-9.]+ weight .* guarded [1-9]'
	expect_match "$(tail -n 1 $tracing/trace)" ' gain=-[1-9][0-9]*000 guarded=[23][0-9][0-9]$'
}

guard_takes_memory_only_with_a_prediction() {
	local idle

	lap_on_dummy slot 10ms
	idle=$(lapctl show dev d0 --json)
	lapctl load dev d0 right.csv --repeat 4 >/dev/null
	expect_lap d0 '.footprint > 2 * $other.footprint' "$idle"
	lapctl unload dev d0
	expect_lap d0 '.footprint == $other.footprint' "$idle"
}

plan_chooses_as_in_the_simulator() {
	random_jobs 7 300 >random.csv
	lap_on_dummy slot 10ms markweight 0xff fallback plan
	expect_json "$(lapctl sim random.csv --fallback plan --json)" \
		".weight == $(replay random.csv) and .weight != \$other.weight" \
		"$(lapctl sim random.csv --json)"
}

# streams COUNT BUDGET
streams() {
	printf '%s\n' '# lap-jobs: 2' release,budget,weight,period
	seq -f "0ms,$2,50,%.0fms" 20 $((19 + $1))
}

streams_are_limited() {
	lap_on_dummy rate 1mbit
	expect_match "$(streams 256 5ms | lapctl load dev d0 -)" '^loaded .*256 streams'
	streams 257 5ms >many.csv
	expect_fail 'many.csv: line 259: more than 256 streams' lapctl load dev d0 many.csv
	expect_lap d0 '.prediction.streams == 256'
}

idle_load_says_why() {
	lap_on_dummy rate 1mbit
	expect_match "$(streams 1 50ms | lapctl load dev d0 -)" 'no effect: .*can wait for a full frame'
	expect_match "$(printf '%s\n' release_ms,budget_ms,weight 0,50,1 | lapctl load dev d0 -)" \
		'no effect: .*neither holding'
	expect_match "$(streams 1 5ms | sed s/,50,/,51,/ | lapctl load dev d0 - 2>&1)" \
		'no effect until d0 has a timed class of its weight, 51'
	tc qdisc change dev d0 root lap slot 1ms
	expect_json "$(streams 1 5ms | lapctl load dev d0 - --json)" \
		'.no_effect | test("need a link with a rate")'
}

run_case "the gain of a right prediction is the simulator's" gain_is_the_simulators
run_case "a wrong one costs under 0.75%, and all tools show that" wrong_prediction_costs_little
run_case "the guard takes memory only while there is a prediction" \
	guard_takes_memory_only_with_a_prediction
run_case "plan chooses as in the simulator" plan_chooses_as_in_the_simulator
run_case "256 streams are loaded, and more are refused" streams_are_limited
run_case "a load that can have no effect says why" idle_load_says_why
