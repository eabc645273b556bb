#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Runs in the guest: the same overloaded, periodic traffic through lap with no
# prediction, a right one and a wrong one.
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
	lapctl replay dev demo0 trace.csv "${@:2}" --json |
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
cat <<EOT

This traffic is made up, to show each outcome. On some traffic a prediction gains
nothing: 'lapctl report' tells what it would gain on yours.
EOT
