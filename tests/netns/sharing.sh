#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# The pool is shared by class, then by host, then by flow: its link and its buffer.
#
#	namespace "near"              this namespace           namespace "far"
#	flows, 10.0.1.2 and .3 ====== lan --> lap --> v0 ====== v1 10.0.0.2 --> flows
#
# vm: icount
# long
. ./lib.sh
. ./jobs-lib.sh
. ./traffic-lib.sh

readonly LE=1 AF21=18 AF31=26 AF32=28 AF33=30
readonly ONE=from=10.0.1.2 OTHER=from=10.0.1.3 PUBLIC=10.0.1.100
# At 500kbit.
readonly FULL_NS=24224000

# The cases share the links, which take long to set up.
router() {
	tc qdisc del dev v0 root 2>/dev/null || true
	tc qdisc add dev v0 root handle 1: lap rate 500kbit "$@"
}

# expect_part PERCENT [TOLERANCE]: of all that arrived, the flow "one" has that.
expect_part() {
	expect_json "$seen" "([.[].bits_per_s] | add) as \$all |
		\$all > 450e3 and (100 * .one.bits_per_s / \$all - $1 | fabs) < ${2:-3}"
}

# one_gets PERCENT ITS-KEYS OTHER-KEYS...: each offers more than the link has.
one_gets() {
	local others=() keys

	for keys in "${@:3}"; do
		others+=("other${#others[@]}:udp,rate=550kbit,bytes=500,$keys")
	done
	run_flows near --time 2s --linger 1ms "one:udp,rate=550kbit,bytes=500,$2" "${others[@]}"
	expect_part "$1"
}

shares() {
	router
	one_gets "$@"
}

hosts_can_be_ignored() {
	router hosts off
	one_gets 20 $ONE $OTHER,count=4
}

# The flows never run empty, so their queues have to move.
a_change_of_hosts_applies_at_once() {
	router hosts off deadline 10s
	tc class change dev v0 parent 1: classid 1:ff00 lap elastic on
	{ sleep 0.8 && tc qdisc change dev v0 root lap hosts src; } &
	one_gets 50 $ONE $OTHER,count=4
}

# The far end has two addresses here, and each run has one of them.
hosts_by_destination() {
	router hosts dst
	ip -n far address add 10.0.0.3/24 dev v1
	ip neighbour add 10.0.0.3 dev v0 lladdr "$(in_ns far cat /sys/class/net/v1/address)"
	flows near far 10.0.0.3 --linger 1ms --flow many:udp,rate=550kbit,bytes=500,count=4 >/dev/null &
	run_flows near --time 2s one:udp,rate=550kbit,bytes=500
	expect_json "$seen" '(.one.bits_per_s / 250e3 - 1 | fabs) < 0.06'
}

# hosts_under TYPE HEADERS: IPv6 behind those. ::1 sends to one address, and ::2 to three.
hosts_under() {
	local zeros=20010db80000000000000000000000 pair

	lap_on_dummy rate 400kbit
	for pair in 1:1 2:1 2:2 2:3; do
		flood d0 400kbit 1s --bytes $((99 + ${pair%:*})) --type "$1" \
			--payload "${2}6000000000003b40${zeros}0${pair%:*}${zeros}1${pair#*:}" >/dev/null &
	done
	wait
	# The first host's packets are a byte shorter, so the two sums tell how many it has sent.
	expect_json "$(tc -s -j qdisc show dev d0)" \
		'.[0] | ((101 * .packets - .bytes) / .packets - 0.5 | fabs) < 0.05'
}

# Both hosts get one address on their way out, and their own again only as they leave by lan.
masquerade() {
	ip neighbour add $PUBLIC dev lan lladdr "$(in_ns near cat /sys/class/net/n0/address)"
	tc -batch - <<-EOT
		qdisc add dev v0 clsact
		filter add dev v0 egress protocol ip matchall action ct commit nat src addr $PUBLIC pipe
		qdisc add dev lan clsact
		filter add dev lan egress protocol ip matchall action ct nat pipe
	EOT
	# Nothing that is not translated gets through.
	in_ns far tc -batch - <<-EOT
		qdisc add dev v1 clsact
		filter add dev v1 ingress protocol ip flower src_ip 10.0.1.2/31 action drop
	EOT
}

downloads_behind_nat() {
	tc qdisc del dev v0 root
	ip link add i0 up type ifb
	tc -batch - <<-EOT
		qdisc add dev i0 root lap rate 2mbit hosts dst
		filter add dev v0 ingress matchall action mirred egress redirect dev i0
	EOT
	run_flows near --time 2s --linger 1ms one:tcp,down,$ONE many:tcp,down,count=4,$OTHER
	expect_part 50 6
}

needs_no_conntrack() {
	expect_eq "$(modinfo -F depends sch_lap)" '' "the modules that it needs"
}

