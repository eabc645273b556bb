# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# Job files, and checks on JSON, for the scripts that test lapctl.

# jobs_of RELEASE,DEADLINE,WEIGHT...: a job file, with ids from 1.
jobs_of() {
	local job id=0

	echo release,deadline,weight,id
	for job; do
		echo "$job,$((++id))"
	done
}

# repeated FILE PERIOD TIMES [FROM]: the rows of a jobs_of file, without its header.
repeated() {
	awk -F, -v OFS=, -v period="$2" -v times="$3" -v from="${4:-0}" '
		NR > 1 { row[++rows] = $0 }
		END {
			for (t = from; t < from + period * times; t += period)
				for (i = 1; i <= rows; i++) {
					split(row[i], f)
					print t + f[1], t + f[2], f[3], f[4]
				}
		}' "$1"
}

# A period of 4 slots in which mg, not knowing what comes, twice chooses badly:
# it sends a weight of 27 where 35 is possible.
cycle_jobs() {
	jobs_of 0,1,5 0,2,10 2,3,7 2,4,10 3,4,10
}

# random_jobs SEED SLOTS: bursts, 1.5 jobs to a slot on average.
random_jobs() {
	awk -v OFS=, -v seed="$1" -v slots="$2" 'BEGIN {
		srand(seed)
		print "release,deadline,weight,id"
		for (t = 0; t < slots; t++)
			for (n = rand() < 0.5 ? 1 + int(rand() * 5) : 0; n; n--)
				print t, t + 1 + int(rand() * 8), 1 + int(rand() * 20), ++id
	}'
}

# expect_json JSON CONDITION [OTHER]: a jq condition, in which $other is OTHER.
expect_json() {
	local classes=', "classes"'

	jq -e --argjson other "${3:-null}" "$2" <<<"$1" >/dev/null ||
		fail "not true: $2"$'\n'"of: ${1%%"$classes"*}${3:+$'\n'other: ${3%%"$classes"*}}"
}

# lap_is DEVICE CONDITION: for wait_for, on what "lapctl show" says.
lap_is() {
	lapctl show dev "$1" --json | jq -e "$2" >/dev/null
}

# wait_for_value DEVICE KEY VALUE: for long waits, since it starts no program for each look.
wait_for_value() {
	{ lapctl watch dev "$1" --json --interval 100ms --count 300 || true; } |
		grep -q "\"$2\": $3," || fail "gave up waiting for $2 to be $3"
}

# expect_lap DEVICE CONDITION [OTHER]
expect_lap() {
	expect_json "$(lapctl show dev "$1" --json)" "${@:2}"
}

# load ARGUMENT...: into d0. It prints the prediction as "lapctl show" will.
load() {
	lapctl load dev d0 "$@" --json | sed 's/, "no_effect": null//'
}

# lap_on_dummy OPTION...: the device d0, with lap 1: at its root.
lap_on_dummy() {
	dummy_add d0
	tc qdisc add dev d0 root handle 1: lap "$@"
}
