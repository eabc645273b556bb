#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# This tests that lapctl apply makes a device match its link file, and lapctl metrics.
#
# vm: no-debug
# long
# shellcheck disable=SC2016,SC2119 # jq's variables; a qdisc with no options
. ./lib.sh
. ./jobs-lib.sh
. ./traffic-lib.sh

# save WORD...: write the link file "conf", with a line for each word.
save() {
	printf '%s\n' "$@" >conf
}

camera=('[class camera]' weight=20 deadline=5s 'match=udp port 5004')

# setup_of DEVICE: print all that tc shows of it.
setup_of() {
	printf '%s show dev '"$1"'\n' qdisc class filter | tc -batch - | sed 's/refcnt [0-9]* //'
}

# arrivals DEVICE: print each class that has had packets, as in "camera=2 default=1".
arrivals() {
	lapctl show dev "$1" --json | jq -r '[.classes[] | select(.enqueued > 0) |
		"\(.options.name)=\(.enqueued)"] | join(" ")'
}

# Every option is moved from its default, so that the empty file must move each back.
keys_that_go_are_reset() {
	local bare full

	lap_on_dummy
	bare=$(setup_of d0)
	save '[link]' rho=2 fallback=edf alpha=0.5 window=off rate=1mbit quantum=500 overhead=-4 \
		burst=1ms limit=100 memlimit=1mb horizon=1s weight=2 deadline=9ms markweight=0xf \
		markid=0xf0 builtin=off share=9% mpu=64 atm guard=off hosts=dst detect=on ingress \
		'[class voice]' weight=3 deadline=1s dscp=cs5 elastic=on frames=ts ceil=10% \
		"${camera[@]}" ceil=off
	lapctl apply dev d0 conf >/dev/null
	full=$(setup_of d0)
	expect_match "$full" ' ingress .* name camera .* ceil off .* name voice .* ts ceil 10%'
	expect_eq "$(lapctl apply dev d0 conf)" "d0: matches conf already"

	dummy_add d1
	lapctl apply dev d1 conf --print | sh -e
	expect_eq "$(setup_of d1)" "$full" "what the printed commands made"

	# A qdisc in slot mode still has the options of its rate.
	save '[link]' slot=1ms
	lapctl apply dev d0 conf >/dev/null
	expect_match "$(tc qdisc show dev d0)" ' slot 1ms '
	save '[link]'
	lapctl apply dev d0 conf >/dev/null
	expect_eq "$(setup_of d0)" "$bare"
}

a_change_keeps_packets_and_counters() {
	far_link
	save '[link]' rate=8kbit '[class old]' weight=1 deadline=1s dscp=af11 \
		"${camera[@]}" dscp=af12
	tc qdisc add dev v0 root handle 1: htb
	lapctl apply dev v0 conf >/dev/null
	tc filter add dev v0 parent 1: prio 2 protocol ip u32 match u32 0 0 classid 1:1
	printf '%01000d\n' 1 2 3 4 | while read -r line; do
		echo "$line" >/dev/udp/10.0.0.2/5004
	done
	save '[link]' rate=9kbit '[class new]' weight=2 deadline=1s dscp=af12 \
		'match=udp port 5005' "${camera[@]}" dscp=af11
	lapctl apply dev v0 conf >/dev/null
	expect_lap v0 '.waiting > 0 and .waiting + .sent == 4 and .options.rate == 1125 and
		[.classes[:3][] | [.handle, .options.name, .enqueued]] ==
		[["1:2", "camera", 4], ["1:3", "new", 0], ["1:ff00", "default", 0]]'
	expect_eq "$(tc filter show dev v0 | grep -o 'flowid \S*\|u32' | xargs)" \
		'flowid 1:3 flowid 1:2'
}

a_refusal_changes_nothing() {
	local before

	lap_on_dummy
	tc qdisc add dev d0 parent 1:ff00 pfifo
	tc class add dev d0 parent 1: classid 1:5 lap weight 1 deadline 1s dscp ef
	tc filter add dev d0 parent 1: prio 1 matchall classid 1:5
	before=$(setup_of d0)
	save '[link]' slot=1ms
	expect_fail 'conf: .*no use for a child' lapctl apply dev d0 conf
	save '[link]' rate=1mbit "${camera[@]}" dscp=ef
	expect_fail 'needs CAP_NET_ADMIN' as_nobody lapctl apply dev d0 conf
	wait_for modprobe -r cls_bpf
	echo 'install cls_bpf /bin/false' >/etc/modprobe.d/no-bpf.conf
	expect_fail 'conf:6: the kernel has no bpf classifier' lapctl apply dev d0 conf
	rm /etc/modprobe.d/no-bpf.conf
	expect_eq "$(setup_of d0)" "$before"
}

