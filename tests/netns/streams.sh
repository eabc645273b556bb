#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Streams beside bulk, with nothing but a class and lapctl autopilot. A packet
# is on time if the wire has begun to carry it by its deadline.
#
#	   this namespace                          namespace "far"
#	wire-trace --> lap --> v0 ======== v1 --> netem, the wire --> wire-trace's tap
#	    iperf3 -->  ^ autopilot                               --> iperf3 -s
#
# vm: no-debug
# long
# shellcheck disable=SC2016 # jq's and awk's variables
. ./lib.sh
. ./jobs-lib.sh
. ./traffic-lib.sh

# link_up KBIT DEADLINE-US: EF is timed, with that deadline.
link_up() {
	kbit=$1 deadline_us=$2
	far_link
	in_ns far ip link add ifb9 up type ifb
	in_ns far tc -batch - <<-EOT
		qdisc add dev ifb9 root netem rate ${kbit}kbit
		qdisc add dev v1 ingress
		filter add dev v1 ingress matchall action mirred egress redirect dev ifb9
	EOT
	tc qdisc add dev v0 root handle 1: lap rate "${kbit}kbit"
	tc class add dev v0 parent 1: classid 1:10 lap weight 50 deadline "${deadline_us}us"
}

is_listening() {
	[ -n "$(in_ns far ss -Hltn sport 5201)" ]
}

# start_bulk tcp|udp
start_bulk() {
	local udp=()

	[ "$1" = tcp ] || udp=(-u -l 1472 -b $((kbit * 1200)))
	ip netns exec far iperf3 -s >/dev/null 2>&1 &
	wait_for is_listening
	iperf3 -c 10.0.0.2 -t 600 "${udp[@]}" >/dev/null 2>&1 &
	wait_for lap_is v0 '.sent > 40'
}

# With $from_slots it begins in slot mode, whose recordings tell no flows apart.
start_pilot() {
	: >states
	[ -z "${from_slots:-}" ] || tc qdisc change dev v0 root lap slot 200us
	lapctl autopilot dev v0 --interval 1s --json --verbose >states 2>errors &
	pilot=$!
	wait_for grep -q started states
	[ -z "${from_slots:-}" ] || tc qdisc change dev v0 root lap rate "${kbit}kbit"
}

stop_pilot() {
	kill -TERM "$pilot"
	wait "$pilot"
	diag "rounds: $(jq -rs '.[0].time_ns as $t | map("\((.time_ns - $t) / 1e8 | round / 10) s " +
		"\(.state) \(.method) \((.gain // 0) * 100 | round)%") | join(", ")' states)"
	diag "$(lapctl show dev v0 --json | jq -c '{holds, saved, guarded, gain, settled}')"
	expect_eq "$(cat errors)" "" "what it complained of"
}

# call FLOW PERIOD-US JITTER-US FROM-MS JUDGED-MS UNTIL-MS: rows for send. Those
# from JUDGED-MS on are of the class "callFLOW". The tap sees a packet's end, so
# its budget has its own time on the wire, and 50 us for the way there.
call() {
	awk -v flow="$1" -v period="$2" -v jitter="$3" -v from="$4" -v judged="$5" -v until="$6" \
		-v budget=$((deadline_us + 214 * 8000 / kbit + 50)) 'BEGIN {
		srand(flow)
		for (t = from * 1000 + rand() * period; t < until * 1000; t += period)
			printf "%d,%d,50,214,%s,%d\n", t + rand() * jitter, budget,
				t < judged * 1000 ? "early" : "call" flow, flow
	}'
}

# send: the rows on standard input. Sets $seen, and $frames to the bulk's in a second.
send() {
	local before class classes=()

	{ echo '# lap-jobs: 2'; echo release_us,budget_us,weight,bytes,class,flow; cat; } >trace.csv
	for class in early call{1..10}; do
		classes+=(--priority "$class=0x10010")
	done
	before="$(lapctl show dev v0 --json) $EPOCHREALTIME"
	seen=$(chrt -f 10 wire-trace v0 trace.csv --receiver ifb9 --netns far --linger 1ms \
		"${classes[@]}")
	frames=$(jq -s 'def bulk: .classes[] | select(.options.name == "default").sent;
		((.[2] | bulk) - (.[0] | bulk)) / (.[3] - .[1]) | round' \
		<<<"$before $(lapctl show dev v0 --json) $EPOCHREALTIME")
}

# on_time CLASS-PATTERN: in percent, of the worst such class.
on_time() {
	jq --arg name "$1" '[.class | to_entries[] | select(.key | test($name)).value |
		1000 * .on_time / .jobs | floor / 10] | min' <<<"$seen"
}

