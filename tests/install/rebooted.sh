#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# The installed system's second boot: the unit that guest.sh enabled must keep its
# link set up. Then remove what was installed, and look for what is left.

# shellcheck source=tests/install/guest-lib.sh
. ./guest-lib.sh

# is_set_up TIMES: the device has its class, and has been served so often in this boot.
is_set_up() {
	wait_for lap_has '.classes[0].options.name == "pings" and .granted'
	wait_for unit_said "$service" 'lap-0: idle' "$1"
	ping -qc1 -s 600 -w 10 192.0.2.2 >/dev/null
	lap_has '.classes[0].sent == 1'
}

it_outlasts_a_reboot() {
	local pid

	is_set_up 1
	pid=$(systemctl show -P MainPID "$service")
	expect_match "$(<"/proc/$pid/status")" $'\nUid:\t[1-9].*\nCapEff:\t0+3000\n' status
}

it_returns_with_its_device() {
	ip link del lap-0
	wait_for unit_said "$service" 'waiting for the device' 2
	add_device
	is_set_up 2
	unit_has "$service" NRestarts 0
}

# These pings take a minute to leave at this rate, unless the reload raises it.
a_reload_loses_nothing() {
	save_file 80kbit
	systemctl reload "$service"
	wait_for lap_has '.options.rate == 10000'
	echo 4000000 >/proc/sys/net/core/wmem_max
	ping -qc 100 -l 100 -s 6000 -S 4000000 -W 120 192.0.2.2 >/dev/null &
	wait_for lap_has '.classes[0].waiting > 100'
	save_file 80kbit 'rtae = 1mbit'
	expect_fail 'failed' systemctl reload "$service"
	save_file 10mbit
	lap_has '.options.rate == 10000 and .classes[0].waiting > 100'
	systemctl reload "$service"
	wait_for lap_has '.classes[0] | .sent == 501 and .enqueued == 501'
}

removal() {
	rm /etc/lap/lap-0.conf
	if [ "$WAY" = packages ]; then
		dpkg --purge sch-lap-tools sch-lap-dkms >/dev/null
	else
		systemctl -q disable --now "$service"
		make -s -C /root/sch_lap uninstall >/dev/null
	fi
	tc qdisc del dev lap-0 root
	rmmod sch_lap
	expect_fail 'inactive|failed' systemctl is-active "$service"
	expect_fail 'not found' modprobe sch_lap
	expect_fail 'Unknown qdisc' tc qdisc add dev lap-0 root lap rho 1.2
}

nothing_is_left() {
	# Booting leaves a stamp, and the unit that runs this script.
	/root/list-files | grep -vxE '/etc/(\.updated|systemd/system/job\.service)' |
		diff /root/files-before -
}

run_case "after a reboot the unit waits for its device" \
	wait_for unit_said "$service" 'waiting for the device'
add_device
run_case "and sets it up, with autorate and the autopilot, and no privilege but theirs" \
	it_outlasts_a_reboot
run_case "and again when the device has come back" it_returns_with_its_device
run_case "a reload under traffic loses no packet, and a wrong file is refused" \
	a_reload_loses_nothing
run_case "it can be removed" removal
run_case "nothing is left behind" nothing_is_left
