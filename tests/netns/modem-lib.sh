# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2034 # variables for the callers
#
# These are helpers for scripts whose link is behind a modem. They need traffic-lib.sh.
# The modem is progs/modem.c, and its plan says how fast the link is from moment to moment.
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

# way_back NETEM-OPTION...: set the delay, loss or rate of the path from far to here.
way_back() {
	tc -n far qdisc replace dev v1 root netem limit 10000 "$@"
}

# modem_plan [LINE...]: start a new plan now. Without lines, the last plan starts again.
# shellcheck disable=SC2120 # the scripts that use this pass the lines
modem_plan() {
	[ $# = 0 ] || printf '%s\n' "$@" >plan
	kill -HUP "$modem"
}

# film_class: lap's class for play_film, which keeps the frames of H.264 whole.
film_class() {
	tc -batch - <<-EOT
		class add dev v0 parent 1: classid 1:10 lap weight 20 deadline 250ms frames h264
		filter add dev v0 parent 1: protocol ip u32 match ip dport 5004 0xffff classid 1:10
	EOT
}

# play_film KBIT SECONDS: start the modem's plan again, and send H.264 in RTP for up to 20 s.
# It has 30 frames a second. Every tenth is a key frame, and each other one needs the one before.
# The packets of frame N have 800 + N bytes, which tells them apart on arrival. This prints a
# JSON array with an element for each frame: whether it could be decoded within 300 ms.
play_film() {
	awk -v bytes=$(($1 * 125 / 30)) -v frames=$((30 * $2)) 'BEGIN {
		for (n = 0; n < frames; n++)
			for (left = int(bytes / (828 + n) + 0.5); left--;)
				printf "%d 5004 %d 0 80%02x%04x%08x00000063%s\n", n * 33333, 800 + n,
					left ? 96 : 224, sequence++, n * 3000, n % 10 ? "5c01" : "7c05"
	}' >film
	modem_plan
	in_ns near udp-play far 10.0.0.2 <film >shown
	awk -v frames=$((30 * $2)) 'NR == FNR { missing[$3 - 800]++; next }
		$1 <= ($3 - 800) * 33333 + 3e5 { missing[$3 - 800]-- }
		END {
			for (n = 0; n < frames; n++) {
				sound = !missing[n] && (sound || n % 10 == 0)
				printf "%s%s", n ? "," : "[", sound ? "true" : "false"
			}
			print "]"
		}' film shown
}
