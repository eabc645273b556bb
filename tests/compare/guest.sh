#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Runs in the guest, for compare.py. Each line of plan/runs is a run's number
# and wire-trace's arguments; plan/NUMBER.tc sets up its qdisc. With
# plan/NUMBER.interval the autopilot runs, and has its three rounds to lock before
# the run that counts.
#
#	wire-trace --> qdisc --> v0 ======== v1 --> wire-trace's tap
set -euo pipefail

if [ ! -e /vm/settings ]; then
	echo "$0 changes the network: run it with 'make compare'" >&2
	exit 1
fi

echo 1 >/proc/sys/net/ipv6/conf/default/disable_ipv6
ip link add v0 type veth peer name v1
ip link set v0 up
ip link set v1 up
until [[ $(ip -o link show dev v0) == *"state UP"* ]]; do
	sleep 0.1
done

cd plan
while read -r number arguments; do
	tc -batch "$number.tc"
	passes=1
	if [ -e "$number.interval" ]; then
		chrt --idle 0 lapctl autopilot dev v0 --interval "$(<"$number.interval")" >/dev/null &
		passes=4
	fi
	for ((pass = 0; pass < passes; pass++)); do
		# shellcheck disable=SC2086 # a list of words
		figures=$(wire-trace v0 --receiver v1 $arguments)
	done
	echo "$number $figures"
	if [ -e "$number.interval" ]; then
		kill $!
		wait $!
	fi
	tc qdisc del dev v0 root
done <runs
