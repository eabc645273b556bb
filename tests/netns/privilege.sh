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
	old=$(load /tmp/cycle.csv --repeat 4 --start monotonic:0)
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

upload_outlives_a_namesake() {
	lap_on_dummy
	stress namesake d0
}

# Of the four packets of "stress claim", one that gets its way weighs 50 (by
# DSCP), 100 (port), 4096 (mark) or 20000 (priority), and otherwise 1.
readonly NONE=4 BY_PORT=103 BY_HEADERS=152 ALL=24246

instance_for_claims() {
	lap_on_dummy markweight 0xffff
	tc class add dev d0 parent 1: classid 1:1000 lap weight 20000 deadline 1s
	weight=0
}

# expect_claims WEIGHT DEVICE [COMMAND...]: COMMAND runs the sender.
expect_claims() {
	"${@:3}" stress claim "$2" $((0x1000))
	weight=$((weight + $1))
	expect_lap d0 ".enqueued_weight == $weight"
}

users_choose_by_headers_alone() {
	instance_for_claims
	expect_claims $ALL d0
	expect_claims $BY_HEADERS d0 as_nobody
	expect_claims $BY_HEADERS d0 as_nobody unshare -Ur
	tc qdisc change dev d0 root lap builtin off
	expect_claims $BY_PORT d0 as_nobody
	tc filter add dev d0 parent 1: protocol ip matchall classid 1:ff00
	expect_claims $NONE d0 as_nobody
}

# guest_link DEVICE: up in the namespace "far", with a way to the sender's address.
guest_link() {
	in_ns far ip link set "$1" up
	in_ns far ip neighbour add 198.18.0.1 lladdr 02:00:00:00:00:01 dev "$1"
}

veth_clears_mark_and_priority() {
	instance_for_claims
	ns_add far
	ip link add br0 up type bridge mcast_snooping 0
	ip link add v0 up master br0 type veth peer name v1 netns far
	ip link set d0 master br0
	guest_link v1
	wait_for link_is_up far v1
	wait_for grep -qx 3 /sys/class/net/v0/brport/state
	expect_claims $BY_HEADERS v1 in_ns far
}

macvlan_keeps_them_unless_rewritten() {
	instance_for_claims
	ns_add far
	ip link add m0 link d0 netns far type macvlan
	guest_link m0
	expect_claims $ALL m0 in_ns far
	tc qdisc add dev d0 clsact
	tc filter add dev d0 egress protocol ip matchall action skbedit priority 1:ff00 mark 0
	expect_claims $NONE m0 in_ns far
}

new_group() {
	echo +memory >/sys/fs/cgroup/cgroup.subtree_control
	group+=$BASHPID
	mkdir $group
}

exec_in_group() {
	echo $BASHPID >$group/cgroup.procs
	exec "$@"
}

in_group() {
	(exec_in_group "$@")
}

# expect_charge MEGABYTES WHEN: the group pays for the footprint, and a little for its processes.
expect_charge() {
	local footprint

	footprint=$(lapctl show dev d0 --json | jq .footprint)
	expect_between "$footprint" $(($1 * MB)) $((2 * $1 * MB)) "the footprint $2"
	expect_between "$(<$group/memory.current)" $((footprint - MB)) $((footprint + 2 * MB)) \
		"the charge $2"
}

memory_is_charged_to_the_caller() {
	new_group
	dummy_add d0
	modprobe sch_lap
	in_group tc qdisc add dev d0 root handle 1: lap limit 40000
	expect_charge 5 "after the add"

	# The kernel's own worker makes the buffer for the link that comes back.
	ip link set d0 carrier off
	ip link set d0 mtu 1200
	ip link set d0 carrier on
	sleep 2
	expect_lap d0 '.quantum == 1214'
	expect_charge 5 "after the link came back"

	exec_in_group stress hoard d0 $MB >held &
	wait_for grep -q holding held
	expect_charge 16 "with an upload and a recording"
}

memory_limit_refuses_and_kills_nobody() {
	new_group
	loaded_instance
	echo $((8 * MB)) >$group/memory.max
	expect_fail 'no memory.*smaller limit' \
		in_group tc qdisc change dev d0 root lap limit 262144 slot 1ms
	expect_fail 'no memory for a prediction' in_group stress hoard d0 $((16 * MB))
	expect_match "$(<$group/memory.events)" 'oom_kill 0'
	expect_untouched
}

run_case "without CAP_NET_ADMIN over the namespace, an instance can only be read" \
	only_net_admin_may_write
run_case "one namespace cannot reach another's instances" namespaces_are_apart
run_case "a socket that closes in one namespace ends no upload in another" \
	upload_outlives_a_namesake
run_case "an ordinary user chooses a weight by headers alone" users_choose_by_headers_alone
run_case "and so does root behind a veth" veth_clears_mark_and_priority
run_case "root behind a macvlan chooses any, unless that is rewritten" \
	macvlan_keeps_them_unless_rewritten
run_case "kernel memory is charged to the caller" memory_is_charged_to_the_caller
run_case "past its memory limit a caller is refused, not killed" \
	memory_limit_refuses_and_kills_nobody
