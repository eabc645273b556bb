#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# A large prediction is loaded while every slot is needed: two slots lost, with
# no burst to make up for them, would cost a packet its deadline.
#
# vm: no-debug
. ./lib.sh
. ./jobs-lib.sh

readonly PACKETS=10000 PAGE_LIST=/proc/sys/vm/percpu_pagelist_high_fraction

no_deadline_is_missed() {
	local replay

	lap_on_dummy slot 500us burst 0 markweight 0xff
	{ echo release,budget,weight; seq -f %.0f,1,1 0 999999; } >million.csv
	awk -v OFS=, -v n=$PACKETS 'BEGIN {
		print "release,deadline,weight"
		for (i = 0; i < n; i++)
			print int(i / 20), i + 2, 1
	}' >tight.csv

	lapctl replay dev d0 tight.csv --json >result &
	replay=$!
	# Looking any sooner would take the one CPU from the sender.
	sleep 1
	expect_lap d0 ".enqueued == $PACKETS"
	lapctl load dev d0 million.csv >/dev/null
	expect_lap d0 '(.prediction // .pending).picks == 1000000 and .waiting > 0'
	wait $replay
	expect_json "$(<result)" ".weight == $PACKETS and .late == 0"
	expect_lap d0 ".sent == $PACKETS and .followed + .distrusted > 0"
}

# After any program has freed much memory, the page allocator drains its per-CPU
# list in one go, for up to 3 million instructions. Keep that list short.
read -r fraction <$PAGE_LIST
echo 1000000 >$PAGE_LIST
run_case "no deadline is missed while a million-slot prediction loads" no_deadline_is_missed
echo "$fraction" >$PAGE_LIST
