#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# tc and the module together: options go in, and come back out the same.
#
# shellcheck disable=SC2016 # jq's variables
. ./lib.sh
. ./jobs-lib.sh

# The words that tc shows for the qdisc on a device, from its first option on.
shown_options() {
	tc qdisc show dev "$1" | sed 's/.* rho /rho /; s/ *$//'
}

bare_add_has_the_defaults() {
	lap_on_dummy
	expect_json "$(tc -j qdisc show dev d0)" '.[0].options == {
		rho: 1.1, fallback: "mg", alpha: 0.618, window_ns: 1e9, rate: 0, quantum: 0,
		overhead: 0, burst_ns: 5e6, limit: 10240, memlimit: 33554432, horizon_ns: 1e10,
		weight: 1, deadline_ns: 1e8, markweight: 0, markid: 0, builtin: true,
		share: 5, mpu: 0, framing: "noatm", direction: "egress",
		guard: "auto", hosts: "auto", detect: "auto" }'
	expect_lap d0 '.link_rate == 125e6 and .quantum == 1514 and .slot_ns == 12112'
	tc qdisc replace dev d0 root handle 2: lap rho 1.2
	expect_lap d0 '.handle == "2:" and .options.rho == 1.2'
}

# round_trip WORD...: options in the form and the order in which tc shows them.
round_trip() {
	lap_on_dummy "$@"
	expect_eq "$(shown_options d0)" "$*" "what tc shows"
}

change_keeps_the_rest() {
	local before

	lap_on_dummy rho 1.5 fallback edf rate 5mbit quantum 600 limit 77 markweight 0xff
	before=$(shown_options d0)
	tc qdisc change dev d0 root lap
	tc qdisc change dev d0 root lap limit 78
	expect_eq "$(shown_options d0)" "${before/limit 77/limit 78}"
	tc qdisc change dev d0 root lap slot 2ms markweight off
	expect_lap d0 '.options | .slot_ns == 2e6 and .rate == null and .markweight == 0'
	tc qdisc change dev d0 root lap rate auto quantum auto
	expect_lap d0 '.options.slot_ns == null and .link_rate == 125e6 and .quantum == 1514'
	expect_lap d0 '.options | .rho == 1.5 and .fallback == "edf" and .limit == 78'
}

refusal_changes_nothing() {
	local before

	lap_on_dummy markweight 0xff
	before=$(shown_options d0)
	expect_fail 'rho must be .* from 1 to 1000' tc qdisc change dev d0 root lap limit 5 rho 0.1
	expect_fail 'guard must be .* to 100%' tc qdisc change dev d0 root lap limit 5 guard 101%
	expect_fail 'unknown option "roh".*Usage' tc qdisc change dev d0 root lap roh 2
	expect_fail 'Usage.*markid MASK' tc qdisc change dev d0 root lap help
	# Only the module can know of this clash.
	expect_fail 'Error: .*markid' tc qdisc change dev d0 root lap limit 5 markid 0x1f0
	expect_eq "$(shown_options d0)" "$before"
}

# The words that tc shows for each class, as commands for another device.
class_commands() {
	tc class show dev d0 | sed -E 's/^class lap (\S+) (root|parent 1:) /\1 /' |
		awk '{ print "class", $1 ~ /:ff/ ? "change" : "add", "dev d1 parent 1: classid",
			$1, "lap", substr($0, length($1) + 2) }'
}

classes_round_trip() {
	lap_on_dummy
	tc class add dev d0 parent 1: classid 1:10 lap weight 2.5 deadline 7ms dscp AF41,46,2-5
	tc class change dev d0 parent 1: classid 1:10 lap elastic on ceil 12.5%
	tc class change dev d0 parent 1: classid 1:10 lap weight 3
	tc class change dev d0 parent 1: classid 1:ff02 lap deadline 1.5s
	expect_fail 'Error: .*name.*fixed' \
		tc class change dev d0 parent 1: classid 1:ff02 lap name voice weight 5
	expect_match "$(tc class show dev d0 classid 1:10)" \
		'weight 3 deadline 7ms dscp 2-5,af41,ef elastic on frames off ceil 12.5% $'
	expect_match "$(tc class show dev d0 classid 1:ff02)" 'name control weight 60 deadline 1.5s'

	dummy_add d1
	tc qdisc add dev d1 root handle 1: lap
	class_commands | tc -batch -
	expect_eq "$(tc class show dev d1)" "$(tc class show dev d0)" "the copy"
}

classes_have_names() {
	local name='a"b\c'

	lap_on_dummy
	tc class add dev d0 parent 1: classid 1:10 lap weight 2 deadline 7ms name camera
	tc class add dev d0 parent 1: classid 1:11 lap weight 2 deadline 7ms
	expect_fail 'another class has that name' tc class change dev d0 classid 1:11 lap name Camera
	expect_fail 'another class has that name' tc class change dev d0 classid 1:11 lap name voice
	tc class change dev d0 classid 1:11 lap name "$name"
	tc class change dev d0 classid 1:10 lap weight 3
	expect_match "$(tc class show dev d0 classid 1:10)" ' name camera weight 3 '
	expect_match "$(lapctl show dev d0)" 'class lap 1:10 name camera '
	expect_eq "$(lapctl show dev d0 --json | jq -r '.classes[1].options.name')" "$name"
}

