#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Inside the guest, for test_interface.py: do the same things to today's module
# with the release's programs and with today's, and keep all that they print.
# shellcheck source=tests/netns/lib.sh
. ./lib.sh
# shellcheck source=tests/netns/jobs-lib.sh
. ./jobs-lib.sh

# using released|today COMMAND...
using() (
	[ "$1" = today ] || export PATH=/test/released:$PATH TC_LIB_DIR=/test/released
	"${@:2}"
)

# Line N of "settings" is applied to the device dN.
apply_settings() {
	local setter=$1 viewer

	awk '{ print "link add d" NR " group 1 type dummy" }' settings | ip -batch -
	awk '{ kind = $1; $1 = ""; dev = " dev d" NR }
		{ print "qdisc add" dev " root handle 1: lap" (kind == "qdisc" ? $0 : "") }
		{ print "class add" dev " parent 1: classid 1:1 lap weight 2 deadline 3ms" }
		kind == "class" { print "class change" dev " parent 1: classid 1:1 lap" $0 }' \
		settings | using "$setter" tc -batch -
	for viewer in released today; do
		using $viewer tc -j qdisc show >"$LAP_OUT/$setter-$viewer.json"
		awk '{ print $1 " show dev d" NR ($1 == "class" ? " classid 1:1" : "") }' settings |
			using $viewer tc -batch - >"$LAP_OUT/$setter-$viewer.txt"
	done
	ip link del group 1
}

# record_replay TRACE FILE
record_replay() {
	local idle

	idle=$(lapctl show dev d0 --json | jq .footprint)
	lapctl record dev d0 -o "$2" --json >record.json &
	wait_for lap_is d0 ".footprint > $idle"
	lapctl replay dev d0 "$1" --json >replay.json
	kill -TERM $!
	wait $!
}

# A stream, and a job that a full packet would make late.
load_holds() {
	printf '%s\n' '# lap-jobs: 2' release,budget,weight,period,jitter 0ms,1ms,50,20ms,500us \
		5ms,1ms,50,, | lapctl load dev d0 - --json >load-holds.json
	expect_lap d0 '.pending // .prediction | .streams == 1 and .jobs == 1'
}

run_commands() {
	mkdir "$LAP_OUT/$1"
	cd "$LAP_OUT/$1"

	lap_on_dummy rate 1mbit overhead 24
	tc class add dev d0 parent 1: classid 1:7 lap weight 2.5 deadline 1s
	record_replay /test/sized.csv rate.csv
	printf '%s\n' release_ms,budget_ms,weight 0,90,1 | lapctl load dev d0 - --json >load-idle.json
	((HAS_STREAMS == 0)) || load_holds
	lapctl unload dev d0

	tc qdisc change dev d0 root lap slot 10ms markweight 0xff markid 0xffff00
	cycle_jobs >cycle.csv
	{ jobs_of; repeated cycle.csv 4 30; } >cycles.csv
	lapctl load dev d0 cycle.csv --repeat 4 --lifetime 1h --json >load.json
	record_replay cycles.csv slot.csv
	lapctl load dev d0 cycle.csv --repeat 4 --start +1min >/dev/null
	lapctl show dev d0 --json >show.json
	lapctl watch dev d0 --count 1 --interval 100ms --json >watch.json
	tc -s -j qdisc show dev d0 >tc.json
	lapctl unload dev d0

	lapctl autopilot dev d0 --json >autopilot.json &
	wait_for grep -q started autopilot.json
	kill -TERM $!
	wait $!
}

for version in released today; do
	run_case "settings, $version" apply_settings $version
	run_case "commands, $version" using $version run_commands $version
done
