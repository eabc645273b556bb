#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Runs in the guest, for runs.py. Each line of "plan" is a run's name, an application, its
# mode of frames, a load and a qdisc. What the receiver got goes to $LAP_OUT under that name.
#
#	namespace "near"         this namespace           namespace "far"
#	sender --> n0 ======== lan --> qdisc --> v0 ======== v1 --> receiver
#
# The round trip's 20 ms are all on the way back.
# shellcheck source-path=SCRIPTDIR/../netns
. ./lib.sh
. ./jobs-lib.sh
. ./traffic-lib.sh

# shape QDISC BITS FRAMES. All but plain lap see the application's packets marked AF41.
shape() {
	case $1 in
	lap)
		tc qdisc add dev v0 root lap rate "$2"
		return
		;;
	class)
		tc qdisc add dev v0 root handle 1: lap rate "$2"
		tc class add dev v0 parent 1: classid 1:10 lap weight 20 deadline 250ms dscp af41 \
			frames "$3"
		;;
	cake)
		tc qdisc add dev v0 root cake bandwidth "$2" diffserv4
		;;
	fq_codel)
		tc qdisc add dev v0 root handle 1: htb default 1
		tc class add dev v0 parent 1: classid 1:1 htb rate "$2" quantum 1514
		tc qdisc add dev v0 parent 1:1 fq_codel
		;;
	esac
	tc filter add dev lan ingress protocol ip u32 match ip protocol 17 0xff \
		action pedit munge ip dsfield set 0x88 pipe action csum ip
}

is_listening() {
	[ -n "$(in_ns far ss -Hlun 'sport = 5004')" ]
}

# play APPLICATION UPLOADS
play() {
	local receiver uploads=

	ip netns exec far ./ends.sh "$1_receive" &
	receiver=$!
	[ "$1" = webrtc ] || wait_for is_listening
	if (($2)); then
		flows near far 10.0.0.2 --time $((SECONDS_OF_FILM + 2))s \
			--flow "bulk:tcp,count=$2" >/dev/null &
		uploads=$!
		sleep 1
	fi
	in_ns near ./ends.sh "$1_send" >&2
	sleep 1.2
	# ffmpeg does not end while it waits for a packet.
	kill $receiver
	sleep 0.3
	kill -KILL $receiver 2>/dev/null || true
	wait $receiver 2>/dev/null || true
	[ -z "$uploads" ] || wait $uploads
}

bytes_sent() {
	cat /sys/class/net/v0/statistics/tx_bytes
}

# An application's first run, on a free link, measures its rate for the later ones.
play_all() {
	local name app frames load qdisc before bits

	router_links
	in_ns near ip link set lo up
	in_ns near sysctl -qw net.ipv4.tcp_no_metrics_save=1
	in_ns far tc qdisc add dev v1 root netem delay 20ms limit 10000
	while read -r name app frames load qdisc; do
		tc qdisc add dev lan clsact
		before=$(bytes_sent)
		case $load in
		free) tc qdisc add dev v0 root pfifo limit 1000 ;;
		uploads) shape "$qdisc" 2mbit "$frames" ;;
		over) shape "$qdisc" $((bits * 10 / 12)) "$frames" ;;
		esac
		play "$app" "$([ "$load" = uploads ] && echo 4 || echo 0)" >"$LAP_OUT/$name" </dev/null
		[ "$load" != free ] || bits=$((($(bytes_sent) - before) * 8 / SECONDS_OF_FILM))
		tc qdisc del dev v0 root
		tc qdisc del dev lan clsact
	done <plan
}

run_case "every run was made" play_all
