#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Past a limit, the refusal is quick and says what the limit is.
. ./lib.sh
. ./jobs-lib.sh
. ./traffic-lib.sh

module_names_each_range() {
	lap_on_dummy
	stress ranges d0
}

# capped COMMAND...: with 4 MB for its data.
capped() {
	prlimit --data=4000000 "$@"
}

load_endless() {
	"$@" | capped lapctl load dev d0 -
}

endless_line() {
	tr '\0' 7 </dev/zero
}

endless_jobs() {
	jobs_of
	yes 0,1,1,1
}

endless_input_is_refused() {
	local old

	lap_on_dummy slot 1ms
	old=$(cycle_jobs | load - --repeat 4)
	expect_fail '/dev/zero: .*not a text file' capped lapctl load dev d0 /dev/zero
	expect_fail '/dev/zero: .*pcap' capped lapctl import /dev/zero
	expect_fail 'line 1: .*65536 bytes' load_endless endless_line
	expect_fail 'line 1000: no header' load_endless yes
	expect_fail 'line [0-9]+: out of memory' load_endless endless_jobs
	# shellcheck disable=SC2016 # jq's variable
	expect_lap d0 '.prediction == $other' "$old"
}

prediction_is_too_long() {
	lap_on_dummy slot 1us
	jobs_of 0,1,1 5000000000,5000000001,1 >long.csv
	expect_fail 'long.csv: .*(limit|at most)' capped lapctl load dev d0 long.csv
}

# The kernel cuts the lengths to 1 MiB, or makes them 1 byte.
size_table_of() {
	dummy_add d0
	tc qdisc add dev d0 root handle 1: stab overhead "$1" lap rate 1gbit
	stress traffic d0 200
	expect_accounts d0 '.enqueued >= 200 and .sent > 0 and .waiting == 0'
	expect_json "$(tc -s -j qdisc show dev d0)" '.[0] | .qlen == 0 and .backlog == 0'
}

# These are tc's own words, which docs/troubleshooting.md explains.
missing_plugin() {
	dummy_add d0
	TC_LIB_DIR=/nowhere expect_fail 'Unknown qdisc "lap"' tc qdisc add dev d0 root lap rho 2
	TC_LIB_DIR=/nowhere tc qdisc add dev d0 root lap
	expect_lap d0 '.options.rho == 1.1'
}

run_case "the module names the option and its range" module_names_each_range
run_case "endless input is refused in little memory" endless_input_is_refused
run_case "a prediction with too many slots is refused" prediction_is_too_long
run_case "a size table may make packets huge" size_table_of 2000000000
run_case "or tiny" size_table_of -2000000000
run_case "without the plugin, only a bare add works" missing_plugin
