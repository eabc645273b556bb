#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Traces as real packets: the kernel against the optimum, and against the simulator.
#
#	lapctl replay --> lap --> d0 (a dummy) --> replay's own tap
#
# vm: icount
# long
# shellcheck disable=SC2016 # jq's variables
. ./lib.sh
. ./jobs-lib.sh

random_jobs 1 500 >trace.csv
random_jobs 2 500 >other.csv

# compare SIM-OPTIONS CONDITION REPLAY-ARGUMENT...: $other is the simulator's result.
compare() {
	local kernel sim options

	read -ra options <<<"$1"
	kernel=$(lapctl replay dev d0 "${@:3}" --json)
	sim=$(lapctl sim "${@:3}" "${options[@]}" --json)
	diag "$(jq -r --argjson sim "$sim" '"optimum \(.optimum), kernel \(.weight), " +
		"sim \($sim.weight), late \(.late), followed \(.followed), " +
		"distrusted \(.distrusted), send lag \(.send_lag_max_ns) ns"' <<<"$kernel")"
	expect_json "$kernel" ".late == 0 and .optimum == \$other.optimum and ($2)" "$sim"
}

# generated FALLBACK RHO CONDITION REPLAY-ARGUMENT...: in slot mode the two agree exactly.
generated() {
	lap_on_dummy fallback "$1" rho "$2" slot 10ms window 500ms markweight 0xff markid 0xffff00
	compare "--fallback $1 --rho $2 --window 50" \
		"[.weight, .sent, .followed, .distrusted] ==
		 (\$other | [.weight, .sent, .followed, .distrusted]) and ($3)" "${@:4}"
	expect_lap d0 '.prediction == null and .waiting == 0 and .enqueued == .sent + .expired'
}

ids_are_matched() {
	# The weights are a little off, which leads floors astray and leaves ids right.
	awk -F, -v OFS=, 'NR > 1 { $3 += 0.5 } 1' trace.csv >heavier.csv
	generated mg 1.2 '.followed == .sent and .weight > $other.fallback_weight' \
		trace.csv --predict heavier.csv --match id
}

repeats_line_up() {
	jobs_of 0,2,10 0,1,5 2,3,7 2,4,10 3,4,10 5,6,5 5,8,10 5,7,9 >period.csv
	{ jobs_of; repeated period.csv 6 50; } >periods.csv
	generated mg 1.1 '.ratio < 1.005 and .weight > $other.fallback_weight' \
		periods.csv --predict period.csv --repeat 6
}

times_keep_their_place_in_a_slot() {
	awk -F, -v OFS=, 'NR == 1 { print "# origin: 1234.5ms\nrelease_us,deadline_us,weight" }
		NR > 1 { print $1 * 7300, $2 * 7300 + 9000, $3 }' trace.csv >timed.csv
	lap_on_dummy rho 1 slot 10ms markweight 0xff
	compare "--slot 10ms --rho 1 --window 1s" '.weight == .optimum' \
		timed.csv --predict timed.csv
}

rate_mode_has_sizes() {
	local link="--rate $((1000 / stretch))kbit --window ${stretch}s"

	awk -v OFS=, -v stretch=$stretch 'BEGIN {
		srand(3)
		print "release_us,budget_us,weight,bytes"
		for (i = 0; i < 1000; i++)
			print t += stretch * (500 + int(rand() * 7000)),
			      stretch * (20000 + int(rand() * 80000)),
			      1 + int(rand() * 9), 60 + int(rand() * 1455)
	}' >sized.csv
	lap_on_dummy rate $((1000 / stretch))kbit window ${stretch}s markweight 0xff
	compare "$link" '.lost > 100 and (.weight / $other.weight - 1 | fabs) < 0.01' sized.csv
	compare "$link" '(.weight / $other.weight - 1 | fabs) < 0.01' \
		sized.csv --predict sized.csv
}

