#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Runs in the guest, for closed_loop.py. Each line of "runs" has tc's commands, whether
# to use ECN, and the arguments of run_flows.
#
#	namespace "near"        this namespace           namespace "far"
#	flows --> n0 ======== lan --> qdisc --> v0 ======== v1 --> flows
#
# The round trip's 20 ms are all on the way back, so a delay on the way out is queueing.
# shellcheck source-path=SCRIPTDIR/../netns
. ./lib.sh
. ./jobs-lib.sh
. ./traffic-lib.sh

measure() {
	router_links
	in_ns far tc qdisc add dev v1 root netem delay 20ms limit 10000
	# No run is to learn from an earlier one.
	in_ns near sysctl -qw net.ipv4.tcp_no_metrics_save=1

	while IFS='|' read -r commands ecn arguments; do
		tc -batch - <<<"${commands//;/$'\n'}"
		in_ns near sysctl -qw net.ipv4.tcp_ecn="$ecn"
		# shellcheck disable=SC2086 # a list of words
		run_flows near $arguments
		echo "$seen"
		tc qdisc del dev v0 root
		sleep 0.1
	done <runs
}

run_case "all runs were made" measure
