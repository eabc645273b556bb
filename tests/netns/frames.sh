#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Whole frames through the module: fragments, RTP, and what may share their class.
#
#	udp-play -> v0 [lap] ---- v1 -> udp-play, in the namespace "far"
#
# vm: icount
. ./lib.sh
. ./jobs-lib.sh
. ./traffic-lib.sh

# The link is 2 Mbit/s, and the traffic lasts 4 s.
readonly LINK_BYTES=1000000

# link_with ADDRESS QDISC-OPTION...
link_with() {
	ns_add far
	if [[ $1 == *:* ]]; then
		veth_add - v0 2001:db8::1/64 far v1 "$1/64"
	else
		veth_add - v0 10.0.0.1/24 far v1 "$1/24"
	fi
	tc qdisc add dev v0 root handle 1: lap rate 2mbit "${@:2}"
}

# class_for_5004 CLASS-OPTION...: the filters look at ports, which later fragments lack.
class_for_5004() {
	tc class add dev v0 parent 1: classid 1:10 lap weight 20 deadline 150ms "$@"
	tc filter add dev v0 parent 1: prio 1 protocol ip u32 match u16 0 0x1fff at 6 \
		match ip dport 5004 0xffff classid 1:10
	tc filter add dev v0 parent 1: prio 2 protocol ipv6 u32 match u8 17 0xff at 40 \
		match u16 0 0xfff8 at 42 match u16 5004 0xffff at 50 classid 1:10
}

# datagrams LOAD: of 8,000 bytes, at so many times the link.
datagrams() {
	awk -v times="$1" 'BEGIN { for (t = 0; t < 4e6; t += 33200 / times) print int(t), 5004, 8000, 0 }'
}

# pictures LOAD SPREAD-US [GSO]: 30 a second, a key frame every 10, as H.264 in RTP.
# The payload of picture N is 1000 + N bytes long, which tells them apart on arrival.
pictures() {
	awk -v times="$1" -v spread="$2" -v gso="${3:-0}" 'BEGIN {
		packets = int(times * 7.5 + 0.5)
		for (n = 0; n < 120; n++)
			for (i = 0; i < (gso ? 1 : packets); i++)
				printf "%d 5004 %d %d 80%02x%04x%08x00000063%s\n",
					n * 33333 + i * spread / packets,
					(1000 + n) * (gso ? packets : 1), gso ? 1000 + n : 0,
					i == packets - 1 ? 224 : 96, n * packets + i,
					(4294900000 + n * 3000) % 2 ^ 32,
					n % 10 ? "5c01" : "7c05"
	}'
}

# whole_pictures LOAD: of udp-play's output, those that are whole, decodable and damaged.
whole_pictures() {
	awk -v packets="$(pictures "$1" 0 | grep -c ' 1000 0 ')" '{ got[$3 - 1000]++ }
		END {
			for (n = 0; n < 120; n++) {
				sound = got[n] == packets && (sound || n % 10 == 0)
				whole += got[n] == packets
				decodable += sound
				damaged += got[n] > 0 && got[n] < packets
			}
			print whole, decodable, damaged
		}'
}

# fragments_arrive_whole ADDRESS timed|pool [QDISC-OPTION...]
fragments_arrive_whole() {
	local whole class=1:ff00

	link_with "$1" "${@:3}"
	if [ "$2" = timed ]; then
		class_for_5004
		class=1:10
	fi
	whole=$(datagrams 2 | udp-play far "$1" | wc -l)
	expect_between $((whole * 8250)) $((LINK_BYTES * 95 / 100)) 1100000 "the bytes of whole datagrams"
	expect_accounts v0 ".classes[] | select(.handle == \"$class\") |
		.frames_sent == $whole and .frames_damaged == 0 and .frames_dropped > 100 and
		.enqueued > 700"
}

# rtp_arrives_whole LOAD SPREAD-US [GSO]
rtp_arrives_whole() {
	local whole damaged

	link_with 10.0.0.2
	class_for_5004 frames rtp
	pictures "$@" | udp-play far 10.0.0.2 >got
	read -r whole _ damaged < <(whole_pictures "$1" <got)
	expect_eq "$damaged" 0 "the number of damaged pictures"
	expect_between "$(awk '{ sum += $3 + 42 } END { print sum }' got)" \
		$((LINK_BYTES * 95 / 100)) 1100000 "the bytes of whole pictures"
	# Without a marker, the last one is not known to be whole.
	expect_accounts v0 "$whole - .frames_sent <= ${3:-0} and .frames_damaged == 0 and
		.frames_dropped == 120 - $whole and .frame_drops > 0 and .frame_drops <= .expired"
}

all_h264_that_is_sent_is_decodable() {
	local whole decodable damaged

	link_with 10.0.0.2
	class_for_5004 frames h264
	read -r whole decodable damaged < <(pictures 1.5 0 | udp-play far 10.0.0.2 |
		whole_pictures 1.5)
	expect_eq "$decodable $damaged" "$whole 0" "the decodable and damaged pictures"
	# That kernel is too slow to keep the link busy.
	on_debug_kernel ||
		expect_between "$decodable" 76 85 "the decodable pictures, of 120 at 1.5 times the link"
}

