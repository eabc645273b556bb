# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# For the scripts in this folder, which run inside the guest:
#
#	. ./lib.sh
#
#	bare_add_works() {
#		dummy_add d0
#		tc qdisc add dev d0 root lap
#		expect_eq "$(tc -j qdisc show dev d0 | jq -r '.[0].kind')" lap kind
#	}
#
#	run_case "a bare add works" bare_add_works
#
# A case runs in a subshell under "set -e": any command that fails ends it, and
# is named in the output. "! command" and "a && b" escape "set -e": use
# expect_fail, and separate lines. When a case ends, its background jobs,
# namespaces and devices are removed. When the script ends, one more case checks
# that the module is no longer in use, and unloads it. Scripts share a boot, so
# restore any other setting that you change.
#
# Wait on a condition with wait_for, not with sleep. Starting a program in the
# guest is slow, so put loops over packets in progs/NAME.c, which is built and put
# on the guest's PATH. "tests/run --help" lists the lines that choose the guest.

if [ ! -e /vm/settings ]; then
	echo "not ok - $0 changes the network: run it with tests/vm/run" >&2
	exit 1
fi

set -u -o pipefail

readonly SKIP_STATUS=77
any_failed=0

on_debug_kernel() {
	[[ $(</proc/sys/kernel/osrelease) == *debug* ]]
}

# Its checks make a packet cost many times as much. A test that must keep up
# with the clock multiplies its times by $stretch.
stretch=1
! on_debug_kernel || stretch=10

# Results

ok() {
	echo "ok - $1"
}

not_ok() {
	echo "not ok - $1"
	any_failed=1
}

diag() {
	printf '%s\n' "$*" | sed 's/^/# /' >&2
}

# Inside a case: end it as failed.
fail() {
	diag "$*"
	exit 1
}

# Inside a case: end it as skipped unless the shared data is there.
need_data() {
	[ -n "${LAP_DATA:-}" ] || exit $SKIP_STATUS
}

# run_case NAME COMMAND...
run_case() {
	local case_name=$1 before status

	shift
	before=$(inventory)
	(
		set -eE
		trap 'diag "${BASH_SOURCE[0]##*/}:$LINENO: status $?: $BASH_COMMAND"' ERR
		trap stop_jobs EXIT
		"$@"
	)
	status=$?
	remove_all_but "$before"

	if [ $status = 0 ]; then
		ok "$case_name"
	elif [[ $status = "$SKIP_STATUS" && -z ${LAP_DATA:-} ]]; then
		ok "$case_name # SKIP LAP_DATA is not set"
	else
		not_ok "$case_name"
	fi
}

# Assertions, for use inside a case. WHAT names the value in the message.

# expect_eq GOT WANT [WHAT]
expect_eq() {
	[ "$1" = "$2" ] || fail "${3:-value} is '$1', not '$2'"
}

# expect_between GOT LOW HIGH [WHAT]: inclusive; decimals are fine.
expect_between() {
	if [[ ! $1 =~ ^-?[0-9]+(\.[0-9]+)?([eE][-+]?[0-9]+)?$ ]] ||
		! awk -v x="$1" -v low="$2" -v high="$3" \
			'BEGIN { exit !(low <= x && x <= high) }'; then
		fail "${4:-value} is '$1', not from $2 to $3"
	fi
}

# expect_match TEXT REGEX [WHAT]
expect_match() {
	[[ $1 =~ $2 ]] || fail "${3:-text} does not match '$2': $1"
}

# expect_fail REGEX COMMAND...: it must fail, and say something that matches.
expect_fail() {
	local regex=$1 output

	shift
	if output=$("$@" 2>&1); then
		fail "should have failed: $*"
	fi
	expect_match "$output" "$regex" "the refusal of '$*'"
}

# wait_for [-t SECONDS] COMMAND...: until it succeeds, 30 guest seconds at most.
wait_for() {
	local end=$((30 * stretch))

	if [ "$1" = -t ]; then
		end=$2
		shift 2
	fi
	# Not the wall clock, which tests step.
	end=$(($(uptime_seconds) + end))
	until "$@" >/dev/null 2>&1; do
		[ "$(uptime_seconds)" -le $end ] || fail "gave up waiting for: $*"
		sleep $((20 * stretch))e-3
	done
}

