#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# lapctl load, unload and show, on a dummy device.
#
# vm: icount
# shellcheck disable=SC2016 # jq's variables
. ./lib.sh
. ./jobs-lib.sh

cycle_jobs >cycle.csv

missing_module_is_explained() {
	dummy_add d0
	echo 'install sch_lap false' >/etc/modprobe.d/absent.conf
	expect_fail 'modprobe sch_lap' lapctl show dev d0
	rm /etc/modprobe.d/absent.conf
}

other_mistakes_are_explained() {
	modprobe sch_lap
	expect_fail "no device 'd0'.*ip link" lapctl unload dev d0
	dummy_add d0
	expect_fail 'tc qdisc add dev d0 root lap' lapctl load dev d0 cycle.csv
	tc qdisc add dev d0 root lap
	expect_fail 'CAP_NET_ADMIN.*root' as_nobody lapctl load dev d0 cycle.csv
	expect_fail 'CAP_NET_ADMIN.*root' as_nobody lapctl unload dev d0
	expect_fail 'CAP_NET_ADMIN.*root' as_nobody lapctl record dev d0
	expect_fail 'CAP_NET_RAW.*root' as_nobody lapctl replay dev d0 cycle.csv
	expect_match "$(as_nobody lapctl show dev d0)" 'prediction: none'
	expect_fail 'd0: .*markid' load cycle.csv --match id
	expect_fail 'now, \+TIME or CLOCK:TIME' load cycle.csv --start tomorrow
	expect_fail 'monotonic.*tai' load cycle.csv --start utc:5
}

load_and_unload() {
	local loaded

	lap_on_dummy slot 10ms
	loaded=$(load cycle.csv --repeat 4)
	expect_lap d0 '(.prediction // .pending) == $other and $other.period_ns % 4e7 == 0 and
		$other.end_ns == null and .now_ns - $other.start_ns < 5e8' "$loaded"
	wait_for lap_is d0 .predicting
	expect_match "$(lapctl show dev d0)" 'prediction: [0-9]+ picks by floor.*repeating every'
	lapctl unload dev d0
	expect_lap d0 '.prediction == null and (.predicting | not)'
	lapctl unload dev d0
}

# runs_out LOAD-ARGUMENT...: after four seconds.
runs_out() {
	local loaded

	lap_on_dummy slot 1s
	loaded=$(load cycle.csv "$@")
	expect_json "$loaded" '.end_ns - .start_ns == 4e9'
	wait_for_value d0 predicting true
	wait_for_value d0 predicting false
	expect_lap d0 '.prediction == null and (.now_ns - $other.end_ns | fabs) <= 1.5e9' "$loaded"
}

old_one_holds_until_the_start() {
	local old new

	lap_on_dummy slot 10ms
	old=$(load cycle.csv --repeat 4 --start now)
	wait_for lap_is d0 .predicting
	new=$(load cycle.csv --repeat 5 --start +5s)
	expect_lap d0 '[.prediction, .pending] == $other and
		(.pending.start_ns - .now_ns | . > 4e9 and . <= 5.01e9)' "[$old, $new]"
	wait_for_value d0 pending null
	expect_lap d0 '.prediction == $other and .now_ns >= $other.start_ns - 1e7' "$new"
}

start_on_named_clocks() {
	local now utc tai

	lap_on_dummy slot 10ms
	expect_json "$(load cycle.csv --start monotonic:5000.001)" '.start_ns == 5000.01e9'
	expect_json "$(load cycle.csv --start boottime:5000005ms)" '.start_ns == 5000.01e9'
	now=$(date +%s)
	utc=$(load cycle.csv --start "realtime:$((now + 100))")
	expect_lap d0 '.pending.start_ns - .now_ns | . > 98e9 and . <= 100.01e9'
	tai=$(load cycle.csv --start "tai:$((now + 100))")
	expect_json "$utc" '.start_ns - $other.start_ns == 37e9' "$tai"

	# A file's own origin needs no flag, and a start that is past is kept.
	{ printf '# %s\n' "origin: $((now + 100))s" 'clock: tai' 'period: 40ms'; cat cycle.csv; } \
		>own.csv
	expect_json "$(load own.csv)" \
		'.period_ns > 0 and ($other.start_ns - .start_ns | fabs) <= 1e7' "$tai"
	expect_json "$(load cycle.csv --repeat 4 --start realtime:0)" '.start_ns < -1e18'
	expect_match "$(load cycle.csv --start monotonic:0 2>&1)" 'already run out'
}

long_prediction_arrives_whole() {
	lap_on_dummy slot 1ms markweight 0xff
	# Only its last chunk covers the trace, and mg alone would send 27.
	{
		jobs_of
		seq -f '%.0f,20000,1,0' 0 19999
		repeated cycle.csv 4 1 20000
	} >long.csv
	{ jobs_of; repeated cycle.csv 4 1 20000; } >end.csv
	expect_json "$(load long.csv)" '.picks == 20004'
	tc qdisc change dev d0 root lap slot 10ms
	expect_lap d0 '.prediction == null and .pending == null'
	expect_json "$(lapctl replay dev d0 end.csv --predict long.csv --json)" '.weight == 35'
}

