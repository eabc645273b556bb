#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Instructions per packet for the whole path, in a guest whose nanosecond is one
# instruction. The sender never waits, so the time between packets is their cost.
#
#	pktgen, ./sender or ./media --> the qdisc --> d0, a dummy device
#
# BENCH names the parts to run: empty, flows, backlog, media, worst, slots, pause and memory.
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

# A row that is about the bound on one call's work sets may_settle.
check_lap() {
	[ "$(stat '.enqueued == .sent + .expired + .evicted + .refused + .waiting and
		.settled <= '"${may_settle:-0}"' and
		(.followed + .distrusted > 0) == .predicting')" = true ] ||
		die "lap's counters are wrong: $(tc -s qdisc show dev d0)"
}

# pktgen_flows N [PORTS]: flow k has the priority 1:k, and its own port or so many in turn.
pktgen_flows() {
	local k setting

	flows=$1
	echo rem_device_all >$PKTGEN/kpktgend_0
	for ((k = 1; k <= flows; k++)); do
		echo "add_device d0@$k" >$PKTGEN/kpktgend_0
		# With any delay at all, flows take turns.
		for setting in 'xmit_mode queue_xmit' 'count 0' "pkt_size $BYTES" \
			"delay $((flows > 1))" "udp_dst_min $k" "udp_dst_max ${2:-$k}" \
			'dst 198.18.0.1' "skb_priority $((0x10000 + k))"; do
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

# pktgen_unmarked [PORTS]
pktgen_unmarked() {
	pktgen_flows 1 "$@"
	echo 'skb_priority 0' >$PKTGEN/d0@1
}

part_empty() {
	local htb both fq

	pktgen_unmarked
	qdisc pfifo
	near_empty pfifo
	qdisc tbf rate 10gbit burst 1m limit 10m
	near_empty tbf
	qdisc htb default 1
	tc class add dev d0 parent 1: classid 1:1 htb rate 10gbit burst 1m cburst 1m quantum 1514
	near_empty htb
	htb=$cost
	tc qdisc add dev d0 parent 1:1 fq_codel
	near_empty htb+fq_codel
	both=$cost
	qdisc hfsc default 1
	tc class add dev d0 parent 1: classid 1:1 hfsc sc rate 10gbit ul rate 10gbit
	near_empty hfsc
	qdisc fq
	near_empty fq
	fq=$cost
	qdisc cake bandwidth 10gbit
	near_empty cake
	qdisc lap rate 10gbit
	near_empty "lap, no options" "$both" htb+fq_codel
	check_lap
	./load-floor d0 1
	near_empty "lap, no options, predicting" "$fq" fq
	[ "$(stat .predicting)" = true ] || die "the prediction was not in force"

	echo 'tos b8' >$PKTGEN/d0@1
	qdisc lap rate 10gbit
	near_empty "lap, a class by its DSCP" "$htb" htb
	[ "$(stat '.sent_weight == 50 * .sent')" = true ] || die "that was not the class voice"

	pktgen_flows 1
	qdisc lap rate 10gbit
	tc class add dev d0 parent 1: classid 1:1 lap weight 10 deadline 100ms
	near_empty "lap, an added class" "$htb" htb
	check_lap
	./load-floor d0 1
	near_empty "lap, an added class, predicting" "$fq" fq
	check_lap
}

# The three below take the bits a second, and how many packets are to wait.
backlog_fq() {
	# With the usual mask, two of the flows share a queue in one boot of 40.
	qdisc fq maxrate $(($1 / CLASSES)) limit $(($2 + CLASSES)) flow_limit $(($2 / CLASSES)) \
		orphan_mask $((2 ** 30 - 1))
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

	for ((tries = 0; tries < 40; tries++)); do
		# What COMMAND tunes can move the answer out from between the two.
		((!low || !high || high - low > high / 100)) || low=0 high=0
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

# flows_once QDISC RATE-OPTION
flows_once() {
	qdisc "$@" "$rate"
	pktgen_run 0.4
}

part_flows() {
	local cake

	# cake gets lap's memory, and no fairness between hosts: that makes so many flows of
	# one host several times dearer.
	pktgen_unmarked 1000
	cost=4000
	at_half_rate flows_once cake flows memlimit 32mb bandwidth
	row "cake, 1,000 flows, overloaded" "$cost" "$waiting" "$((share / 10))%" ""
	cake=$cost
	at_half_rate flows_once lap rate
	check_lap
	row "lap, 1,000 flows, overloaded" "$cost" "$waiting" "$((share / 10))%" \
		"$(ratio "$cost" "$cake") x cake"
}

# How many wait for a given budget is the qdisc's affair, so that is tuned too.
backlog_once() {
	"$1" "$rate" "$span"
	pktgen_run 0.4
	((waiting)) || return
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

# sender_overhead COMMAND...
sender_overhead() {
	qdisc pfifo
	pktgen_flows 1
	pktgen_run 0.2
	extra=$(($("$@") - cost))
}

# media_once TRAFFIC PREDICTION CLASS-OPTION...
media_once() {
	qdisc lap rate "$rate"
	tc class add dev d0 parent 1: classid 1:1 lap weight 50 "${@:3}"
	[ -z "$2" ] || lapctl load dev d0 "$2" >/dev/null
	cost=$(./media "$1" 40000 40000)
}

# media NAME CONDITION TRAFFIC PREDICTION CLASS-OPTION...: after one row, compare with that.
media() {
	at_half_rate media_once "${@:3}"
	[ "$(stat "$2")" = true ] || die "$1: not $2: $(tc -s qdisc show dev d0)"
	row "$1" $((cost - extra)) "" "$(stat '.sent * 100 / .enqueued | round')%" \
		"${without:+$(ratio $((cost - extra)) "$without") x the last}"
	without=$((cost - extra))
}

part_media() {
	local extra without=''

	ip address add 198.18.0.1/24 dev d0
	{
		printf '%s\n' '# lap-jobs: 2' release,budget,weight,period,jitter
		seq -f %.0fus,4us,50,4ms,10us 0 250 3750
	} >streams.csv
	sender_overhead ./media streams 1000 50000
	cost=$((extra + 3500))
	media "16 streams beside bulk" '.holds == 0' streams '' deadline 4us
	media "with holds" '.holds > 1000 and .gain > .fallback_weight / 2' streams streams.csv deadline 4us

	without=''
	sender_overhead ./media video 1000 50000
	media "16 videos" '.frames_sent == 0' video '' deadline 20ms
	media "with frames h264" '.frames_sent > 3000' video '' deadline 20ms frames h264
	ip address flush dev d0
}

part_worst() {
	local extra usual

	sender_overhead ./sender d0 usual 1000000 1000 50000
	cost=$((extra + 4000))
	worst "usual: eight classes" usual 5 10000
	worst "all weights distinct, eight budgets" distinct 500000 10000
	worst "all weights distinct, one budget" distinct-fifo 500000 10000
	worst "weights rising with deadlines" rising 1 10000
	worst "every deadline equal" equal 5 10000
	# Unlike mg, greedy keeps packets that cannot be on time. They expire ten times at most.
	may_settle=10 worst "10,000 expiring at once" equal 5 10000 fallback greedy
}

# slots_once FALLBACK PATTERN
slots_once() {
	local slot=$((BYTES * 8000000000 / rate))

	qdisc lap slot ${slot}ns markweight 0xfffff fallback "$1"
	cost=$(./sender d0 "$2" $((1000 * slot)) 10000 30000)
}

part_slots() {
	local extra pattern fallback mg

	sender_overhead ./sender d0 usual 1000000 1000 50000
	for pattern in usual distinct; do
		mg=''
		for fallback in mg plan; do
			cost=$((extra + 5000))
			at_half_rate slots_once $fallback $pattern
			check_lap
			row "slot, $fallback, $pattern weights" $((cost - extra)) "" \
				"$(stat '.sent * 100 / .enqueued | round')%" \
				"${mg:+$(ratio $((cost - extra)) "$mg") x mg, $(stat .shortcuts) shortcuts}"
			mg=$((cost - extra))
		done
	done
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
for part in ${BENCH:-empty flows backlog media worst slots pause memory}; do
	"part_$part"
done
