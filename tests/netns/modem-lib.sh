# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2034 # variables for the callers
#
# For the scripts in which the link is a modem's. It needs traffic-lib.sh.
#
#	namespace "near"      this namespace                     namespace "far"
#	flows --> n0 ====== lan --> qdisc --> v0 --> modem --> v1 --> flows, reflectors
#
# The round trip is all on the way back, so that a delay on the way out is queueing.

CALL=call:udp,dscp=46,rate=86kbit,bytes=214

# modem_links beyond|driver KBIT|PLAN [ROUND-TRIP]: far is 10.0.0.2 to .4, and after modem_ipv6
# also fd00::2. The modem's log can be read from the descriptor $modem_says.
modem_links() {
	local kind=$1

	modprobe tun
	[ "$kind" = beyond ] || modprobe slip
	if [ -f "$2" ]; then cp "$2" plan; else echo "0 $2 0" >plan; fi
	[ -p modem.out ] || mkfifo modem.out
	modem "$kind" plan >modem.out &
	modem=$!
	exec {modem_says}<modem.out
	wait_for test -e /sys/class/net/v1
	# shellcheck disable=SC2317 # router_links calls it
	far_link() {
		ns_add far
		ip -batch - <<-EOT
			link set v1 netns far
			address add 10.0.0.1/24 dev v0
			link set v0 up mtu 1500 txqueuelen 1000
		EOT
		printf '%s\n' 'address add 10.0.0.'{2,3,4}'/24 dev v1' 'link set v1 up' |
			ip -n far -batch -
	}
	router_links
	way_back delay "${3:-40ms}"
}

modem_ipv6() {
	ipv6_on - v0
	ipv6_on far v1
	ip address add fd00::1/64 dev v0
	ip -n far address add fd00::2/64 dev v1
}

# way_back NETEM-OPTION...
way_back() {
	tc -n far qdisc replace dev v1 root netem limit 10000 "$@"
}

# modem_plan [LINE...]: from now on. Without lines, the last plan starts again.
modem_plan() {
	[ $# = 0 ] || printf '%s\n' "$@" >plan
	kill -HUP "$modem"
}
