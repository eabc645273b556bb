#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# lapctl run, with no systemd. "make test-install" has the unit.
#
#	   this namespace                          namespace "far"
#	v0 10.0.0.1 ============================ 10.0.0.2 v1, the reflector
#
# vm: no-debug
# long
. ./lib.sh
. ./jobs-lib.sh
. ./traffic-lib.sh

# save LINE...: those lines of [link], and a class.
save() {
	printf '%s\n' '[link]' "$@" '[class pings]' weight=2 deadline=9s \
		'match=icmp and greater 500' >conf
}

start() {
	: >log
	lapctl run dev v0 conf >log 2>&1 &
	service=$!
}

# said TEXT TIMES
said() {
	[ "$(grep -c "$1" log)" = "$2" ]
}

# has_workers COUNT [PID...]: so many, and none of those. Leaves them in $workers.
has_workers() {
	local pid

	read -ra workers <"/proc/$service/task/$service/children" || true
	for pid in "${@:2}"; do
		[[ " ${workers[*]} " != *" $pid "* ]] || return 1
	done
	[ ${#workers[@]} = "$1" ]
}

# served TIMES: the file has been applied so often, and two new workers have begun.
served() {
	wait_for said 'v0: applied' "$1"
	wait_for has_workers 2 "${workers[@]}"
	wait_for lap_is v0 '.granted and .classes[0].options.name == "pings"'
}

it_follows_its_device() {
	local workers=()

	save rate=1mbit autorate=10.0.0.2 autopilot=on
	start
	wait_for said 'v0: waiting for the device' 1
	far_link
	served 1
	ip link del v0
	wait_for said 'v0: waiting for the device' 2
	has_workers 0
	veth_add - v0 10.0.0.1/24 far v1 10.0.0.2/24
	served 2
	# As a network manager does when it activates the device.
	tc qdisc replace dev v0 root handle 2: lap
	served 3

	kill -KILL "${workers[1]}"
	wait_for said 'has ended; starting it again in 1s' 1
	wait_for has_workers 2 "${workers[1]}"
	kill -TERM "$service"
	wait "$service"
	expect_lap v0 '.options.rate == 125000 and (.granted | not)'
}

a_hangup_reloads() {
	far_link
	save rate=8kbit autopilot=on
	start
	wait_for said 'v0: started' 1
	ping -qc 8 -l 8 -S 100000 -s 1000 -W 20 10.0.0.2 >/dev/null &
	wait_for lap_is v0 '.waiting > 5'

	save rate=1mbit rtae=2mbit
	kill -HUP "$service"
	wait_for said "conf:3: unknown key 'rtae'.*the setup stays as it was" 1
	expect_lap v0 '.options.rate == 1000 and .waiting > 0'
	save rate=1mbit autopilot=on
	kill -HUP "$service"
	wait $!
	expect_lap v0 '.options.rate == 125000 and .classes[0].sent == 8'
	said 'v0: started' 1

	save rate=1mbit
	kill -HUP "$service"
	wait_for said 'v0: stopped' 1
}

it_fails_at_once_where_waiting_is_in_vain() {
	dummy_add v0
	save rate=fast
	expect_fail 'conf:2: rate must be' lapctl run dev v0 conf
	save
	expect_fail 'needs CAP_NET_ADMIN' as_nobody lapctl run dev v0 conf
	expect_fail 'no device can have the name' lapctl run dev a/b conf
}

run_case "it waits for its device, and sets it up whenever that or its qdisc is new" \
	it_follows_its_device
run_case "SIGHUP reloads under traffic, and a wrong file changes nothing" a_hangup_reloads
run_case "it fails at once where waiting would be in vain" it_fails_at_once_where_waiting_is_in_vain
