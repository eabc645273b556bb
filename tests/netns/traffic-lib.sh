# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# For the scripts that put ordinary traffic through lap. It needs jobs-lib.sh.

# far_link: v0 10.0.0.1 here, and v1 10.0.0.2 in the namespace "far".
far_link() {
	ns_add far
	veth_add - v0 10.0.0.1/24 far v1 10.0.0.2/24
}

# tun_add DEVICE: down, with a background job as its reader.
tun_add() {
	modprobe tun
	tun-open "$1" &
	wait_for test -e "/sys/class/net/$1"
}

# stream CLASS BYTES COUNT GAP-US BUDGET-US [FROM-US]: rows for trace_of.
stream() {
	local i

	for ((i = 0; i < $3; i++)); do
		echo "$((${6:-0} + i * $4)),$5,1,$2,$1"
	done
}

# trace_of: the rows on standard input, as a job file for wire-trace.
trace_of() {
	echo release_us,budget_us,weight,bytes,class
	cat
}

# arrivals_by_class DEVICE: each class that has had packets, as in "1:10=2 1:ff00=1".
arrivals_by_class() {
	tc -s class show dev "$1" | awk '$1 == "class" { class = $3 }
		$1 == "enqueued" && $2 { print class "=" $2 }' | sort | paste -sd' '
}

# expect_accounts DEVICE [CONDITION]: the counters of its lap add up, in packets
# and in weight, for each class and over the classes.
expect_accounts() {
	# shellcheck disable=SC2016 # jq's variables
	expect_lap "$1" '
		def fates: "sent", "expired", "evicted", "refused", "flushed";
		def near($b): . - $b | fabs < 0.0005;
		. as $qdisc |
		all(., .classes[]; .enqueued == ([.[fates], .waiting] | add)) and
		all(., .classes[]; .waiting > 0 or
			(.enqueued_weight as $all | [.[fates + "_weight"]] | add | near($all))) and
		all("waiting", ("enqueued", fates | ., . + "_weight");
			. as $key | [$qdisc.classes[][$key]] | add | near($qdisc[$key])) and
		('"${2:-true}"')'
}
