#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# An ordinary user fills the buffer with deadlines of their choosing, and the
# kernel's function tracer times each enqueue and dequeue. A nanosecond is an
# instruction here, so the result does not depend on the machine.
#
# vm: no-debug
. ./lib.sh
. ./jobs-lib.sh

tracing=/sys/kernel/tracing
# The longest call takes 170,000, and one pass over a full buffer millions.
readonly BOUND=250000
# Shorter calls are not recorded.
readonly THRESHOLD=2000

# start_timing FUNCTION...
start_timing() {
	echo "$@" >$tracing/set_ftrace_filter
	echo 8192 >$tracing/buffer_size_kb
	echo $((THRESHOLD / 1000)) >$tracing/tracing_thresh
	echo function_graph >$tracing/current_tracer
	: >$tracing/trace
}

stop_timing() {
	echo nop >$tracing/current_tracer
	echo 0 >$tracing/tracing_thresh
	: >$tracing/set_ftrace_filter
}

# Of the calls over the threshold, in instructions.
longest_call() {
	awk '/lap_/ {
			sub(/^ *[0-9]+\) +[-+!#*@$]? */, "")
			if ($1 > most) most = $1 + 0
		}
		END { printf "%d\n", most * 1000 }' $tracing/trace
}

# stays_short PATTERN START OPTION...: with a prediction from START on.
stays_short() {
	local longest

	lap_on_dummy "${@:3}"
	cycle_jobs | lapctl load dev d0 - --repeat 4 --start "$2" >/dev/null
	start_timing lap_enqueue lap_dequeue
	as_nobody stress crowd d0 "$1"
	expect_lap d0 '.waiting > .options.limit * 0.88'
	sleep 10
	expect_lap d0 '.enqueued == 10240 and .waiting == 0 and .predicting'
	expect_match "$(<$tracing/per_cpu/cpu0/stats)" $'\noverrun: 0\n' "the tracer's state"
	longest=$(longest_call)
	echo "# the longest call took $longest instructions"
	expect_between "$longest" $THRESHOLD $BOUND "the longest call"
}

cost_of_a_new_rate() {
	start_timing lap_change
	tc qdisc change dev d0 root lap rate "$1"
	longest_call
}

# Both backlogs need the timer.
new_rate_costs_the_same() {
	local few full

	lap_on_dummy rate 1mbit
	as_nobody stress crowd d0 1
	expect_lap d0 '.waiting > 8000'
	full=$(cost_of_a_new_rate 8kbit)
	tc qdisc change dev d0 root lap limit 20
	few=$(cost_of_a_new_rate 9kbit)
	expect_lap d0 '.waiting > 0 and .waiting <= 20'
	echo "# a change of rate took $few instructions with a few waiting, and $full on a full buffer"
	expect_between "$few" $THRESHOLD $BOUND "the cost with a few waiting"
	expect_between "$full" $THRESHOLD $((few + 5000)) "the cost on a full buffer"
}

run_case "a change of rate costs the same at any backlog" new_rate_costs_the_same
run_case "a call stays short when all packets expire at once" stays_short 0 now slot 10ms
run_case "and with deadlines at random" stays_short 1 now slot 1ms
run_case "and so under the fallback plan" stays_short 1 now slot 1ms fallback plan
run_case "and when all become tight at once" stays_short 2 now rate 1mbit
run_case "and when a prediction starts on a full buffer" stays_short 1 +2s rate 1mbit
# LAP_OPEN_MAX, in the core.
run_case "and on the most packets that a new account takes one by one" \
	stays_short 1 +2s rate 1mbit limit 512
stop_timing
