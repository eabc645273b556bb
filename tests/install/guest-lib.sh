# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# For both boots of the installed system.
#
#	lap-0 (lap) 192.0.2.1 ---- 192.0.2.2 peer, in the namespace "far"

# shellcheck source=tests/netns/lib.sh
. ./lib.sh

# shellcheck disable=SC2034 # for the scripts
autopilot='lap-autopilot@lap\x2d0.service' service=lap@lap-0.service

add_device() {
	veth_add - lap-0 192.0.2.1/24 far peer 192.0.2.2/24
	# Udev changes a new device's MAC address, perhaps after veth_add has read it.
	udevadm settle
	ip neighbour flush dev lap-0 nud permanent
	ip -n far neighbour flush dev peer nud permanent
}

# unit_has UNIT PROPERTY VALUE
unit_has() {
	[ "$(systemctl show -P "$2" "$1")" = "$3" ]
}

# unit_said UNIT TEXT [TIMES]: at least so often, in this boot.
unit_said() {
	[ "$(journalctl -q -b -u "$1" -o cat | grep -cF -- "$2")" -ge "${3:-1}" ]
}

# lap_has CONDITION
lap_has() {
	lapctl show dev lap-0 --json | jq -e "$1" >/dev/null
}

# save_file RATE [LINE]
save_file() {
	cat >/etc/lap/lap-0.conf <<-EOT
		[link]
		rate = $1
		autorate = 192.0.2.2
		autopilot = on
		horizon = 120s
		${2:-}
		[class pings]
		weight = 20
		deadline = 120s
		match = icmp and greater 500
	EOT
}

ns_add far
