#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# The commands in the manual, run as they stand. Each section of a page starts
# from a new eth0. Where it has a link's file, that must make what its tc lines do.
#
#	   this namespace                          namespace "far"
#	eth0 192.0.2.2 ======================== 192.0.2.1 v1
#
# vm: no-debug
# shellcheck disable=SC2016 # jq's and awk's variables
. ./lib.sh
. ./jobs-lib.sh
. ./traffic-lib.sh

# extract PAGE: write each section's commands to sections/PAGE/TITLE. In Markdown
# they are the sh blocks that name eth0; in a manual page, the examples. An ini block
# goes to files/PAGE/TITLE.
extract() {
	mkdir -p {sections,files}/"$1"
	awk -v folder="sections/$1" -v files="files/$1" '
		/^```ini$/, /^```$/ { if (!/^```/) print >(files "/" title); next }
		/^```sh$|^\.EX$/ { inside = 1; block = ""; next }
		inside && /^```$|^\.EE$/ {
			inside = 0
			if (block ~ /eth0|ifb0|wg0|deadline-send/)
				printf "%s", block >(folder "/" title)
			next
		}
		inside && FILENAME ~ /\.8$/ { gsub(/\\-/, "-"); gsub(/\\e/, "\\") }
		inside { block = block $0 "\n"; next }
		/^#+ |^\.S[HS] / { title = $0; sub(/^[^ ]+ /, "", title); gsub(/\//, " ", title) }
	' "docs/$1"
}

# Those that run until they are stopped must last for a second.
lapctl() {
	local status=0

	case $1 in
	watch | autopilot | autorate)
		timeout 1 lapctl "$@" || status=$?
		[ $status = 124 ]
		;;
	*) command lapctl "$@" ;;
	esac
}

sudo() {
	"$@"
}

# follow FILE [CHECK]
follow() {
	ns_add far
	veth_add - eth0 192.0.2.2/24 far v1 192.0.2.1/24
	# Nothing listens there, and the senders are not to hear of that.
	in_ns far tc -batch - <<-EOT
		qdisc add dev v1 ingress
		filter add dev v1 ingress protocol ip flower ip_proto udp action drop
	EOT
	! grep -q wg0 "$1" || ip link add wg0 up type wireguard
	# shellcheck source=/dev/null
	. "$1" >output
	"${2:-lap_is_in_use}"
	[ ! -e "files/${1#*/}" ] || follow_file "files/${1#*/}"
}

# Only a rule may differ from the tc lines, which takes a filter's addition and another's deletion.
follow_file() {
	local dev

	dev=$(sed -n '1s|^# /etc/lap/\(.*\)\.conf$|\1|p' "$1")
	expect_match "$(lapctl apply dev "$dev" "$1" 2>&1)" \
		"$(grep -q ^match "$1" && echo 'in 2 changes' || echo already)"
}

lap_is_in_use() {
	expect_match "$(tc qdisc show)$(<output)" 'qdisc lap' "the qdiscs"
}

check_call() {
	ping -c1 -Q 0xb8 192.0.2.1 >/dev/null
	echo video >/dev/udp/192.0.2.1/8801
	dd if=/dev/zero bs=4000 count=1 status=none >/dev/udp/192.0.2.1/8801
	echo other >/dev/udp/192.0.2.1/8802
	expect_eq "$(arrivals_by_class eth0)" '1:1=4 1:ff00=1 1:ff03=1'
}

check_router() {
	ping -c1 192.0.2.1 >/dev/null
	expect_json "$(tc -s -j qdisc show dev eth0)" 'map([.kind, .packets]) == [["lap", 1], ["cake", 1]]'
}

check_camera() {
	printf '\x80\xe0%s\x65x' 0123456789 >/dev/udp/192.0.2.1/5004
	expect_lap eth0 '.frames_sent == 1'
}

check_stream() {
	expect_lap eth0 '(.prediction // .pending).streams == 1'
	ping -c10 -i 0.02 -Q 0xb8 192.0.2.1 >/dev/null
	expect_eq "$(arrivals_by_class eth0)" '1:1=10'
}

check_varying() {
	expect_match "$(<output)" 'eth0: following'
}

check_tunnel() {
	ip route add 10.1.0.0/24 dev wg0
	ping -c1 -W 0.01 -Q 0xb8 10.1.0.2 >/dev/null 2>&1 || true
	expect_eq "$(arrivals_by_class wg0)" '1:ff03=1'
}

check_cycle() {
	expect_lap eth0 '(.prediction // .pending).period_ns % 2e6 == 0'
	ping -c1 -Q 0xb8 192.0.2.1 >/dev/null
	expect_eq "$(arrivals_by_class eth0)" '1:1=1'
}

check_ingress() {
	in_ns far ping -c1 -Q 0xb8 192.0.2.2 >/dev/null
	expect_eq "$(arrivals_by_class ifb0)" '1:ff03=1'
}

check_deadlines() {
	grep -qFx "$(<output)" docs/recipes.md || fail "the page does not show: $(<output)"
	expect_lap eth0 '.sent_weight == 13 and .expired_weight == 1'
}

declare -A checks=(
	["recipes.md/A router's uplink"]=check_router
	["recipes.md/WireGuard"]=check_tunnel
	["recipes.md/A class for traffic that is not marked"]=check_call
	["recipes.md/A camera on a thin uplink"]=check_camera
	["recipes.md/A stream that cannot wait for a packet"]=check_stream
	["recipes.md/A link whose rate varies"]=check_varying
	["recipes.md/A cyclic control network"]=check_cycle
	["recipes.md/Ingress"]=check_ingress
	["recipes.md/A deadline and a weight for each packet"]=check_deadlines
)

all_were_found() {
	local name

	for name in "${!checks[@]}"; do
		[ -s "sections/$name" ] || fail "no commands in $name"
	done
}

for page in docs/*; do
	extract "${page#docs/}"
	# A page without commands leaves the pattern itself, which fails.
	for section in "sections/${page#docs/}"/*; do
		name=${section#sections/}
		run_case "${name/\//: }" follow "$section" "${checks[$name]:-}"
	done
done
run_case "every recipe was found" all_were_found
