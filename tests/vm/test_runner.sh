#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Every kernel test relies on tests/vm/run to notice a failure.
set -u
# shellcheck source=tests/check.sh
. tests/check.sh

run=$(realpath "$(dirname "$0")/run")
tmp=$(mktemp -d)
trap 'rm -rf "$tmp"' EXIT
cd "$tmp" || exit

# guest SCRIPT-TEXT [OPTION...]: sets status, and fills stdout and stderr.
guest() {
	echo "$1" >script
	"$run" "${@:2}" script 'a file' >stdout 2>stderr
	status=$?
}

ended_with() {
	[ "$status" = "$1" ] && grep -q "$2" stderr && return
	tail -n 20 stderr | sed 's/^/# /'
	return 1
}

head -c 300000 /dev/urandom >'a file'

# shellcheck disable=SC2016 # for the guest to expand
guest 'cat "a file"; echo "$WORDS" >/dev/stderr; cp "a file" $LAP_OUT; sleep 9999 & exit 42' \
	--env "WORDS=it's \$HOME" --out out
check "the exit status is the script's, though it left a job running" [ $status = 42 ]
check "standard output arrives byte for byte" cmp -s stdout 'a file'
check "standard error arrives apart, and a variable stays text" grep -qxF "it's \$HOME" stderr
check "--out brings files back" cmp -s 'out/a file' 'a file'

# The keys go in once there is a prompt, through a terminal that script(1) makes.
shell_session() {
	{
		until grep -qs 'guest:/test# ' stdout || [ -e ended ]; do sleep 0.2; done
		echo 'ip link add d0 type dummy; tc qdisc add dev d0 root lap; tc qdisc; exit 7'
		until [ -e ended ]; do sleep 0.2; done
	} | {
		script -qec "${run@Q} --timeout 500 --shell" /dev/null >stdout 2>stderr
		echo $? >ended
	}
	[ "$(<ended)" = 7 ] && grep -q 'qdisc lap ' stdout
}

check "--shell takes commands from a terminal, and returns their status" shell_session

guest 'echo "<4>WARNING: CPU: 0 PID: 1 at nowhere" >/dev/kmsg'
check "a warning on the console fails a script that passed" ended_with 125 'at nowhere'

guest 'echo c >/proc/sysrq-trigger' --kernel 6.1
check "a panic fails the run" ended_with 125 'Kernel panic'

# trap_after BYTE: the report of a breakpoint, with that byte where it should be.
trap_after() {
	guest "echo '<4>Oops: int3: 0000 [#1]' >/dev/kmsg; echo '<4>Code: c4 18 $1 <1f> 44' >/dev/kmsg"
}

trap_after cc
check "a breakpoint in the kernel's code is its fault" ended_with 125 'kernel reported a fault'
trap_after 0f
check "one that is not in its code is QEMU's" ended_with 125 '^run: QEMU ran a stale breakpoint'

guest 'sleep 9999' --timeout 2
check "a time-out fails the run" ended_with 124 'timed out'

guest true --icount --cpus 2
check "options that conflict are refused" ended_with 125 'one CPU'

guest true --kernel 2.6
check "an unknown kernel is refused" ended_with 125 'unknown kernel'

finish
