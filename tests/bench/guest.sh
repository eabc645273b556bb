#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Instructions per packet for the whole path, in a guest whose nanosecond is one
# instruction. The sender never waits, so the time between packets is their cost.
#
#	pktgen, or ./sender --> the qdisc --> d0, a dummy device
#
# BENCH names the parts to run: empty, backlog, worst, pause and memory.
set -euo pipefail

if [ ! -e /vm/settings ]; then
	echo "$0 changes the network: run it with 'make bench'" >&2
	exit 1
fi

readonly BYTES=1000 CLASSES=8 PKTGEN=/proc/net/pktgen

die() {
	echo "$*" >&2
	exit 1
}

# Without starting a process, which would count as the qdisc's cost.
nap() {
	read -rt "$1" -u "$never" || true
}

row() {
	printf '%-46s %8s %8s %9s  %s\n' "$@"
}

ratio() {
	printf '%d.%02d' $(((200 * $1 + $2) / (2 * $2) / 100)) $(((200 * $1 + $2) / (2 * $2) % 100))
}

stat() {
	tc -s -j qdisc show dev d0 root | jq -r ".[0] | $1"
}

qdisc() {
	tc qdisc del dev d0 root 2>/dev/null || true
	tc qdisc add dev d0 root handle 1: "$@"
}

# counter REGEX: from the text, since not every qdisc's JSON is valid.
counter() {
	[[ $(tc -s qdisc show dev d0 root) =~ $1 ]]
	echo "${BASH_REMATCH[1]}"
}

