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
	# It is in sysfs a moment before it can be found by its name.
	wait_for ip link show "$1"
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

# The classes are read after the qdisc, so the two agree only if no packet left between.
is_at_rest() {
	local waiting='"waiting": ([0-9]+)'

	shown=$(lapctl show dev "$1" --json)
	[[ $shown =~ $waiting ]]
	[ "${BASH_REMATCH[1]}" = 0 ] || lap_is "$1" ".waiting == ${BASH_REMATCH[1]}"
}

# expect_accounts DEVICE [CONDITION]: the counters of its lap add up, in packets
# and in weight, for each class and over the classes.
expect_accounts() {
	local shown

	wait_for is_at_rest "$1"
	# shellcheck disable=SC2016 # jq's variables
	expect_json "$shown" '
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

# router_links: this namespace forwards from "near" (10.0.1.2 and .3) on lan to "far"
# (10.0.0.2) on v0. As on a real LAN, no packet comes in that is longer than the MTU.
router_links() {
	far_link
	ns_add near
	veth_add - lan 10.0.1.1/24 near n0 10.0.1.2/24
	echo 1 | tee /proc/sys/net/ipv4/conf/{lan,v0}/forwarding >/dev/null
	ip -n near -batch - <<-EOT
		address add 10.0.1.3/24 dev n0
		link set n0 gso_max_segs 1
		route add default via 10.0.1.1
	EOT
	ip -n far -batch - <<-EOT
		link set v1 gso_max_segs 1
		route add default via 10.0.0.1
	EOT
	ip neighbour add 10.0.1.3 dev lan nud permanent \
		lladdr "$(in_ns near cat /sys/class/net/n0/address)"
}

# run_flows FROM ARGUMENT...: to "far". Arguments with a colon are flows, and the others
# are the program's options. It leaves the figures in $seen.
run_flows() {
	local words=() word

	for word in "${@:2}"; do
		[[ $word != *:* ]] || words+=(--flow)
		words+=("$word")
	done
	# shellcheck disable=SC2034 # for the caller
	seen=$(flows "$1" far 10.0.0.2 "${words[@]}")
}

# vary DEVICE RATE RATE SECONDS: its lap's rate, as a background job.
vary() {
	local rate

	[ -p never ] || mkfifo never
	while :; do
		for rate in "$2" "$3"; do
			echo "qdisc change dev $1 root lap rate $rate"
			read -rt "$4" <>never || true
		done
	done > >(exec tc -batch -)
}
