#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Runs in the guest: the same overloaded, periodic traffic through lap with no
# prediction, a right one and a wrong one. Then a call beside bulk, without and with
# the autopilot, whose departures go to $LAP_OUT for plot.py.
set -euo pipefail

if [ ! -e /vm/settings ]; then
	echo "$0 changes the network: run it with 'make demo'" >&2
	exit 1
fi

cycle=60 cycles=50

# A stream: its name, period, phase, packets at a time, delay budget and weight.
traffic='
control  10  0   2   2  12
sensors   5  1   2   3   4
voice    20  4   2   4   9
video    30  8  12  20   7
logs     60  3  10  50   1'

# What a wrong prediction expects: other phases, and no packet worth waiting for.
mistaken='
control  10  5   2   2   1
sensors   5  3   2   3   1
voice    20 13   2   4   1
video    30 21  12  20   1
logs     60 40  10  50   1'

# job_file STREAMS SLOTS
job_file() {
	echo release,budget,weight,class
	awk -v OFS=, -v slots="$2" 'NF {
		for (t = $3; t < slots; t += $2)
			for (n = 0; n < $4; n++)
				print t, $5, $6, $1
	}' <<<"$1"
}

# row TITLE REPLAY-ARGUMENT...
row() {
	chrt -f 10 lapctl replay dev demo0 trace.csv "${@:2}" --json |
		jq -r '[.weight, 100 / .ratio, .late, .followed, .distrusted] | @tsv' |
		awk -v title="$1" \
			'{ printf "%-20s %14d %9.1f%% %6d %14d %11d\n", title, $1, $2, $3, $4, $5 }'
}

job_file "$traffic" $((cycle * cycles)) >trace.csv
job_file "$traffic" $cycle >right.csv
job_file "$mistaken" $cycle >wrong.csv

echo 1 >/proc/sys/net/ipv6/conf/default/disable_ipv6
ip link add demo0 up type dummy
qdisc=(tc qdisc add dev demo0 root lap rho 1.1 slot 1ms markweight 0xffff)
"${qdisc[@]}"

read -r packets optimum < <(lapctl solve trace.csv --json | jq -r '[.jobs, .optimum] | @tsv')
cat <<EOT

Linux $(uname -r) in QEMU, with
    ${qdisc[*]}
Five periodic streams offer $packets packets in $((cycle * cycles)) slots. One can leave in each.

EOT
printf '%-20s %14s %10s %6s %14s %11s\n' '' 'weight on time' 'of optimum' late \
	'picks followed' distrusted
printf '%-20s %14d %9.1f%%\n' 'the optimum' "$optimum" 100
row 'no prediction'
row 'a right prediction' --predict right.csv --repeat $cycle
row 'a wrong prediction' --predict wrong.csv --repeat $cycle

# A packet every 20 ms, up to 1 ms late, and a tenth more full frames than the link carries.
awk -v OFS=, 'BEGIN {
	srand(1)
	print "release_us,budget_us,weight,bytes,class"
	for (t = 0; t < 4e6; t += 20000)
		print t + int(1000 * rand()), 5000, 50, 214, "call"
	for (t = 0; t < 4e6; t += 11000)
		print t, 100000, 1, 1514, "bulk"
}' >call.csv

# send_call TITLE LOG: with a line of the wire from the third second, a millisecond to a letter.
send_call() {
	chrt -f 10 wire-trace demo0 call.csv --priority call=0x10010 --log "$LAP_OUT/$2" |
		jq -r '.class | [100 * .call.on_time / .call.jobs, .bulk.jobs - .bulk.lost] | @tsv' |
		awk -v title="$1" '{ printf "%-20s %13.1f%% %12d\n", title, $1, $2 }'
	awk -v from=2995 -v width=80 '
		$4 < 0 && $1 == "call" { lost[int($3 / 1e6)] = 1 }
		$4 >= 0 {
			for (t = int($4 / 1e6 + 0.5); t + 0.5 < $4 / 1e6 + $2 / 125; t++)
				wire[t] = $1 == "call" ? "C" : t in wire ? wire[t] : "="
		}
		END {
			for (t = from; t < from + width; t++)
				printf "%s", t in lost ? "x" : t in wire ? wire[t] : "."
			print "\n"
		}' "$LAP_OUT/$2"
}

qdisc=(tc qdisc add dev demo0 root handle 1: lap rate 1mbit)
class=(tc class add dev demo0 parent 1: classid 1:10 lap weight 50 deadline 5ms)
tc qdisc del dev demo0 root
"${qdisc[@]}"
"${class[@]}"
cat <<EOT

A call that may wait 5 ms, beside bulk whose frames take 12 ms, with
    ${qdisc[*]}
    ${class[*]}
Below each row are 80 ms of the link: = bulk, C the call, x its packet lost, . held free.

EOT
printf '%-20s %14s %12s\n' '' 'call on time' 'bulk frames'
send_call 'no prediction' alone
lapctl autopilot dev demo0 --interval 1s >pilot &
# It listens to the call once before the run that counts.
send_call '' held >/dev/null
send_call 'lapctl autopilot' held
kill $!
wait $!
grep -m1 locked pilot
cat <<EOT

This traffic is made up, to show each outcome. On some traffic a prediction gains
nothing: 'lapctl report' tells what it would gain on yours.
EOT