uptime_seconds() {
	local seconds

	read -r seconds _ </proc/uptime
	echo "${seconds%.*}"
}

# Topology. IPv6 is off until ipv6_on, and neighbours are static, so that a
# qdisc sees no packet that the test did not send.

# ns_add NAME...
ns_add() {
	local name

	for name; do
		ip netns add "$name"
		in_ns "$name" sh -c 'echo 1 >/proc/sys/net/ipv6/conf/default/disable_ipv6
			ip link set lo up'
	done
}

# in_ns NAME COMMAND...: the name - is the script's own namespace. As a
# background job, use "ip netns exec", so that $! is the command itself.
in_ns() {
	if [ "$1" = - ]; then
		"${@:2}"
	else
		ip netns exec "$@"
	fi
}

# as_nobody COMMAND...: as a user with no privilege.
as_nobody() {
	setpriv --reuid 65534 --regid 65534 --clear-groups "$@"
}

# ipv6_on NAMESPACE DEVICE
ipv6_on() {
	in_ns "$1" sh -c "cd /proc/sys/net/ipv6/conf/$2 && echo 0 >accept_dad &&
		echo 0 >router_solicitations && echo 1 >mldv2_unsolicited_report_interval &&
		echo 0 >disable_ipv6"
}

# dummy_add DEVICE [IP-LINK-OPTION...]: up, with no address.
dummy_add() {
	ip link add name "$1" up "${@:2}" type dummy
}

# veth_add NAMESPACE DEVICE ADDRESS/PREFIX NAMESPACE DEVICE ADDRESS/PREFIX
veth_add() {
	in_ns "$1" ip link add name "$2" type veth peer name "$5" netns "${4/#-/$$}"
	veth_end_up "$1" "$2" "$3" "${6%/*}" "$(in_ns "$4" cat "/sys/class/net/$5/address")"
	veth_end_up "$4" "$5" "$6" "${3%/*}" "$(in_ns "$1" cat "/sys/class/net/$2/address")"
	wait_for link_is_up "$1" "$2"
	wait_for link_is_up "$4" "$5"
}

veth_end_up() {
	[[ $3 != *:* ]] || ipv6_on "$1" "$2"
	in_ns "$1" ip -batch - <<-EOT
		address add $3 dev $2
		link set dev $2 up
		neighbour add $4 lladdr $5 dev $2 nud permanent
	EOT
}

# link_is_up NAMESPACE DEVICE: until then its qdisc is not in use.
link_is_up() {
	[[ $(in_ns "$1" ip -o link show dev "$2") == *"state UP"* ]]
}

# Cleaning up

stop_jobs() {
	local pids

	trap - ERR
	mapfile -t pids < <(jobs -p)
	[ ${#pids[@]} -gt 0 ] || return 0
	{
		kill -KILL "${pids[@]}"
		wait "${pids[@]}"
	} 2>/dev/null || true
}

# The namespaces and devices that exist, a path a line.
inventory() {
	local path

	for path in /run/netns/* /sys/class/net/*; do
		[ ! -e "$path" ] || echo "$path"
	done
}

remove_all_but() {
	local path

	for path in $(inventory); do
		[[ $'\n'$1$'\n' != *$'\n'$path$'\n'* ]] || continue
		if [[ $path == /run/* ]]; then
			ip netns pids "${path##*/}" | xargs -r kill -KILL
			ip netns del "${path##*/}"
		else
			# One end of a veth goes with the other.
			ip link del dev "${path##*/}"
		fi 2>/dev/null
	done
}

# Every instance holds a reference to the module, and a namespace's devices go
# some time after the namespace does.
module_unloads() {
	[ -d /sys/module/sch_lap ] || return 0
	wait_for grep -qx 0 /sys/module/sch_lap/refcnt
	rmmod sch_lap
}

finish() {
	local status=$?

	stop_jobs
	remove_all_but "$initial_inventory"
	[ $status = 0 ] || not_ok "the script ended with status $status"
	run_case "everything was freed" module_unloads
	exit $any_failed
}

echo 1 >/proc/sys/net/ipv6/conf/default/disable_ipv6
initial_inventory=$(inventory)
trap finish EXIT