check_lap() {
	[ "$(stat '.enqueued == .sent + .expired + .evicted + .refused + .waiting and
		.settled == 0 and (.followed + .distrusted > 0) == .predicting')" = true ] ||
		die "lap's counters are wrong: $(tc -s qdisc show dev d0)"
}

# pktgen_flows N: flow k has its own port, and the priority 1:k.
pktgen_flows() {
	local k setting

	flows=$1
	echo rem_device_all >$PKTGEN/kpktgend_0
	for ((k = 1; k <= flows; k++)); do
		echo "add_device d0@$k" >$PKTGEN/kpktgend_0
		# With any delay at all, flows take turns.
		for setting in 'xmit_mode queue_xmit' 'count 0' "pkt_size $BYTES" \
			"delay $((flows > 1))" "udp_dst_min $k" "udp_dst_max $k" \
			'dst 198.18.0.1' "skb_priority $((flows > 1 ? 0x10000 + k : 0))"; do
			echo "$setting" >"$PKTGEN/d0@$k"
		done
	done
}

# Sets time (in microseconds), offered and sent.
read_counters() {
	time=${EPOCHREALTIME/./}
	[[ $(<"$PKTGEN/d0@1") =~ pkts-sofar:\ ([0-9]+)\ +errors:\ ([0-9]+) ]]
	offered=$((flows * (BASH_REMATCH[1] + BASH_REMATCH[2])))
	read -r sent </sys/class/net/d0/statistics/tx_packets
}

# pktgen_run SECONDS: sets cost, share (the thousandths that were sent) and waiting.
pktgen_run() {
	local time offered sent before

	echo start >$PKTGEN/pgctrl &
	nap 0.15
	read_counters
	before=("$time" "$offered" "$sent")
	nap "$1"
	read_counters
	waiting=$(counter 'backlog [^ ]+ ([0-9]+)p')
	echo stop >$PKTGEN/pgctrl
	wait
	offered=$((offered - before[1]))
	cost=$((((time - before[0]) * 1000 + offered / 2) / offered))
	share=$((((sent - before[2]) * 1000 + offered / 2) / offered))
}

# near_empty NAME [PEER'S-COST PEER]: for the qdisc that is on d0.
near_empty() {
	pktgen_run 0.4
	[[ $share = 1000 && $(counter 'dropped ([0-9]+)') = 0 ]] || die "$1 did not send everything"
	row "$1" "$cost" "$waiting" "$((share / 10))%" "${2:+$(ratio "$cost" "$2") x $3}"
}

part_empty() {
	local htb fq

	pktgen_flows 1
	qdisc pfifo
	near_empty pfifo
	qdisc tbf rate 10gbit burst 1m limit 10m
	near_empty tbf
	qdisc htb default 1
	tc class add dev d0 parent 1: classid 1:1 htb rate 10gbit burst 1m cburst 1m quantum 1514
	near_empty htb
	htb=$cost
	qdisc hfsc default 1
	tc class add dev d0 parent 1: classid 1:1 hfsc sc rate 10gbit ul rate 10gbit
	near_empty hfsc
	qdisc fq
	near_empty fq
	fq=$cost
	qdisc cake bandwidth 10gbit
	near_empty cake
	qdisc lap rate 10gbit
	near_empty lap "$htb" htb
	check_lap
	./load-floor d0 1
	near_empty "lap, predicting" "$fq" fq
	check_lap
}

# The three below take the bits a second, and how many packets are to wait.
backlog_fq() {
	qdisc fq maxrate $(($1 / CLASSES)) limit $(($2 + CLASSES)) flow_limit $(($2 / CLASSES))
}

backlog_lap() {
	local k

	qdisc lap rate "$1" limit 12000
	for ((k = 1; k <= CLASSES; k++)); do
		echo "class add dev d0 parent 1: classid 1:$k lap weight $k deadline" \
			"$(($2 * BYTES * 8000000000 * (CLASSES + 1 - k) / CLASSES / $1))ns"
	done | tc -batch -
}

backlog_predicting() {
	backlog_lap "$@"
	./load-floor d0 $((CLASSES / 2 + 1))
}

# at_half_rate COMMAND...: the rate offered depends on the cost, so go on until
# the qdisc's rate is half of it. COMMAND measures at $rate. The cost can rise
# steeply with the rate, so bisect once there is a rate on either side.
at_half_rate() {
	local tries rate load low=0 high=0

	for ((tries = 0; tries < 16; tries++)); do
		rate=$((low && high ? (low + high) / 2 : BYTES * 4000000000 / cost))
		"$@" || continue
		load=$((BYTES * 8000000000 * 100 / cost / rate))
		if ((load > 206)); then
			low=$rate
		elif ((load < 194)); then
			high=$rate
		else
			return 0
		fi
	done
	die "no steady state for: $*"
}

# How many wait for a given budget is the qdisc's affair, so that is tuned too.
backlog_once() {
	"$1" "$rate" "$span"
	pktgen_run 0.4
	span=$((span * $2 / waiting))
	((waiting > $2 * 95 / 100 && waiting < $2 * 105 / 100))
}

# backlog NAME SET-UP WAITING [PEER'S-COST PEER]...
backlog() {
	local span=$3

	at_half_rate backlog_once "$2" "$3"
	((share > 470 && share < 530)) || die "$1 sent $share packets of 1000"
	[ "$2" = backlog_fq ] || check_lap
	row "$1" "$cost" "$waiting" "$((share / 10))%" \
		"${4:+$(ratio "$cost" "$4") x $5}${6:+, $(ratio "$cost" "$6") x $7}"
}

part_backlog() {
	local fq few

	pktgen_flows $CLASSES
	cost=3500
	backlog "fq, overloaded" backlog_fq 10000
	fq=$cost
	backlog "lap, overloaded" backlog_lap 10000 "$fq" fq
	backlog "lap, overloaded, predicting" backlog_predicting 1000
	few=$cost
	backlog "lap, overloaded, predicting" backlog_predicting 10000 "$fq" fq "$few" "the last"
}

# worst_once PATTERN FLOOR SPAN-IN-PACKETS OPTION...
worst_once() {
	qdisc lap rate "$rate" markweight 0xfffff "${@:4}"
	./load-floor d0 "$2"
	cost=$(./sender d0 "$1" $(($3 * BYTES * 8000000000 / rate)) 60000 40000)
}

# Our sender costs more than pktgen. Taking off the difference between the two
# under pfifo keeps that from flattering the ratio.
worst() {
	at_half_rate worst_once "${@:2}"
	check_lap
	: "${usual:=$((cost - extra))}"
	row "$1" $((cost - extra)) "" "$(stat '.sent * 100 / .enqueued | round')%" \
		"$(ratio $((cost - extra)) "$usual") x usual"
}

sender_overhead() {
	qdisc pfifo
	pktgen_flows 1
	pktgen_run 0.2
	extra=$(($(./sender d0 usual 1000000 1000 50000) - cost))
}

part_worst() {
	local extra usual

	sender_overhead
	cost=$((extra + 4000))
	worst "usual: eight classes" usual 5 10000
	worst "all weights distinct, eight budgets" distinct 500000 10000
	worst "all weights distinct, one budget" distinct-fifo 500000 10000
	worst "weights rising with deadlines" rising 1 10000
	worst "every deadline equal" equal 5 10000
	# Unlike mg, greedy keeps packets that cannot be on time.
	worst "10,000 expiring at once" equal 5 10000 fallback greedy
}

# One packet takes longer than one of many, so compare with a pause of a second.
part_pause() {
	local seconds

	for seconds in 1 3600; do
		qdisc lap rate 1gbit markweight 0xfffff
		./load-floor d0 5
		cost=$(./sender d0 usual 80000000 30000 1 $seconds)
		check_lap
		row "one send after $seconds idle seconds" "$cost" "" "" \
			"${first:+$(ratio "$cost" "$first") x the last}"
		local first=$cost
	done
}

part_memory() {
	local rate idle small timers each

	echo
	for rate in 1mbit 100gbit; do
		qdisc lap rate $rate
		echo "footprint at $rate: $(stat .footprint) bytes"
	done

	qdisc lap slot 100us
	idle=$(stat .footprint)
	./load-floor d0 1
	small=$(stat .footprint)
	lapctl unload dev d0
	{ echo release,budget,weight; seq -f %.0f,1,1 0 999999; } >million.csv
	lapctl load dev d0 million.csv >/dev/null
	echo "a prediction: $((small - idle)) bytes, and" \
		"$(ratio $(($(stat .footprint) - small)) 1000000) for each of a million slots"

	qdisc lap rate 8kbit fallback edf
	./sender d0 distinct-fifo 9000000000 0 10000 >/dev/null
	timers=$(stat '"\(.sent) \(.timers)"')
	tc qdisc change dev d0 root lap rate 1gbit
	nap 0.2
	each=$(stat "(.sent - ${timers% *}) / (.timers - ${timers#* }) | round")
	echo "draining at 1gbit: $each packets a timer"
	nap 1
	! grep -q qdisc_watchdog /proc/timer_list || die "an idle qdisc has a timer"
	echo "idle: no timer"
}

modprobe pktgen
echo 1 >/proc/sys/net/ipv6/conf/default/disable_ipv6
ip link add d0 up type dummy
mkfifo never
exec {never}<>never

echo "Linux $(uname -r), emulated; $BYTES-byte packets"
row "" instr. waiting sent ""
for part in ${BENCH:-empty backlog worst pause memory}; do
	"part_$part"
done