one_call() {
	local alone frames_alone before

	link_up 1000 5000
	start_bulk "$1"
	send < <(call 1 20000 1000 0 0 2000)
	alone=$(on_time call) frames_alone=$frames
	expect_between "$alone" 20 60 "the share on time without a prediction"

	start_pilot
	send < <(call 1 20000 1000 0 0 2800)
	expect_json "$(jq -s . states)" '.[1:4] | any(.state == "locked" and .method == "streams")'
	send < <(call 1 20000 1000 0 0 4000)
	diag "on time: $alone%, then $(on_time call)%; bulk: $frames_alone frames/s, then $frames"
	expect_between "$(on_time call)" 95 100 "the share on time"
	expect_between "$frames" $(((frames_alone * 60 + 99) / 100)) "$frames_alone" "the bulk"
	# Its gain is the qdisc's: 55% of 50 packets of weight 50, on 42% of them and the bulk.
	expect_json "$(tail -n 2 states | head -n 1)" '.gain > 0.8 and .gain < 1.6'

	# After one more packet the link is held for the next three, and then no more.
	sleep 0.2
	before=$(lapctl show dev v0 --json)
	send < <(call 1 20000 0 0 0 20)
	sleep 0.5
	expect_lap v0 '.predicting and .locked == 0 and (.holds - $other.holds | . > 0 and . <= 3)' \
		"$before"

	send < <(call 1 20000 1000 0 0 6000; call 2 60000 1000 1500 4000 6000)
	diag "a later stream: $(on_time call2)%, and the first $(on_time call1)%"
	expect_between "$(on_time call)" 95 100 "the share on time with a later stream"
	stop_pilot
}

# The calls in the file "rows" are on time once the autopilot has locked.
expect_held() {
	local alone frames_alone

	send < <(awk -F, '$1 < 1e6' rows)
	alone=$(on_time call) frames_alone=$frames
	start_pilot
	send < <(awk -F, '$1 < 3e6' rows)
	wait_for grep -q locked states
	expect_json "$(jq -s . states)" '.[1:4] | any(.state == "locked")'
	send <rows
	stop_pilot
	diag "on time, of the worst: $alone%, then $(on_time call)%;" \
		"bulk: $frames_alone frames/s, then $frames"
	expect_between "$alone" 0 70 "the share on time without a prediction"
	expect_between "$(on_time call)" 95 100 "the share on time"
	expect_between "$frames" $(((frames_alone * 60 + 99) / 100)) "$frames_alone" "the bulk"
}

three_periods() {
	link_up 4000 1000
	start_bulk "$1"
	{
		call 1 20000 300 0 200 3000
		call 2 33367 300 0 200 3000
		call 3 14142 300 0 200 3000
	} >rows
	from_slots=1 expect_held
	expect_json "$(jq -s . states)" 'any(.state == "locked" and .streams == 3)'
}

ten_calls() {
	local flow

	link_up 10000 500
	start_bulk "$1"
	for flow in {1..10}; do
		call "$flow" $((19995 + flow)) 200 0 100 2200
	done >rows
	expect_held
	expect_json "$(jq -s . states)" 'any(.state == "locked" and .streams == 10)'
}

# As a daemon does that follows a radio link.
wobble() {
	mkfifo never
	while ! read -rt 0.05 <>never; do
		echo "qdisc change dev v0 root lap rate $((800 + RANDOM % 200))kbit"
	done
}

rate_changes() {
	local changer i

	link_up 1000 5000
	start_bulk tcp
	wobble | tc -batch - &
	changer=$!
	start_pilot
	send < <(call 1 20000 1000 0 3200 6000)
	stop_pilot
	diag "on time: $(on_time call)%, with $frames frames/s of bulk"
	expect_between "$(on_time call)" 95 100 "the share on time"
	expect_match "$(jq -r .state states | uniq | xargs)" ' locked stopped$' "the states"

	printf '%s\n' '# lap-jobs: 2' release,budget,weight,period 0ms,5ms,50,20ms >row.csv
	for ((i = 0; i < 20; i++)); do
		lapctl load dev v0 row.csv >/dev/null
		sleep 0.007
	done
	expect_lap v0 '.prediction.streams == 1'
	kill "$changer"
}

run_case "a call beside TCP: it locks, lets go, and picks up a later one" one_call tcp
run_case "and beside UDP" one_call udp
run_case "three streams of unrelated periods, beside TCP" three_periods tcp
run_case "ten calls in one class, beside UDP" ten_calls udp
run_case "streams outlast twenty changes of the rate in a second" rate_changes