start_slow_load() {
	rm -f progress
	slow-load dev d0 >progress 2>complaint &
	wait_for grep -q uploaded progress
}

loads_are_atomic() {
	local old

	lap_on_dummy slot 10ms
	old=$(load cycle.csv --repeat 4)
	wait_for lap_is d0 .predicting
	jobs_of 0,1,1 0,1,heavy >bad.csv
	expect_fail 'bad.csv.*3.*heavy' load bad.csv
	expect_fail 'd0: .*d0: ' slow-load dev d0 --spoil
	expect_lap d0 '.prediction == $other and .pending == null' "$old"

	start_slow_load
	expect_lap d0 '.prediction == $other and .pending == null' "$old"
	expect_fail 'd0: .*[Aa]nother' load cycle.csv
	kill -KILL $!
	wait $! 2>/dev/null || true
	expect_lap d0 '.prediction == $other and .pending == null' "$old"

	start_slow_load
	kill -TERM $!
	wait $!
	wait_for lap_is d0 '.prediction.picks == 10000'
}

stale_upload_is_refused() {
	lap_on_dummy slot 10ms
	start_slow_load
	tc qdisc change dev d0 root lap slot 20ms
	kill -TERM $!
	if wait $!; then
		fail "picks for another slot were committed"
	fi
	expect_match "$(<complaint)" 'slot'
	expect_lap d0 '.prediction == null and .pending == null'
}

instances_under_mq() {
	dummy_add d0 numtxqueues 3
	tc -batch - <<-EOT
		qdisc add dev d0 root handle 100: mq
		qdisc add dev d0 parent 100:1 handle a: lap slot 10ms
	EOT
	load cycle.csv --repeat 4 >/dev/null
	tc qdisc add dev d0 parent 100:2 handle b: lap slot 20ms
	tc class add dev d0 parent b: classid b:1 lap weight 2 deadline 1s
	expect_fail 'has 2 lap qdiscs.*parent 100:1' load cycle.csv
	expect_fail 'no lap qdisc with that parent' load parent 100:3 cycle.csv
	expect_fail 'no lap qdisc with that handle' load handle 100: cycle.csv

	load parent 100:2 cycle.csv --repeat 4 >/dev/null
	lapctl unload dev d0 handle a:
	expect_json "$(lapctl show dev d0 --json | jq -s .)" 'map([.handle, .parent,
		(.prediction // .pending) != null, (.classes | length)]) ==
		[["a:", "100:1", false, 19], ["b:", "100:2", true, 20]]'
	expect_json "$(lapctl show dev d0 handle b --json)" '.slot_ns == 2e7'
}

default_qdiscs_have_classes() {
	local before

	modprobe sch_lap
	before=$(</proc/sys/net/core/default_qdisc)
	echo lap >/proc/sys/net/core/default_qdisc
	ip link add d0 up type ifb
	ip link add d1 up numtxqueues 2 type ifb
	echo "$before" >/proc/sys/net/core/default_qdisc
	flood d1 8kbit 300ms --bytes 60 >/dev/null
	expect_lap d0 '.classes | length == 19'
	expect_json "$(lapctl show dev d1 --json | jq -s .)" 'length == 2 and
		all(.[]; (.classes | length) == 19 and .classes[0].enqueued == .enqueued) and
		(map(.enqueued) | add) == 5'
}

# A dump of all qdiscs would pause among those of "many", and lose its place.
others_go_during_a_dump() {
	printf 'link add gone%d type dummy\n' {1..12} | ip -batch -
	dummy_add many numtxqueues 600
	tc qdisc add dev many root mq
	lap_on_dummy
	expect_eq "$(disturbed-open d0 'set -- /sys/class/net/gone*; ip link del "${1##*/}"')" 1:
}

failed_lookup_is_no_missing_module() {
	lap_on_dummy
	expect_fail "^[^:]*: cannot find lap's netlink family: no answer" disturbed-open d0 false
}

set-tai || exit
run_case "a missing module is explained" missing_module_is_explained
run_case "another failure of the lookup is not taken for that" failed_lookup_is_no_missing_module
run_case "an instance is found while other devices are deleted" others_go_during_a_dump
run_case "the classes of default qdiscs are shown" default_qdiscs_have_classes
run_case "other mistakes are explained" other_mistakes_are_explained
run_case "a prediction is loaded, shown and unloaded" load_and_unload
run_case "a prediction runs out at its end" runs_out
run_case "a repeating one runs out after its lifetime" runs_out --repeat 4 --lifetime 4s
run_case "the old prediction holds until the new one starts" old_one_holds_until_the_start
run_case "a start can be named on each clock" start_on_named_clocks
run_case "a prediction of many chunks arrives whole" long_prediction_arrives_whole
run_case "a load takes effect whole or not at all" loads_are_atomic
run_case "an upload for another slot is refused" stale_upload_is_refused
run_case "instances under mq are addressed by handle or parent" instances_under_mq
