#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Inside the installed system, for tests/install/run: use what was installed
# from $WAY, remove it, and look for what is left.
#
#	lap-0 (lap) 192.0.2.1 ---- 192.0.2.2 peer, in the namespace "far"

# shellcheck source=tests/netns/lib.sh
. ./lib.sh

unit='lap-autopilot@lap\x2d0.service'

module_loads_by_itself() {
	[ ! -d /sys/module/sch_lap ]
	tc qdisc add dev lap-0 root lap rho 1.2
	expect_match "$(tc qdisc show dev lap-0)" 'qdisc lap .* rho 1\.2'
}

one_version() {
	expect_eq "$(lapctl --version)" "lapctl $VERSION"
	expect_eq "$(modinfo -F version sch_lap)" "$VERSION" "the module's version"
	[ "$WAY" = packages ] || return 0
	expect_eq "$(dpkg-query -Wf '${Version} ' sch-lap-dkms sch-lap-tools)" "$VERSION $VERSION "
}

# Secure Boot needs this. The key is the one that the manual says to enrol.
dkms_signed_it() {
	expect_match "$(dkms status)" "^sch-lap/$VERSION, .*: installed$"
	expect_eq "serial=$(modinfo -F sig_key sch_lap | tr -d ':[:space:]')" \
		"$(openssl x509 -inform DER -in /var/lib/dkms/mok.pub -noout -serial)" "the key"
}

# Real time is coarse in an emulator, hence the long slots and budgets.
prediction_is_followed() {
	tc qdisc change dev lap-0 root lap slot 10ms deadline 1s
	printf '%s\n' release,deadline,weight 0,1,1 >prediction.csv
	lapctl load dev lap-0 prediction.csv --repeat 1 >/dev/null
	ping -qc 10 -i 0.1 -w 30 192.0.2.2 >/dev/null
	expect_between "$(lapctl show dev lap-0 --json | jq .followed)" 1 1000 followed
	lapctl unload dev lap-0
}

manual_and_header() {
	man -w tc-lap lapctl >/dev/null
	echo '#include <sch_lap/lap.h>' | gcc -fsyntax-only -xc -
}

completion_loads() {
	expect_match "$(bash -c '. /usr/share/bash-completion/bash_completion
		_completion_loader lapctl; complete -p lapctl')" '-F _lapctl'
}

unit_has() {
	[ "$(systemctl show -P "$1" "$unit")" = "$2" ]
}

unit_said() {
	[[ $(journalctl -qu "$unit" -o cat) == *"$1"* ]]
}

wrong_option_stops_the_unit() {
	echo 'OPTIONS="--interval soon"' >/etc/default/lap-autopilot
	systemctl start "$unit" || true
	wait_for unit_has ActiveState failed
	unit_has ExecMainStatus 2
	unit_has NRestarts 0
	rm /etc/default/lap-autopilot
}

# To end a round it must record, which takes the privilege that the unit grants.
autopilot_waits_for_the_qdisc() {
	tc qdisc del dev lap-0 root
	echo 'OPTIONS="--interval 200ms --json"' >/etc/default/lap-autopilot-lap-0
	systemctl -q enable --now "$unit"
	wait_for unit_has SubState auto-restart
	tc qdisc add dev lap-0 root lap
	wait_for -t 60 unit_said '"idle"'
	unit_has SubState running
	rm /etc/default/lap-autopilot-lap-0
}

removal() {
	tc qdisc del dev lap-0 root
	if [ "$WAY" = packages ]; then
		dpkg --purge sch-lap-tools sch-lap-dkms >/dev/null
	else
		systemctl -q disable --now "$unit"
		make -s -C /root/sch_lap uninstall >/dev/null
	fi
	rmmod sch_lap
	expect_fail 'inactive|failed' systemctl is-active "$unit"
	expect_fail 'not found' modprobe sch_lap
	expect_fail 'Unknown qdisc' tc qdisc add dev lap-0 root lap rho 1.2
}

nothing_is_left() {
	# Booting leaves a stamp, and the unit that runs this script.
	/root/list-files | grep -vxE '/etc/(\.updated|systemd/system/job\.service)' |
		diff /root/files-before -
}

ns_add far
veth_add - lap-0 192.0.2.1/24 far peer 192.0.2.2/24
# Udev changes a new device's MAC address, perhaps after veth_add has read it.
udevadm settle
ip neighbour flush dev lap-0 nud permanent
ip -n far neighbour flush dev peer nud permanent

run_case "tc finds the plugin, and the module loads by itself" module_loads_by_itself
run_case "everything has the one version number" one_version
[ "$WAY" != packages ] || run_case "DKMS built the module, and signed it" dkms_signed_it
run_case "traffic follows a prediction" prediction_is_followed
run_case "man finds the pages, and gcc the header" manual_and_header
run_case "bash finds the completion" completion_loads
run_case "a wrong option stops the autopilot's unit" wrong_option_stops_the_unit
run_case "the unit runs the autopilot once there is a qdisc" autopilot_waits_for_the_qdisc
run_case "it can be removed" removal
run_case "nothing is left behind" nothing_is_left
