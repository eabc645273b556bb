#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# This tests lapctl autorate with its sockets and the module. Its rule is tested in
# tests/unit/test_governor.c.
#
# vm: no-debug
# long
. ./lib.sh
. ./jobs-lib.sh
. ./traffic-lib.sh
. ./modem-lib.sh

readonly KBIT=600
# For the test of growth. LAP_ROUNDS=25 LAP_QUIET=300 makes it last for two hours.
readonly ROUNDS=${LAP_ROUNDS:-3} QUIET_SECONDS=${LAP_QUIET:-5}

# modem_link [beyond|driver]: lap's rate is far above the link's.
modem_link() {
	modem_links "${1:-beyond}" $KBIT
	tc qdisc add dev v0 root handle 1: lap rate 3mbit
}

# follow ARGUMENT...: start autorate as $daemon. The file "said" gets what it prints.
follow() {
	lapctl autorate dev v0 "$@" >said 2>&1 &
	daemon=$!
	wait_for grep -q following said
}

# Without grants, the upload alone would keep the call waiting for seconds.
expect_short_queue() {
	run_flows near --warm 1.5s --time 2s "$CALL" tcp:tcp
	expect_json "$seen" ".call.on_time >= 0.97 * .call.sent and
		.call.bits_per_s + .tcp.bits_per_s > 0.85 * $KBIT * 1000"
}

# flood: send more than the link can carry, until the job is stopped.
flood() {
	flows near far 10.0.0.2 --time 100s --flow flood:udp,rate=900kbit >/dev/null &
}

received() {
	in_ns far cat /sys/class/net/v1/statistics/rx_packets
}

the_queue_is_laps() {
	modem_link
	modem_ipv6
	in_ns far ip address del 10.0.0.4/24 dev v1
	# Probes are bound to the device, and so do not take this route.
	dummy_add d0
	ip route add 10.0.0.3/32 dev d0
	follow 10.0.0.3 fd00::2 10.0.0.4 --json --verbose
	expect_short_queue
	expect_json "$(grep '^{' said | tail -1)" \
		'[.reflectors[] | .one_way, .poor] == [true, false, false, false, false, true]'
	expect_match "$(<said)" '10.0.0.4 leaves many probes unanswered'
	expect_lap v0 ".granted and .grant_wait_ns > 2e9 and .round_trip_ns > 40e6 and
		.round_trip_ns < 200e6 and .link_rate == 375000 and
		(.capacity / 125 / $KBIT | . > 0.7 and . < 1.6)"
	expect_match "$(lapctl watch dev v0 --count 1 --interval 10ms)" \
		'capacity [0-9.]+[km]?bit.*round trip [0-9.]+ms.*waiting for a grant'
	expect_match "$(lapctl show dev v0)" 'capacity +[0-9.]+[KkMm]?bit.*round.trip.*grant'
	expect_fail 'another process gives the grants' lapctl autorate dev v0 10.0.0.2
	kill "$daemon"
	wait "$daemon"
	expect_json "$(tail -1 said)" '.state == "stopped"'
}

with_a_child_the_autopilot_and_a_driver() {
	modem_link driver
	tc qdisc add dev v0 parent 1:ff00 fq_codel
	lapctl autopilot dev v0 --interval 1s >/dev/null &
	follow 10.0.0.2
	expect_short_queue
	kill -0 $!
}

# expect_plain_rate: the modem gets all of the flood.
expect_plain_rate() {
	expect_lap v0 '(.granted | not) and .capacity == .link_rate and .waiting < 3'
}

it_never_takes_the_link_down() {
	modem_link
	follow 10.0.0.2
	flood
	sleep 1.5
	expect_lap v0 '.granted and .waiting > 3'
	kill -STOP "$daemon"
	sleep 1
	expect_plain_rate
	kill -CONT "$daemon"
	wait_for grep -q 'sparse: .*too little CPU; sending at the plain rate' said
	wait_for_value v0 granted true

	way_back loss 100%
	sleep 3
	expect_plain_rate
	expect_match "$(tail -1 said)" 'unanswered: no reflector answers.*plain rate of 3mbit'
	modem_plan "0 3000 0"
	way_back delay 40ms
	wait_for_value v0 granted true

	{ kill -KILL "$daemon" && wait "$daemon"; } 2>/dev/null || true
	expect_lap v0 '.granted | not'
}

an_idle_link_is_seldom_probed() {
	local before

	modem_link
	follow 10.0.0.2
	before=$(received)
	sleep 20
	expect_between $(($(received) - before)) 9 11 "the probes in 20 s"
	expect_lap v0 .granted
}

# The link falls from 800 to 150 kbit/s for a second and a half, where no frame fits in time.
video_alone_passes_a_fade() {
	printf '%s\n' '0 800 0' '1500 150 0' '3000 800 0' >fade
	modem_links beyond fade
	tc qdisc add dev v0 root handle 1: lap rate 3mbit
	film_class
	follow 10.0.0.2
	expect_json "$(play_film 500 6)" '(.[:40] | all) and (.[150:] | all)'
	expect_lap v0 '.frames_dropped > 10'
}