classes_carry_weights() {
	lap_on_dummy slot 10ms
	tc class add dev d0 parent 1: classid 1:7 lap weight 2.5 deadline 1s
	printf '%s\n' release,deadline,weight,class 0,1,2.5, 0,1,0.1, 1,2,20,conference-1 \
		>classes.csv
	expect_json "$(lapctl replay dev d0 classes.csv --json)" '.weight == 22.5 and .lost == 1'
	expect_lap d0 \
		'[.classes[] | select(.enqueued > 0) | .handle] == ["1:7", "1:ff06", "1:ff10"]'
}

uncarried_jobs_are_refused() {
	lap_on_dummy slot 10ms markweight 0x7 horizon 1s
	expect_fail 'job 2: .*weight 9.*markweight' lapctl replay dev d0 <(jobs_of 0,1,7 0,1,9)
	expect_fail 'weight 1.5: add a class' lapctl replay dev d0 <(jobs_of 0,1,1.5)
	expect_fail 'horizon' lapctl replay dev d0 <(jobs_of 0,101,1)
	jobs_of 0,1,1 >one.csv
	expect_fail 'markid' lapctl replay dev d0 one.csv --predict one.csv --match id
	tc qdisc change dev d0 root lap rate 1mbit
	expect_fail '2000 bytes.*MTU' \
		lapctl replay dev d0 <(echo $'release,deadline,weight,bytes\n0,9,1,2000')
	ip link set d0 down
	expect_fail 'ip link set d0 up' lapctl replay dev d0 one.csv
	expect_lap d0 '.enqueued == 0'
}

spoilt_runs_show() {
	lap_on_dummy slot 10ms markweight 0xff
	tc filter add dev d0 parent 1: handle 7 fw action drop
	expect_fail 'only 1 of 2 packets reached' lapctl replay dev d0 <(jobs_of 0,2,7 0,2,3)

	# The sender is held up past the second job's deadline.
	tc filter del dev d0 parent 1:
	jobs_of 0,100,1 200,203,2 >slowed.csv
	lapctl replay dev d0 slowed.csv --json >result &
	wait_for lap_is d0 '.sent == 2'
	kill -STOP $!
	sleep 3
	kill -CONT $!
	wait $!
	expect_json "$(<result)" '.weight == 1 and .lost == 1 and .send_lag_max_ns > 5e8'
}

# college CONDITION [PREDICTION]
college() {
	need_data
	lap_on_dummy rho 1.2 slot 1ms markweight 0xffff
	# Its bursts need more room than the others.
	! on_debug_kernel || tc qdisc change dev d0 root lap slot 50ms window 50s horizon 100s
	compare "--rho 1.2 --window 1000" ".jobs == 9600 and .optimum == 48777 and $1" \
		"$LAP_DATA/traces/college.csv" ${2:+--predict "$LAP_DATA/traces/$2"}
}

for fallback in mg greedy edf edf-alpha; do
	run_case "$fallback sends what it does in the simulator" \
		generated $fallback 1.2 '.weight < .optimum' trace.csv
done
run_case "an exact prediction gives the optimum at rho 1" \
	generated mg 1 '.weight == .optimum and .distrusted == 0' trace.csv --predict trace.csv
run_case "a wrong prediction is distrusted as in the simulator" \
	generated mg 1.02 '.distrusted > 0 and .followed > 0' trace.csv --predict other.csv
run_case "ids are matched" ids_are_matched
run_case "a repeating prediction lines up" repeats_line_up
run_case "times keep their place in a slot" times_keep_their_place_in_a_slot
run_case "rate mode sends jobs of their own sizes" rate_mode_has_sizes
run_case "classes carry the weights that the mark cannot" classes_carry_weights
run_case "jobs that cannot be carried are refused" uncarried_jobs_are_refused
run_case "a run that went wrong says so" spoilt_runs_show

near_sim='(.weight / $other.weight - 1 | fabs) <= 0.001'
run_case "college, predicted exactly, gives the optimum" college '.ratio <= 1.001' college.csv
run_case "college, unpredicted, agrees with the simulator" college "$near_sim"
run_case "college, predicted by another week, agrees with the simulator" \
	college "$near_sim" college-next-week.csv