# Each packet is cut in two. The recording must give sim what the module had.
fragments_of_rtp_are_parts_of_their_picture() {
	local whole decodable damaged idle recorder

	link_with "$1"
	class_for_5004 frames h264
	ip link set v0 mtu 1280
	idle=$(lapctl show dev v0 --json | jq .footprint)
	lapctl record dev v0 -o arrivals.csv 2>/dev/null &
	recorder=$!
	wait_for lap_is v0 ".footprint > $idle"
	read -r whole decodable damaged < <(pictures 1.1 0 | awk '{ $3 += 400; print }' |
		udp-play far "$1" | awk '{ $3 -= 400; print }' | whole_pictures 1.1)
	kill $recorder
	wait $recorder
	expect_eq "$decodable $damaged" "$whole 0" "the decodable and damaged pictures"
	expect_between "$decodable" 60 85 "the decodable pictures, of 120 at 1.6 times the link"
	expect_accounts v0 ".frames_sent == $whole and .frames_dropped == 120 - $whole"
	on_debug_kernel || expect_json "$(lapctl sim arrivals.csv --json)" \
		"(.frames_sent - $whole | fabs) <= 2 and .frames_sent + .frames_dropped == 120"
}

# A GSO packet's headers are not all at hand, and this one has no Ethernet header before them.
an_ifb_reads_what_a_tunnel_sends_it() {
	ns_add far
	in_ns far ip address add 10.9.0.2/32 dev lo
	tun_add t0
	ip address add 10.9.0.1/24 dev t0
	ip link set t0 up
	ip link add ifb0 up type ifb
	tc qdisc add dev ifb0 root handle 1: lap rate 10mbit
	tc qdisc add dev t0 clsact
	tc filter add dev t0 egress protocol ip matchall action pedit munge offset 1 u8 set 0xb8 pipe \
		action mirred egress redirect dev ifb0
	printf '0 5004 %s\n' '1000 0' '4000 1000' | udp-play far 10.9.0.2
	expect_eq "$(arrivals_by_class ifb0)" 1:ff03=5
}

without_frames_few_are() {
	local decodable

	link_with 10.0.0.2
	class_for_5004
	read -r _ decodable _ < <(pictures 1.5 0 | udp-play far 10.0.0.2 | whole_pictures 1.5)
	expect_between "$decodable" 0 15 "the number of decodable pictures"
	expect_lap v0 '.frames_sent + .frames_dropped + .frames_damaged + .frame_drops == 0'
}

below_the_rate_frames_changes_nothing() {
	local frames

	link_with 10.0.0.2
	class_for_5004
	for frames in off h264; do
		tc class change dev v0 classid 1:10 lap frames $frames
		pictures 0.8 0 | udp-play far 10.0.0.2 >$frames
	done
	expect_eq "$(wc -l <h264)" "$(pictures 0.8 0 | wc -l)" "the number of packets"
	on_debug_kernel || expect_between "$(paste off h264 | awk '$5 - $1 > most { most = $5 - $1 }
		END { print most + 0 }')" 0 50 "the most microseconds by which one is later"
}

sound_rtcp_and_stun_get_through() {
	link_with 10.0.0.2
	class_for_5004 frames h264
	{
		pictures 2 0
		awk 'BEGIN {
			for (n = 0; n < 200; n++) {
				printf "%d 5004 172 0 8008%04x%08x00000007%02x\n", n * 20000, n, n * 160,
					n * 37 % 256
				if (n % 10 == 0)
					print n * 20000, 5004, 52, 0, "80c8000c\n" n * 20000, 5004, 20, 0, "0001"
			}
		}'
	} | sort -sn | udp-play far 10.0.0.2 >got
	expect_eq "$(awk '{ n[$3]++ } END { print n[172], n[52], n[20] }' got)" "200 20 20" \
		"the packets of sound, RTCP and STUN"
}

the_option_is_checked_and_makes_a_class_timed() {
	lap_on_dummy rate 2mbit
	expect_fail 'frames must be off, rtp, h264, h265 or ts' \
		tc class change dev d0 classid 1:ff00 lap frames vp8
	tc class change dev d0 classid 1:ff00 lap frames h265
	expect_lap d0 '.classes[0] | .options.frames == "h265" and (.pooled | not)'
	tc class change dev d0 classid 1:ff00 lap frames off
	expect_lap d0 '.classes[0].pooled'
	tc qdisc change dev d0 root lap slot 1ms
	expect_match "$(tc class change dev d0 classid 1:ff00 lap frames rtp 2>&1)" 'no effect'
}

for address in 10.0.0.2 2001:db8::2; do
	run_case "fragments to $address arrive whole from the pool" \
		fragments_arrive_whole $address pool
	run_case "fragments to $address follow the first into its class, and arrive whole" \
		fragments_arrive_whole $address timed
	run_case "fragments of RTP to $address are parts of their picture, and are recorded so" \
		fragments_of_rtp_are_parts_of_their_picture $address
done
run_case "a pool at its limit spares the datagram that is on its way" \
	fragments_arrive_whole 10.0.0.2 pool limit 16
run_case "RTP in bursts arrives whole" rtp_arrives_whole 2 0
run_case "paced RTP arrives whole" rtp_arrives_whole 1.2 33000
run_case "RTP in GSO packets, with no marker, arrives whole" rtp_arrives_whole 1.5 0 1
run_case "all H.264 that is sent is decodable" all_h264_that_is_sent_is_decodable
run_case "without frames, little is" without_frames_few_are
run_case "below the rate, frames changes nothing" below_the_rate_frames_changes_nothing
run_case "sound, RTCP and STUN on the same port get through" sound_rtcp_and_stun_get_through
run_case "an ifb reads what a tunnel sends it" an_ifb_reads_what_a_tunnel_sends_it
run_case "the option is checked, and makes a class timed" \
	the_option_is_checked_and_makes_a_class_timed