tc_and_lapctl_agree() {
	lap_on_dummy slot 1s markweight 0xff
	jobs_of 0,1,3 0,1,4 >two.csv
	lapctl replay dev d0 two.csv >/dev/null
	expect_lap d0 '. as $lapctl | $other[0] | .sent_weight == 4 and
		([del(.kind, .root, .refcnt, .bytes, .packets, .drops, .overlimits, .requeues,
		      .backlog, .qlen) | to_entries[] | .value == $lapctl[.key]] |
		      length > 30 and all)' \
		"$(tc -s -j qdisc show dev d0)"
	expect_match "$(tc -s qdisc show dev d0)" 'enqueued 2 sent 1 expired 1 .*expired_weight 3'
	expect_match "$(tc -s class show dev d0 classid 1:ff00)" \
		'enqueued 2 sent 1 .*wait_max [0-9]'
	expect_match "$(lapctl show dev d0)" 'prediction: none.*sent_weight 4.*name default'
}

# tc's own parser is the oracle, through a qdisc that shows the bytes.
sizes_are_read_as_tc_does() {
	local size

	lap_on_dummy
	dummy_add d1
	for size in 5000 5000b 8k 8KB 1.5m 2mb 1g 1gb 64kbit 1.1Mbit 1gbit; do
		echo "qdisc change dev d0 root lap memlimit $size"
		echo "qdisc replace dev d1 root bfifo limit $size"
		printf 'qdisc show dev %s\n' d0 d1
	done | tc -j -batch - >shown
	expect_json "$(jq -sc 'map(.[0].options | .memlimit // .limit)' shown)" \
		'length == 22 and ([range(0; 22; 2) as $i | .[$i] == .[$i + 1]] | all)'
}

rates_follow_iec() {
	lap_on_dummy rate 8mibit
	expect_match "$(tc -s -iec qdisc show dev d0)" ' rate 8Mibit .* link_rate 8Mibit '
	expect_match "$(tc -s qdisc show dev d0)" ' rate 8.388608Mbit .* link_rate 8.388608Mbit '
}

long_slot_is_warned_of() {
	local warning='Warning: .*deadline is under two slots'

	dummy_add d0
	expect_match "$(tc qdisc add dev d0 root handle 1: lap slot 100ms 2>&1)" "$warning"
	expect_eq "$(tc qdisc change dev d0 root lap builtin off deadline 200ms 2>&1)" ''
	expect_match "$(tc class add dev d0 parent 1: classid 1:1 lap weight 1 deadline 199ms 2>&1)" \
		"$warning"
	expect_eq "$(tc qdisc change dev d0 root lap rate 8kbit 2>&1)" ''
}

run_case "a bare add has the documented defaults" bare_add_has_the_defaults
run_case "rate mode's options are shown as they were given" round_trip \
	rho 1.234 fallback edf-alpha alpha 0.5 window 250ms rate 1.544Mbit quantum 576 overhead 38 \
	burst 1.5ms limit 99 memlimit 3Mb horizon 2s weight 0.125 deadline 33.333ms \
	markweight 0xff0 markid 0xffff0000 builtin off share 12.5% mpu 64 atm ingress \
	guard 2.5% hosts dst \
	detect off
run_case "the least values are shown as they were given" round_trip \
	rho 1 fallback greedy alpha 0 window off slot 1us burst 0ns limit 1 memlimit 4Kb \
	horizon 1us weight 0 deadline 1us builtin on guard off hosts off
run_case "the greatest values are shown as they were given" round_trip \
	rho 1000 fallback plan alpha 1 window 3600s rate 1Tbit quantum 1Mb overhead 1Kb burst 1s \
	limit 262144 memlimit 2Gb horizon 3600s weight 1000000 deadline 3600s \
	markweight 0xffffffff builtin on share 100% mpu 256 ptm egress guard 100% hosts src detect on
run_case "auto is shown as it was given" round_trip \
	rho 1.1 fallback edf alpha 0.618 window 1s rate auto quantum auto overhead -64 burst 5ms \
	limit 10240 memlimit 32Mb horizon 10s weight 1 deadline 100ms builtin on share 0% mpu 0 noatm \
	egress guard auto hosts auto detect auto
run_case "sizes are read as tc reads them" sizes_are_read_as_tc_does
run_case "tc -iec shows rates in powers of two" rates_follow_iec
run_case "a slot too long for a deadline is warned of" long_slot_is_warned_of
run_case "a change keeps what it does not name" change_keeps_the_rest
run_case "a class keeps its name, which no other has" classes_have_names
run_case "a refusal names its cause and changes nothing" refusal_changes_nothing
run_case "classes can be copied from what tc shows" classes_round_trip
run_case "tc and lapctl show the same statistics" tc_and_lapctl_agree
