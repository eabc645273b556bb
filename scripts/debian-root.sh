# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# Debian roots made by debootstrap, for tests that need a system other than this
# one. All of this needs root.

# shellcheck source=scripts/common.sh
. "$(dirname "${BASH_SOURCE[0]}")/common.sh"

# Start the calling script again as root, if it is not.
become_root() {
	[ "$(id -u)" = 0 ] || exec sudo --preserve-env=B,LAP_CACHE,LAP_DATA "$0" "$@"
}

# The Debian mirror that this machine uses.
debian_mirror() {
	# shellcheck disable=SC2016 # apt's own field syntax
	apt-get indextargets --format '$(REPO_URI)' 'Origin: Debian' "Label: ${1:-Debian}" | sed -n 1p
}

# in_root ROOT [--bind FROM TO]... COMMAND...
# The mounts are private to the command, so none is left to unmount.
in_root() {
	# shellcheck disable=SC2016 # for the inner shell
	unshare --mount --pid --fork --kill-child bash -euc '
		root=$1
		shift
		mount -t proc proc "$root/proc"
		mount --rbind /dev "$root/dev"
		cp -L /etc/resolv.conf /etc/hosts "$root/etc"
		while [ "$1" = --bind ]; do
			mkdir -p "$root$3"
			mount --bind "$2" "$root$3"
			shift 3
		done
		exec chroot "$root" env -i HOME=/root LANG=C.UTF-8 DEBIAN_FRONTEND=noninteractive \
			PATH=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin \
			${http_proxy:+"http_proxy=$http_proxy"} "$@"' in_root "$@"
}

# root_install ROOT PACKAGE...
root_install() {
	in_root "$1" apt-get -qq -o Acquire::Retries=3 install -y --no-install-recommends "${@:2}"
}

# bootstrap SUITE ROOT: a minimal system, with the suite's security updates and
# backports in reach.
bootstrap() {
	local suite=$1 root=$2 mirror

	note "making a Debian $suite root in ${root%.new}"
	"$top/scripts/setup" roots update
	mirror=$(debian_mirror)
	debootstrap --variant=minbase "$suite" "$root" "$mirror" >/dev/null
	cat >"$root/etc/apt/sources.list" <<-EOT
		deb $mirror $suite main
		deb $(debian_mirror Debian-Security) $suite-security main
	EOT
	[ "$suite" = bookworm ] || echo "deb $mirror $suite-backports main" >>"$root/etc/apt/sources.list"
	apt-config dump | grep -i '^Acquire::.*proxy' >"$root/etc/apt/apt.conf.d/proxy" || true
	echo force-unsafe-io >"$root/etc/dpkg/dpkg.cfg.d/throwaway"
	printf '#!/bin/sh\nexit 101\n' | install /dev/stdin "$root/usr/sbin/policy-rc.d"
	in_root "$root" apt-get -qq update
}
