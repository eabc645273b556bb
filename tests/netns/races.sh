#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# All that can be done to an instance, at once and under traffic. LAP_STRESS=N
# makes it N times as long, and LAP_SEED chooses other operations.
#
# vm: smp
. ./lib.sh
. ./jobs-lib.sh

# survives COMMAND ROUNDS CONDITION: on the statistics afterwards.
survives() {
	modprobe -a sch_lap cls_fw act_gact sch_cake sch_fq_codel
	dummy_add d0 numtxqueues 2
	echo "# seed ${LAP_SEED:=1}"
	stress "$1" d0 $(($2 * ${LAP_STRESS:-1})) "$LAP_SEED"
	expect_json "$(tc -s -j qdisc show dev d0)" '.[0] | .qlen == 0 and .backlog == 0 and '"$3"
}

survives_race() {
	survives race 2 '.sent > 0 and .holds > 0 and .frame_drops > 0 and
		.expired + .evicted + .refused + .flushed > 0'
	expect_lap d0 'any(.classes[]; .options.name == "call" and .enqueued > 0)'
}

run_case "an instance survives changes, loads and recordings at once" survives_race
run_case "so does the kernel, as instance, device, namespace and module go" survives upheaval 2 true