# send ADDRESS...: each gets a datagram for the camera, one in three fragments, and another port's.
send() {
	local address

	for address; do
		echo a >"/dev/udp/$address/5004"
		dd if=/dev/zero bs=4000 count=1 status=none >"/dev/udp/$address/5004"
		echo a >"/dev/udp/$address/5005"
	done
}

# route_by DEVICE N: route the networks 10.N.0.0 and fd0N:: through it.
route_by() {
	ip link set "$1" up arp off addrgenmode none
	ipv6_on - "$1"
	ip route add "10.$2.0.0/24" dev "$1" src 10.99.0.1
	ip route add "fd0$2::/64" dev "$1" src fd99::1
}

rules_hold_on_every_link() {
	local link

	dummy_add own
	ipv6_on - own
	ip address add 10.99.0.1/32 dev own
	ip address add fd99::1/128 dev own
	save "${camera[@]}" '[class tagged]' weight=1 deadline=1s 'match=vlan 5 and vlan 6' \
		'[class rest]' weight=1 deadline=1s match=udp
	dummy_add d0
	ip link add link d0 name outer type vlan id 5
	ip link add link outer name inner type vlan id 6
	ip link add ifb0 up type ifb
	tun_add t0
	for link in d0:1 outer:2 inner:3 t0:4; do
		route_by "${link%:*}" "${link#*:}"
	done
	for link in d0 t0 ifb0; do
		lapctl apply dev $link conf >/dev/null
	done
	send 10.{1..4}.0.2 fd0{1..4}::2
	expect_match "$(arrivals d0)" '^camera=24 tagged=2 rest=4( |$)'
	expect_match "$(arrivals t0)" '^camera=8 rest=2( |$)'
	tc qdisc add dev t0 clsact
	tc filter add dev t0 egress matchall action mirred egress redirect dev ifb0
	send 10.4.0.2 fd04::2
	expect_match "$(arrivals ifb0)" '^camera=8 rest=2( |$)'
}

metrics_tell_of_every_qdisc() {
	local labels='device="d0",parent="root",class="a\"b\\c",classid="1:1"' line

	expect_eq "$(lapctl metrics)" ""
	dummy_add d0
	dummy_add d1 numtxqueues 2
	dummy_add d2
	tc qdisc add dev d1 root handle 1: mq
	tc qdisc add dev d1 parent 1:2 lap slot 2ms
	ip route add 10.1.0.0/24 dev d0
	save '[link]' rate=1mbit '[class a"b\c]' weight=2.5 deadline=50ms match=udp
	lapctl apply dev d0 conf >/dev/null
	printf '%0958d' 0 >/dev/udp/10.1.0.2/5004
	lapctl metrics -o lap.prom
	for line in 'lap_link_rate_bytes_per_second{device="d0",parent="root"} 125000' \
		'lap_slot_seconds{device="d1",parent="1:2"} 0.002' \
		"lap_class_sent_weight_total{$labels} 2.5" \
		"lap_class_sent_bytes_total{$labels} 1000" \
		"lap_class_wait_seconds_bucket{$labels,le=\"0.001\"} 1"; do
		grep -qFx "$line" lap.prom || fail "no line $line"
	done
	expect_eq "$(as_nobody lapctl metrics dev d1 | grep -o 'device=".."' | uniq)" 'device="d1"'
	expect_fail 'd2 has no lap qdisc' lapctl metrics dev d2
	cp lap.prom "$LAP_OUT"
}

run_case "what a file no longer says is reset, and --print does the same" keys_that_go_are_reset
run_case "a change keeps the packets and counters of classes that stay" \
	a_change_keeps_packets_and_counters
run_case "what the kernel refuses changes nothing" a_refusal_changes_nothing
run_case "rules hold for IPv6, fragments, VLANs and devices with no header" rules_hold_on_every_link
run_case "metrics tell of every qdisc" metrics_tell_of_every_qdisc