# Its host and its class are both busy, and the class is the lighter by far.
sparse_flows_pass_hosts_and_classes() {
	router
	run_flows near --time 2s ping:udp,rate=8kbit,bytes=100,$ONE \
		own:udp,rate=300kbit,bytes=1514,$ONE other:udp,rate=300kbit,bytes=1514,$OTHER \
		heavy:udp,rate=600kbit,bytes=1514,dscp=$AF21
	expect_json "$seen" ".ping | .lost == 0 and .max_ns < 1.3 * $FULL_NS"
}

# keeps_its_packets FLOOD-KEYS OPTION...: the flood has a packet or none in each of its
# queues, and the pictures have several in theirs.
keeps_its_packets() {
	router "${@:2}"
	run_flows near --time 2s "one:video,rate=150kbit,bytes=300,key=1,$ONE" \
		"flood:udp,rate=1mbit,bytes=300,$1"
	expect_json "$seen" '.one.lost == 0 and .flood.lost > 100'
	expect_accounts v0 '.evicted + .refused > 100'
}

# Every packet of the flood is sparse.
new_flows_take_no_more() {
	router
	one_gets "$1" $ONE "fresh,$2"
}

new_flows_leave_their_own_host_something() {
	router
	run_flows near --time 2s one:udp,rate=100kbit,bytes=500 flood:udp,rate=600kbit,bytes=500,fresh
	expect_json "$seen" '.one.bits_per_s > 10e3'
}

# Nothing leaves while 5,000 flows come, and the others' come both before and after them.
too_many_flows_cost_their_own_host() {
	router deadline 1000s
	tc qdisc change dev v0 root lap rate 8kbit
	tc class change dev v0 parent 1: classid 1:ff00 lap elastic on
	{ sleep 1.4 && tc qdisc change dev v0 root lap rate 100mbit; } &
	run_flows near --warm 1ms --time 1s --linger 1s "one:udp,rate=40kbit,bytes=100,fresh,$ONE" \
		"flood:udp,rate=4mbit,bytes=100,fresh,$OTHER"
	expect_json "$seen" '.one.lost == 0 and .flood.lost > 500'
	expect_accounts v0 '.evicted > 500'
}

# ceiling_leaves PERCENT OTHER-KEYS...: to a class that outweighs all others.
ceiling_leaves() {
	router
	tc -batch - <<-EOT
		class add dev v0 parent 1: classid 1:1 lap weight 100 deadline 0.2s elastic on ceil 30% dscp 3
		class add dev v0 parent 1: classid 1:2 lap weight 1 deadline 200ms dscp 4
	EOT
	one_gets "$@"
}

a_flow_of_two_classes_keeps_its_order() {
	router
	run_flows near --time 2s one:udp,rate=400kbit,bytes=500,dscp=$LE/$AF21/0 \
		other:udp,rate=550kbit,bytes=500
	expect_json "$seen" '.one | .reordered == 0 and .bits_per_s > 50e3'
}

router_links
run_case "a class gets its weight beside 16 flows of lower effort" \
	shares 90.9 $ONE dscp=$LE,count=16
run_case "and beside a heavier one's" shares 20 $ONE dscp=$AF21,count=16
run_case "AF31 to AF33 share as one class" \
	shares 14 $ONE dscp=$AF31,count=2 dscp=$AF32,count=2 dscp=$AF33,count=2
run_case "a host gets half beside one with 24 flows" shares 50 $ONE $OTHER,count=24
run_case "hosts share within their class" shares 40 dscp=$AF21,$ONE dscp=$AF21,$OTHER,count=8 $ONE
run_case "with hosts off, flows share" hosts_can_be_ignored
run_case "a change of hosts applies at once" a_change_of_hosts_applies_at_once
run_case "with hosts dst, receivers share" hosts_by_destination
run_case "IPv6 hosts share" hosts_under 0x86dd ''
run_case "and so inside PPPoE" hosts_under 0x8864 1100000100400057
run_case "the module needs no conntrack" needs_no_conntrack
run_case "a sparse flow goes ahead of other hosts and classes" sparse_flows_pass_hosts_and_classes
run_case "a full buffer costs the host with many flows" keeps_its_packets $OTHER,count=64 limit 20
run_case "or the class" keeps_its_packets $ONE,dscp=$LE,count=64 memlimit 16Kb
run_case "ever new flows take no more than their host's part" new_flows_take_no_more 50 $OTHER
run_case "or their class's" new_flows_take_no_more 90.9 dscp=$LE
run_case "and do not stop their own host's other flow" new_flows_leave_their_own_host_something
on_debug_kernel || run_case "too many flows cost their own host" too_many_flows_cost_their_own_host
run_case "past its ceiling, an elastic class yields to the pool's others" \
	ceiling_leaves 30 dscp=3 $ONE
run_case "and to timed classes, also with ever new flows" ceiling_leaves 30 dscp=3,fresh dscp=4
run_case "but it gets a link that no other wants" ceiling_leaves 100 dscp=3
run_case "a flow of several classes keeps its order" a_flow_of_two_classes_keeps_its_order
# The debug kernel has no netfilter.
if ! on_debug_kernel; then
	masquerade
	run_case "hosts behind NAT share" shares 50 $ONE $OTHER,count=4
	run_case "and so do their downloads, on an ifb" downloads_behind_nat
fi
