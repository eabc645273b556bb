#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# The installed system's first boot, for tests/install/run: use what was installed
# from $WAY, and leave the link's unit enabled.

# shellcheck source=tests/install/guest-lib.sh
. ./guest-lib.sh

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

wrong_option_stops_the_unit() {
	echo 'OPTIONS="--interval soon"' >/etc/default/lap-autopilot
	systemctl start "$autopilot" || true
	wait_for unit_has "$autopilot" ActiveState failed
	unit_has "$autopilot" ExecMainStatus 2
	unit_has "$autopilot" NRestarts 0
	rm /etc/default/lap-autopilot
}

# To end a round it must record, which takes the privilege that the unit grants.
autopilot_waits_for_the_qdisc() {
	tc qdisc del dev lap-0 root
	echo 'OPTIONS="--interval 200ms --json"' >/etc/default/lap-autopilot-lap-0
	systemctl -q enable --now "$autopilot"
	wait_for unit_has "$autopilot" SubState auto-restart
	tc qdisc add dev lap-0 root lap
	wait_for -t 60 unit_said "$autopilot" '"idle"'
	unit_has "$autopilot" SubState running
}

autopilot_returns_with_its_device() {
	ip link del lap-0
	wait_for unit_has "$autopilot" SubState auto-restart
	add_device
	tc qdisc add dev lap-0 root lap
	wait_for -t 60 unit_said "$autopilot" '"idle"' 2
	rm /etc/default/lap-autopilot-lap-0
	# A qdisc serves one autopilot, and the other unit has its own.
	systemctl -q disable --now "$autopilot"
	ip link del lap-0
}

wrong_file_stops_the_service() {
	save_file fast
	expect_fail 'failed' systemctl start "$service"
	wait_for unit_said "$service" '/etc/lap/lap-0.conf:2: rate must be'
}

service_sets_the_link_up() {
	save_file 1mbit
	add_device
	systemctl -q enable --now "$service"
	wait_for lap_has '.options.rate == 125000 and .classes[0].options.name == "pings"'
	systemctl stop "$service"
	unit_has "$service" Result success
}

add_device
run_case "tc finds the plugin, and the module loads by itself" module_loads_by_itself
run_case "everything has the one version number" one_version
[ "$WAY" != packages ] || run_case "DKMS built the module, and signed it" dkms_signed_it
run_case "traffic follows a prediction" prediction_is_followed
run_case "man finds the pages, and gcc the header" manual_and_header
run_case "bash finds the completion" completion_loads
run_case "a wrong option stops the autopilot's unit" wrong_option_stops_the_unit
run_case "the unit runs the autopilot once there is a qdisc" autopilot_waits_for_the_qdisc
run_case "and again when its device has come back" autopilot_returns_with_its_device
run_case "a wrong file stops the link's unit, and says why" wrong_file_stops_the_service
run_case "a right one sets the link up" service_sets_the_link_up
# The guest is turned off with no shutdown.
sync
