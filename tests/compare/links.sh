#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# This runs in the guest, for links.py. Each line of "runs" has the commands of one run.
# The way through the router and the modem is drawn in modem-lib.sh.
# shellcheck source-path=SCRIPTDIR/../netns
. ./lib.sh
. ./jobs-lib.sh
. ./traffic-lib.sh
. ./modem-lib.sh

uplink() {
	tc qdisc add dev v0 root handle 1: "$@"
}

# The link is the provider's, and "far" shapes what has crossed it.
downlink() {
	ip -n far link add ifb0 up type ifb
	tc -n far -batch - <<-EOT
		qdisc add dev ifb0 root $*
		qdisc add dev v1 handle ffff: ingress
		filter add dev v1 parent ffff: matchall action mirred egress redirect dev ifb0
	EOT
}

autorate() {
	lapctl autorate dev v0 10.0.0.2 >/dev/null 2>&1 &
}

# Set lap's rate every 100 ms to 90% of what the link is about to do.
tell_the_rate() {
	# shellcheck disable=SC2016 # awk's fields
	awk '{ printf "qdisc change dev v0 root lap rate %dkbit\n", $2 < 72 ? 64 : 0.9 * $2; fflush() }' \
		<&"$modem_says" > >(exec tc -batch -) &
}

ignore_timestamps() {
	tc -n far -batch - <<-EOT
		qdisc add dev v1 ingress
		filter add dev v1 ingress protocol ip flower ip_proto icmp type 13 action drop
	EOT
}

# after SECONDS COMMAND...
after() {
	{ sleep "$1" && "${@:2}"; } &
}

measure() {
	# shellcheck disable=SC2119 # the same plan again
	modem_plan
	run_flows near "$@"
	kill "$modem"
	jq -c --arg log "$(cat <&"$modem_says")" '{ flows: ., log: $log }' <<<"$seen"
}

# measure_film KBIT SECONDS
measure_film() {
	play_film "$@" | jq -c '{ frames: . }'
}

while read -r commands; do
	run_case "a run was made" eval "$commands"
done <runs