# The guest does one instruction in a nanosecond.
cpu_ns() {
	cut -d' ' -f1 "/proc/$daemon/schedstat"
}

it_takes_little_cpu() {
	local before

	modem_links beyond 10000
	tc qdisc add dev v0 root handle 1: lap rate 20mbit
	follow 10.0.0.2
	flows near far 10.0.0.2 --time 100s --flow flood:udp,rate=11mbit,bytes=1514 >/dev/null &
	sleep 0.5
	before=$(cpu_ns)
	sleep 1
	before=$(($(cpu_ns) - before))
	diag "$before instructions in a second"
	expect_between $before 100000 10000000 "its instructions in a second"
	expect_lap v0 '.granted and .capacity > 1e6'
}

# All that the daemon could leak: memory in kB, the heap's addresses, and open descriptors.
footprint() {
	{
		grep -E '^(VmRSS|VmSize):' "/proc/$daemon/status"
		awk '/\[heap\]/ { print "heap:", $1 }' "/proc/$daemon/maps"
		echo descriptors: "/proc/$daemon/fd"/* | sed 's|/proc/[0-9]*/fd/||g'
	} | xargs
}

# busy_until TEXT COUNT: until the daemon has said so that many times.
busy_until() {
	until [ "$(grep -c "$1" said)" -ge "$2" ]; do
		[ $((++seconds_busy)) -le 60 ] || fail "it has not said: $1"
		sleep 1
	done
}

# one_round NUMBER: a reflector dies and comes back on a busy link, and then all is quiet.
one_round() {
	local seconds_busy=0

	flood
	in_ns far ip address del 10.0.0.3/24 dev v1
	busy_until 'leaves many probes unanswered' "$1"
	in_ns far ip address add 10.0.0.3/24 dev v1
	busy_until 'answers again' "$1"
	{ kill $! && wait $!; } 2>/dev/null || true
	sleep "$QUIET_SECONDS"
}

# The first round brings all its code and buffers into memory.
it_does_not_grow() {
	local round first

	modem_link
	modem_ipv6
	follow 10.0.0.2 10.0.0.3 fd00::2 --json --verbose
	one_round 1
	first=$(footprint)
	expect_match "$first" '^VmSize: [0-9]+ kB VmRSS: [0-9]+ kB heap: .* descriptors: 0 1 '
	diag "after $(uptime_seconds) s: $first"
	for ((round = 2; round <= ROUNDS; round++)); do
		one_round $round
	done
	diag "after $(uptime_seconds) s and $(tail -1 said | jq .probes) probes: $(footprint)"
	expect_eq "$(footprint)" "$first" "its footprint"
	expect_lap v0 .granted
}

mistakes_are_named() {
	lap_on_dummy slot 1ms
	expect_fail 'a grant goes with rate' lapctl autorate dev d0 192.0.2.1
	tc qdisc change dev d0 root lap rate 1mbit
	expect_fail 'missing REFLECTOR' lapctl autorate dev d0
	expect_fail "above d0's rate of 1mbit" lapctl autorate dev d0 192.0.2.1 --min 2mbit
	expect_fail CAP_NET_RAW as_nobody lapctl autorate dev d0 192.0.2.1
	lapctl autorate dev d0 192.0.2.1 >said 2>&1 &
	wait_for grep -q started said
	tc qdisc del dev d0 root
	if wait $!; then fail "it ended well without its qdisc"; fi
	expect_match "$(<said)" 'the lap qdisc on d0 is gone'
	dummy_add d1 numtxqueues 2
	tc qdisc add dev d1 root handle 1: mq
	tc qdisc add dev d1 parent 1:1 lap
	expect_fail 'must be the root' lapctl autorate dev d1 192.0.2.1
}

a_drivers_rate_is_measured() {
	modem_links driver 1000
	tc qdisc add dev v0 root lap
	flows near far 10.0.0.2 --time 100s --flow flood:udp,rate=1500kbit >/dev/null &
	sleep 1.5
	expect_lap v0 '.capacity == .device_rate and (.device_rate / 125e3 | . > 0.9 and . < 1.1)'
	modem_plan "0 500 0"
	sleep 1
	expect_lap v0 '.device_rate / 62.5e3 | . > 0.9 and . < 1.1'
	modem_plan "0 5000 0"
	sleep 2
	expect_lap v0 '.device_rate == 0 and .capacity == .link_rate'
}

run_case "the queue moves from the modem to lap, by IPv4 and IPv6" the_queue_is_laps
run_case "and so with a child, the autopilot and a driver that pushes back" \
	with_a_child_the_autopilot_and_a_driver
run_case "stopped, unanswered or killed, it leaves the plain rate" it_never_takes_the_link_down
run_case "an idle link has a probe in two seconds" an_idle_link_is_seldom_probed
run_case "video alone is whole again within two seconds of a fade" video_alone_passes_a_fade
run_case "it takes under 1% of the CPU at 10 Mbit/s" it_takes_little_cpu
run_case "its memory and descriptors do not grow" it_does_not_grow
run_case "what it cannot work with is named" mistakes_are_named
run_case "the rate of a driver that pushes back is measured, and forgotten" \
	a_drivers_rate_is_measured
