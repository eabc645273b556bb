#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# The flow hash that lap remembers is the one that the kernel would compute.
#
#	pktgen, whose packets have no hash --> [a VLAN device] --> lap --> d0 (a dummy)
#
# shellcheck disable=SC2016 # awk's variables
. ./lib.sh
. ./jobs-lib.sh

readonly PKTGEN=/proc/net/pktgen
readonly IPV4='src_min 192.0.2.1;src_max 192.0.2.1;dst 192.0.2.2'
readonly IPV6='flag IPV6;src6 2001:db8::1;dst6 2001:db8::2'

# Each differs from the first of its IP version in one field.
flows=(
	"d0 $IPV4"
	"d0 $IPV4;src_min 192.0.2.3;src_max 192.0.2.3"
	"d0 $IPV4;dst 192.0.2.3"
	"d0 $IPV4;udp_src_min 7;udp_src_max 7"
	"d0 $IPV4;udp_dst_min 8;udp_dst_max 8"
	"v5 $IPV4"
	"v6 $IPV4"
	"d0 $IPV6"
	"d0 $IPV6;src6 3fff:db8::1"
	"d0 $IPV6;src6 2001:db8::3"
	"d0 $IPV6;dst6 3fff:db8::2"
	"d0 $IPV6;dst6 2001:db8::3"
	"d0 $IPV6;udp_dst_min 7;udp_dst_max 7"
	"v5 $IPV6"
)

# Two packets of each flow.
send_flows() {
	local flow device settings setting

	for flow in "${flows[@]}"; do
		device=${flow%% *}
		IFS=';' read -ra settings <<<"xmit_mode queue_xmit;count 2;pkt_size 100;${flow#* }"
		echo rem_device_all >$PKTGEN/kpktgend_0
		echo "add_device $device" >$PKTGEN/kpktgend_0
		for setting in "${settings[@]}"; do
			echo "$setting" >"$PKTGEN/$device"
		done
		echo start >$PKTGEN/pgctrl
	done
}

# A recording numbers the hashes as they first appear.
hashes_are_the_kernels() {
	local idle count=${#flows[@]} once

	modprobe pktgen
	lap_on_dummy rate 1gbit
	ip link add link d0 name v5 up type vlan id 5
	ip link add link d0 name v6 up type vlan id 6
	idle=$(lapctl show dev d0 --json | jq .footprint)
	lapctl record dev d0 --count $((4 * count)) -o recorded.csv >/dev/null 2>&1 &
	wait_for lap_is d0 ".footprint > $idle"
	send_flows
	# This filter has the kernel compute the hash first.
	tc filter add dev d0 parent 1: handle 1 flow map key rxhash
	send_flows
	wait $!

	once=$(seq "$count" | sed p | paste -sd' ')
	expect_eq "$(awk -F, '/^release/ { while ($++column != "flow"); }
		/^[0-9]/ { print $column }' recorded.csv | paste -sd' ')" "$once $once" "the flows"
}

run_case "flows that differ in any field have the kernel's hashes" hashes_are_the_kernels
