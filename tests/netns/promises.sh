#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# The six promises of rate mode, each on links, classes and traffic that a seed chooses.
# An even seed has the pool, and an odd one a child in its place. Each promise has one
# seed, or LAP_SEEDS of them from LAP_SEED on. LAP_PROMISES may name some of the promises.
#
#	   this namespace                       namespace "far"
#	flows --> lap --> v0 10.0.0.1 ======== 10.0.0.2 v1 --> flows
#
# vm: icount
# long
# shellcheck disable=SC2016 # jq's variables
. ./lib.sh
. ./jobs-lib.sh
. ./traffic-lib.sh

readonly FULL=1514 EF=46

# draw VARIABLE LOW HIGH. Unlike $RANDOM, this is the same in every bash.
draw() {
	state=$(((state * 1103515245 + 12345) % 2147483648))
	printf -v "$1" %d $(($2 + (state >> 8) % ($3 - $2 + 1)))
}

# pick VARIABLE WORD...
pick() {
	local index

	draw index 2 $#
	printf -v "$1" %s "${!index}"
}

# cycle VARIABLE WORD...: where it matters most, a few seeds are sure to have each word.
cycle() {
	local index=$((2 + seed / 2 % ($# - 1)))

	printf -v "$1" %s "${!index}"
}

say() {
	story+=("$*")
}

# link OPTION...: the rate is from $low to $high kbit/s, and a full packet takes $full_ms at most.
link() {
	local burst child weight

	draw low "${least_kbit:-400}" $((${least_kbit:-400} + 600))
	pick high "$low" "$low" $((low * 5 / 4)) $((low * 2))
	pick overhead 0 0 18 44
	pick burst 1ms 5ms 20ms
	pick weight 1 1 0.01 500
	full_ms=$(((FULL + overhead) * 8 / low + 1))
	say "qdisc add dev v0 root handle 1: lap rate ${low}kbit overhead $overhead burst $burst" \
		"weight $weight $*"
	pick child fq_codel 'cake besteffort'
	((seed % 2 == 0)) || say "qdisc add dev v0 parent 1:ff00 $child"
}

# class MINOR WEIGHT DEADLINE-MS ELASTIC OPTION...: it takes the DSCP of its own number.
class() {
	say "class add dev v0 parent 1: classid 1:$1 lap weight $2 deadline $3ms dscp $1" \
		"elastic ${*:4}"
}

# flow NAME DSCP KBIT BYTES [KEYS]: it offers that rate on the wire.
flow() {
	flows+=("$1:udp,dscp=$2,rate=$(($3 * 1000 * $4 / ($4 + overhead)))bit,bytes=$4${5:+,$5}")
	sizes+="${sizes:+, }\"$1\": $4"
}

# expect_stream WEIGHT BUDGET-MS PERIOD-MS: a prediction, for which the link is held.
expect_stream() {
	stream_row="0ms,$2ms,$1,$3ms,500us"
}

# holds_true CONDITION: run it all. Each flow's figures get its part of the link in per cent.
holds_true() {
	local scenario

	scenario=$(printf '%s\n' "${story[@]}" "up to ${high}kbit; stream $stream_row" "${flows[@]}")
	tc qdisc del dev v0 root 2>/dev/null || true
	printf '%s\n' "${story[@]}" | tc -batch - || fail "$scenario"
	[ -z "$stream_row" ] ||
		printf '%s\n' '# lap-jobs: 2' release,budget,weight,period,jitter "$stream_row" |
		lapctl load dev v0 - >/dev/null
	if ((low != high)); then
		vary v0 "${low}kbit" "${high}kbit" 0.1 &
	fi
	run_flows - --warm 1s --time 4s --linger 1s "${flows[@]}"
	jq -e --argjson lap "$(lapctl show dev v0 --json)" "{$sizes} as \$size |
		with_entries(.value.part = .value.bits_per_s * (1 + $overhead / \$size[.key]) /
			$(((low + high) * 5))) | $1" <<<"$seen" >/dev/null ||
		fail "$scenario"$'\n'"not true: $1"$'\n'"of: $seen"
}

# Two to four classes offer more than the link has, beside bulk traffic.
overload() {
	local count i weight deadline bytes priority

	draw count 2 4
	for ((i = 1; i <= count; i++)); do
		pick weight 0 0.5 3 40 1000
		draw deadline "$full_ms" $((8 * full_ms))
		draw bytes 150 $FULL
		pick priority priority=7 priority=7 priority=$((i + 1))
		# The first is a built-in class, which priority 7 must not take its packets from.
		if ((i == 1)); then
			say "class change dev v0 parent 1: classid 1:ff03 lap weight $weight" \
				"deadline ${deadline}ms"
		else
			class "$i" "$weight" "$deadline" off
		fi
		flow "timed$i" $((i == 1 ? EF : i)) $((high * 3 / 2 / (i + 1))) "$bytes" "$priority"
		deadlines+="${deadlines:+, }timed$i: $deadline"
	done
	draw bytes 150 $FULL
	class 9 1 500 on
	flow bulk 9 $((high / 2)) "$bytes"
}

any_link() {
	local limit fallback

	pick limit 10240 100 12
	pick fallback mg mg greedy edf edf-alpha
	link limit "$limit" fallback "$fallback"
}

maybe_a_stream() {
	local period

	pick period 0 20 50
	((period == 0)) || {
		class 8 2000 2 off
		expect_stream 2000 2 "$period"
		flows+=("call:udp,dscp=8,rate=$((800000 / period))bit,bytes=100,even")
		sizes+="${sizes:+, }call: 100"
	}
}

# The way through the sockets takes a little time too.
promise_time() {
	any_link
	overload
	maybe_a_stream
	holds_true ". as \$flows | {$deadlines} | to_entries | all(.value as \$ms | \$flows[.key] |
		.reordered == 0 and (.max_ns // 0) <= \$ms * 1e6 + $stretch * 3e5) and
		([\$flows[].lost] | add) > 0"
}

# Holds are counted over the 6 s of the whole run.
promise_work() {
	any_link
	overload
	maybe_a_stream
	holds_true '([.[].part] | add) + $lap.held_ns / 6e9 * 100 | . > 96 and . < 104'
}

# The stream can wait for one of the small packets, though not for a full one.
promise_work_beside_holds() {
	local bytes budget

	link
	draw bytes 150 300
	budget=$(((bytes + overhead) * 8 / low + 3))
	class 1 1000 $budget off
	expect_stream 1000 $budget $((2 * budget))
	flows+=("call:udp,dscp=1,rate=$((320000 / budget))bit,bytes=80,even")
	sizes='call: 80'
	class 2 1 500 on
	flow small 2 $((low / 2)) "$bytes"
	holds_true '.small.lost + .call.lost == 0 and $lap.held_ns < 0.02 * 6e9'
}

# The heavy class fits into a third of the link, and its bytes are worth eight times as much.
promise_rank() {
	local limit weight elastic bytes count

	cycle elastic on:off off:on on:on off:off
	pick limit 10240 100
	link limit "$limit"
	pick weight 40 2000 100000
	draw bytes 150 $FULL
	class 1 "$weight" $((12 * full_ms)) "${elastic%:*}"
	flow heavy 1 $((low / 3)) "$bytes"

	draw bytes 300 $FULL
	weight=$((weight * 125 * bytes / FULL))
	printf -v weight %d.%03d $((weight / 1000)) $((weight % 1000))
	class 2 "$weight" $((10 * full_ms)) "${elastic#*:}"
	# A child shares by its own rules.
	pick count 1 $((seed % 2 ? 1 : 16))
	flow light 2 $((high * 3 / 2)) "$bytes" "count=$count"
	holds_true '.heavy.lost <= 0.02 * .heavy.sent and .light.lost > 0'
}

promise_share_beside_timed() {
	local share buffer bytes

	pick share 5 10 30
	cycle buffer 'limit 2' 'memlimit 32Kb' 'limit 8' 'limit 10240'
	link share "$share%" "$buffer"
	draw bytes 150 $FULL
	class 1 1000 $((40 * full_ms)) off
	flow timed 1 $((high * 3 / 2)) "$bytes"
	draw bytes 150 $FULL
	class 2 1 500 on
	flow bulk 2 "$high" "$bytes"
	holds_true ".bulk.part > 0.85 * $share and .timed.part > 0.85 * (100 - $share)"
}

# No full packet fits between two of the stream's.
promise_share_beside_holds() {
	local share elastic period

	pick share 5 10 30
	link share "$share%"
	draw period $((FULL * 4 / high + 1)) $((FULL * 8 / high - 1))
	class 1 1000 1 off
	expect_stream 1000 1 "$period"
	flows+=("call:udp,dscp=1,rate=$((640000 / period))bit,bytes=80,even")
	sizes='call: 80'
	cycle elastic off on
	class 2 1 1000 "$elastic"
	flow held 2 "$high" $FULL
	holds_true ".held.part > 0.8 * $share and \$lap.holds > 0"
}

# The stock ceiling of voice is a quarter, at these rates.
promise_ceiling() {
	local least_kbit=1100 ceil bytes keys elastic

	link
	cycle ceil stock 10 40 70
	draw bytes 300 $FULL
	pick keys count=1 count=8 fresh
	if [ "$ceil" = stock ]; then
		ceil=25
		flow heavy $EF "$high" "$bytes" "$keys"
	else
		# A child knows no classes.
		pick elastic off on
		((seed % 2 == 0)) || elastic=off
		class 1 100 $((10 * full_ms)) "$elastic" ceil "$ceil%"
		flow heavy 1 "$high" "$bytes" "$keys"
	fi
	pick elastic on off
	draw bytes 500 $FULL
	class 2 1 $((20 * full_ms)) "$elastic"
	flow light 2 "$high" "$bytes"
	holds_true "(.heavy.part - $ceil | fabs) < 5 and .heavy.part + .light.part > 96"
}

promise_fairness() {
	local count i bytes bulk

	link
	class 1 1000 $((16 * full_ms)) off
	draw count 1 3
	for ((i = 1; i <= count; i++)); do
		draw bytes 200 $FULL
		flow "greedy$i" 1 $((high * 3 / 2 / count)) "$bytes"
	done
	draw bytes 200 $FULL
	flow modest 1 $((low * 6 / 10 / (count + 1))) "$bytes"
	pick bulk 0 "$low"
	class 2 1 500 on
	((bulk == 0)) || flow bulk 2 "$bulk" $FULL
	holds_true '.modest.lost == 0 and .greedy1.lost > 0'
}

# with_seed PROMISE SEED
with_seed() {
	local seed=$2 state story=() flows=() sizes='' deadlines='' stream_row=''
	local low high overhead full_ms

	state=$(md5sum <<<"$*")
	state=$((16#${state:0:7}))
	"promise_$1"
}

far_link
with_first_seeds=(time:0 work:1 work_beside_holds:1 rank:0 share_beside_{timed,holds}:0 ceiling:0
	fairness:1)
for promise in ${LAP_PROMISES:-${with_first_seeds[*]}}; do
	first=${LAP_SEED:-${promise#*:}} promise=${promise%:*}
	for ((n = first; n < first + ${LAP_SEEDS:-1}; n++)); do
		run_case "${promise//_/ }, seed $n" with_seed "$promise" "$n"
	done
done
