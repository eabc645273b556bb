# SPDX-License-Identifier: GPL-2.0
#
# For tests/run: turn tests into commands, each printed after the seconds that it
# should take. A line of input is one of
#
#	NAME run_program FILE
#	NAME run_guest KERNEL MODE SCRIPT
#
# A boot costs seconds, so scripts with the same kernel and mode share guests:
# as few as keep the longest one to half of a processor's share of the work.

BEGIN {
	while ((getline <durations) > 0)
		known[$1] = $2
}

$2 == "run_program" {
	seconds = $1 in known ? known[$1] : 10
	total += seconds
	print seconds, $2, $3
}

$2 == "run_guest" {
	kind = $2 " " $3 " " $4
	seconds = $1 in known ? known[$1] : 30
	total += seconds
	kind_total[kind] += seconds
	# Insert, longest first.
	for (i = ++count[kind]; i > 1 && cost[kind, i - 1] < seconds; i--) {
		cost[kind, i] = cost[kind, i - 1]
		script[kind, i] = script[kind, i - 1]
	}
	cost[kind, i] = seconds
	script[kind, i] = $5
}

function share_out(kind, guests,    i, g, least, load, names) {
	for (i = 1; i <= count[kind]; i++) {
		least = 1
		for (g = 2; g <= guests; g++)
			if (load[g] < load[least])
				least = g
		load[least] += cost[kind, i]
		names[least] = names[least] " " script[kind, i]
	}
	for (g in names)
		print load[g], kind names[g]
}

END {
	longest = total / width / 2
	if (longest < 90)
		longest = 90
	for (kind in count)
		share_out(kind, width == 1 ? 1 : 1 + int(kind_total[kind] / longest))
}
