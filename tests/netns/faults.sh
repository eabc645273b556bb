#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Allocations that fail, in requests and on the data path.
#
# vm: debug-only
. ./lib.sh
. ./jobs-lib.sh
. ./traffic-lib.sh

faults=/sys/kernel/debug

# set_faults KIND NAME=VALUE...
set_faults() {
	local setting

	for setting in "${@:2}"; do
		echo "${setting#*=}" >"$faults/$1/${setting%=*}"
	done
}

each_allocation_fails_in_turn() {
	modprobe -a sch_lap sch_cake sch_fq_codel
	dummy_add d0
	set_faults failslab verbose=0 ignore-gfp-wait=N
	set_faults fail_page_alloc verbose=0 ignore-gfp-wait=N ignore-gfp-highmem=N min-order=0
	set_faults fail_usercopy verbose=0
	stress inject d0
}

# Only those that cannot sleep, which is all that the data path makes, in timers too.
# data_path_allocations_fail MODE VALUE [CHILD]: with a rate, there are frames and a stream too.
data_path_allocations_fail() {
	local budget=1000000

	lap_on_dummy "$1" "$2" limit 64 markweight 0xf
	[ $# = 2 ] || tc qdisc add dev d0 parent 1:ff00 "$3"
	if [ "$1" = rate ]; then
		tc class add dev d0 parent 1: classid 1:1 lap weight 9 deadline 9ms dscp 8-40 frames h264
		printf '%s\n' '# lap-jobs: 2' release,budget,weight,period 0ms,1ms,9,20ms |
			lapctl load dev d0 - >/dev/null
	else
		cycle_jobs | lapctl load dev d0 - --repeat 4 >/dev/null
	fi
	set_faults failslab verbose=0 ignore-gfp-wait=Y times=$budget probability=15
	stress traffic d0 1000
	set_faults failslab probability=0
	echo "# $((budget - $(<$faults/failslab/times))) faults injected"
	expect_between "$(<$faults/failslab/times)" 0 $((budget - 50)) "what is left of the faults"
	expect_accounts d0 '.sent > 0 and .refused > 0 and .waiting == 0 and .predicting and
		(.link_rate == 0 or .frames_sent > 0)'
}

run_case "a request that fails for memory leaves all as it was" each_allocation_fails_in_turn
run_case "the counters add up while the data path's allocations fail" \
	data_path_allocations_fail slot 5ms
run_case "and so with the pool" data_path_allocations_fail rate 2mbit
for child in cake fq_codel; do
	run_case "and with $child in its place" data_path_allocations_fail rate 2mbit $child
done
set_faults failslab probability=0 ignore-gfp-wait=Y
set_faults fail_page_alloc ignore-gfp-wait=Y
