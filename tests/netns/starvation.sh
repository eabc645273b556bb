#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# A router with the stock classes, real TCP and a round trip of 40 ms: nobody is starved.
# With LAP_SEEDS, as in "make test-promises", the slower cases run too.
#
#	namespace "near"              this namespace           namespace "far"
#	flows, 10.0.1.2 and .3 ====== lan --> lap --> v0 ====== v1 10.0.0.2 --> flows
#
# vm: no-debug
# long
. ./lib.sh
. ./jobs-lib.sh
. ./traffic-lib.sh

readonly OTHER=from=10.0.1.3
readonly CALL=call:udp,dscp=46,rate=86kbit,bytes=214,$OTHER
readonly VIDEO=video:video,dscp=34,rate=1mbit,$OTHER

# gets RATE CONDITION FLOW...: "kept" says that a flow lost at most 1% of its packets.
gets() {
	tc qdisc del dev v0 root 2>/dev/null || true
	tc qdisc add dev v0 root handle 1: lap rate "$1"
	run_flows near --warm 2s --time "${time:-3s}" "${@:3}"
	expect_json "$seen" "def kept: .lost <= 0.01 * .sent; def mbit: .bits_per_s / 1e6; $2"
}

router_links
in_ns far tc qdisc add dev v1 root netem delay 40ms limit 10000

run_case "video and TCP beside a TCP flow that is marked EF" gets 5mbit \
	'(.call | kept) and (.video | kept) and (.plain | mbit) > 0.7' \
	marked:tcp,dscp=46 $CALL $VIDEO plain:tcp,$OTHER
# What TCP leaves unused after a loss goes to the flood, so this takes a few of its cycles.
time=8s run_case "and beside a flood of EF" gets 5mbit \
	'(.call | kept) and (.video | kept) and (.plain | mbit) > 2.3' \
	flood:udp,dscp=46,rate=8mbit $CALL $VIDEO plain:tcp,$OTHER
run_case "large key frames on a half-idle link" gets 2mbit \
	'.video.whole == .video.pictures' video:video,dscp=34,rate=1mbit,key=10
time=15s run_case "a call at 128kbit" gets 128kbit '.call | kept and .max_ns < 200e6' \
	call:udp,dscp=46,rate=30kbit,bytes=74 plain:tcp,count=2

[ -n "${LAP_SEEDS:-}" ] || exit 0
time=10s
run_case "TCP beside AF41 that takes all it can" gets 5mbit '(.plain | mbit) > 0.85' \
	greedy:video,dscp=34,rate=5mbit plain:tcp,count=4,$OTHER
run_case "a modest video beside a greedy one" gets 5mbit '.video | kept' \
	greedy:video,dscp=34,rate=6mbit $VIDEO
run_case "and beside a flood whose packets are a byte shorter" gets 5mbit '.modest | kept' \
	greedy:udp,dscp=34,rate=5500kbit,bytes=1199 modest:udp,dscp=34,rate=500kbit,bytes=1200
# Its weight gives it 8.7, of which one flow's sawtooth uses a little over nine tenths.
run_case "one upload beside 16 of lower effort" gets 10mbit '(.plain | mbit) > 0.9 * 8.7' \
	low:tcp,dscp=1,count=16 plain:tcp
run_case "a host with one upload beside a host with 24" gets 10mbit '(.one | mbit) > 4.3' \
	many:tcp,count=24 one:tcp,$OTHER
