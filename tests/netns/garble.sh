#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Malformed messages to the qdisc, its classes and its netlink family.
# LAP_STRESS=N sends N times as many, and LAP_SEED chooses others.
. ./lib.sh

survives() {
	modprobe -a sch_lap sch_cake sch_fq_codel
	dummy_add d0
	echo "# seed ${LAP_SEED:=1}"
	stress garble d0 $((2000 * ${LAP_STRESS:-1})) "$LAP_SEED"
}

run_case "a malformed message is refused with a reason, and changes nothing" survives
