#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Runs in the guest, for holds.py. Each line of holds/runs is a run's number, the
# link's Mbit/s, the autopilot's interval or -, and wire-trace's arguments.
#
#	wire-trace --> qdisc --> a VLAN device, which wire-trace watches --> tap0
#
# taprio needs two queues, and takes the time of a frame from the device's speed.
# A veth's cannot be set, and a tap device would choose the queue itself.
set -euo pipefail

if [ ! -e /vm/settings ]; then
	echo "$0 changes the network: run it with 'make compare'" >&2
	exit 1
fi

echo 1 >/proc/sys/net/ipv6/conf/default/disable_ipv6
modprobe tun
tun-open tap0 tap &
trap 'kill $(jobs -p)' EXIT
until [ -e /sys/class/net/tap0 ]; do
	sleep 0.1
done
ip link set tap0 up
ip link add link tap0 name "$DEVICE" up numtxqueues 2 type vlan id 1

cd holds
while read -r number mbit interval arguments; do
	ethtool -s tap0 speed "$mbit" duplex full autoneg off
	tc -batch "$number.tc"
	if [ "$interval" != - ]; then
		lapctl autopilot dev "$DEVICE" --interval "$interval" >/dev/null &
	fi
	# shellcheck disable=SC2086 # a list of words
	chrt -f 10 wire-trace "$DEVICE" --rate "${mbit}mbit" $arguments
	if [ "$interval" != - ]; then
		kill $!
		wait $!
	fi
	tc qdisc del dev "$DEVICE" root
done <runs
