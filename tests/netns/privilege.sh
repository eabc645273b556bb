#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# What an ordinary user, and root in a user namespace, can and cannot do.
# shellcheck disable=SC2016 # jq's variables, and those of inner shells
. ./lib.sh
. ./jobs-lib.sh

readonly EPERM=1 ENOENT=2 MB=$((1 << 20))
group=/sys/fs/cgroup/lap
cycle_jobs >/tmp/cycle.csv

loaded_instance() {
	lap_on_dummy slot 10ms
	old=$(lapctl load dev d0 /tmp/cycle.csv --repeat 4 --start monotonic:0 --json)
}

expect_untouched() {
	expect_lap d0 '.prediction == $other and .options.slot_ns == 1e7' "$old"
}

only_net_admin_may_write() {
	loaded_instance
	as_nobody stress denied d0 $EPERM
	setpriv --bounding-set -net_admin stress denied d0 $EPERM
	as_nobody unshare -Ur stress denied d0 $EPERM
	expect_fail 'not permitted' as_nobody unshare -Ur tc qdisc change dev d0 root lap slot 1ms
	expect_untouched
}

namespaces_are_apart() {
	local index

	loaded_instance
	index=$(</sys/class/net/d0/ifindex)
	unshare -n stress denied "$index" $ENOENT
	# A device of the same name, index and handle is still another one.
	as_nobody unshare -Urn sh -ec '
		ip link add d0 up index "$1" type dummy
		stress denied d0 "$2"
		tc qdisc add dev d0 root handle 1: lap slot 1ms
		lapctl show dev d0 --json | jq -e ".prediction == null and .slot_ns == 1e6"
		lapctl load dev d0 /tmp/cycle.csv --repeat 5
		lapctl unload dev d0' - "$index" $ENOENT >/dev/null
	expect_untouched
}

# Netlink port numbers repeat from one namespace to the next.
upload_outlives_a_namesake() {
	lap_on_dummy
	unshare -pf --kill-child stress hoard d0 65536 >held &
	wait_for grep -q holding held
	old=$(lapctl show dev d0 --json)
	unshare -pfn stress denied 1 $ENOENT
	expect_lap d0 '.footprint == $other.footprint' "$old"
}

new_group() {
	echo +memory >/sys/fs/cgroup/cgroup.subtree_control
	group+=$BASHPID
	mkdir $group
}

in_group() {
	(echo $BASHPID >$group/cgroup.procs && exec "$@")
}

# expect_charge WHEN: the group pays for the footprint, and a little for its processes.
expect_charge() {
	local footprint

	footprint=$(lapctl show dev d0 --json | jq .footprint)
	expect_between "$footprint" $((4 * MB)) $((16 * MB)) "the footprint $1"
	expect_between "$(<$group/memory.current)" $((footprint - MB)) $((footprint + 2 * MB)) \
		"the charge $1"
}

memory_is_charged_to_the_caller() {
	new_group
	dummy_add d0
	modprobe sch_lap
	in_group tc qdisc add dev d0 root handle 1: lap limit 40000
	expect_charge "after the add"

	# The kernel's own worker makes the buffer for the link that comes back.
	ip link set d0 carrier off
	ip link set d0 mtu 1200
	ip link set d0 carrier on
	sleep 2
	expect_lap d0 '.quantum == 1214'
	expect_charge "after the link came back"

	in_group stress hoard d0 $MB >held &
	wait_for grep -q holding held
	expect_charge "with an upload and a recording"
	echo 1 >$group/cgroup.kill
}

memory_limit_refuses_and_kills_nobody() {
	new_group
	loaded_instance
	echo $((8 * MB)) >$group/memory.max
	expect_fail 'no memory.*smaller limit' in_group tc qdisc change dev d0 root lap limit 262144 slot 1ms
	expect_fail 'no memory for a prediction' in_group stress hoard d0 $((16 * MB))
	expect_match "$(<$group/memory.events)" 'oom_kill 0'
	expect_untouched
}

run_case "without CAP_NET_ADMIN over the namespace, an instance can only be read" only_net_admin_may_write
run_case "one namespace cannot reach another's instances" namespaces_are_apart
run_case "a socket that closes in one namespace ends no upload in another" upload_outlives_a_namesake
run_case "kernel memory is charged to the caller" memory_is_charged_to_the_caller
run_case "past its memory limit a caller is refused, not killed" memory_limit_refuses_and_kills_nobody
