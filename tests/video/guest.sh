#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Plays each line of the file "plan" through its qdisc, and keeps what arrives.
# With frames, it also records what the qdisc was offered.
# shellcheck source-path=SCRIPTDIR/../netns
. ./lib.sh
. ./jobs-lib.sh

# shape QDISC BITS CODEC BUDGET
shape() {
	case $1 in
	frames | lap)
		tc qdisc add dev v0 root handle 1: lap rate "$2" weight 20 deadline "$4"
		[ "$1" = lap ] || tc class change dev v0 classid 1:ff00 lap frames "$3"
		;;
	cake)
		tc qdisc add dev v0 root cake bandwidth "$2"
		;;
	fq_codel)
		tc qdisc add dev v0 root handle 1: htb default 1
		tc class add dev v0 parent 1: classid 1:1 htb rate "$2" quantum 1514
		tc qdisc add dev v0 parent 1:1 fq_codel
		;;
	esac
}

# start_recording FILE COUNT
start_recording() {
	local idle

	idle=$(lapctl show dev v0 --json | jq .footprint)
	lapctl record dev v0 -o "$1" --count "$2" --duration 20s 2>/dev/null &
	wait_for lap_is v0 ".footprint > $idle"
}

play_all() {
	local number packets qdisc bits codec budget

	ns_add far
	veth_add - v0 10.0.0.1/24 far v1 10.0.0.2/24
	while read -r number packets qdisc bits codec budget; do
		shape "$qdisc" "$bits" "$codec" "$budget"
		[ "$qdisc" != frames ] || start_recording "$LAP_OUT/$number.csv" "$(wc -l <"$packets")"
		udp-play far 10.0.0.2 <"$packets" >"$LAP_OUT/$number"
		wait
		tc qdisc del dev v0 root
	done <plan
}

run_case "every video was played" play_all
