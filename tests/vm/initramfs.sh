# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# The guest's file system, for tests/vm/run: this machine's programs, some of a
# kernel's modules, and what we built. The first two are cached.

# shellcheck source=scripts/common.sh
. "$(dirname "${BASH_SOURCE[0]}")/../../scripts/common.sh"

# Busybox supplies the rest. Anything that starts other programs must be the
# real one, since busybox would start its own tc and ip.
guest_tools=(
	bash tc ip ss iperf3 ping ethtool jq gawk grep sed find xargs diff cmp tar kmod
	setpriv unshare nsenter setsid taskset chrt prlimit flock dmesg mount
	env timeout nice nohup chroot cat cut date dd head od printf seq sleep sort stat
	tail tee tr uniq wc
)

guest_modules=(
	'sch_*' 'cls_*' 'act_*' 'em_*' veth dummy ifb pktgen tun wireguard 8021q bridge
	macvlan ipip virtio_pci virtio_console virtio_blk ext4 'crc32c*'
)

archive() {
	(cd "$1" && find . | cpio --quiet -o -H newc -R 0:0)
}

# The shared libraries that the programs load, by their paths under /usr.
libraries_of() {
	{ ldd "$@" 2>/dev/null || true; } |
		sed -n 's|^\t.*[[:space:]]\(/[^ ]*\) (0x.*|\1|p; s|^\t\(/[^ ]*\) (0x.*|\1|p' |
		sed 's|^/lib|/usr/lib|' | sort -u
}

make_userland() {
	local root=$1/root tools name

	mkdir -p "$root"/{dev,etc/modprobe.d,mnt,proc,root,run,sys,tmp,var,usr/{bin,lib,lib64}}
	ln -s usr/bin usr/lib usr/lib64 "$root"
	ln -s usr/bin "$root/sbin"
	ln -s bin "$root/usr/sbin"
	ln -s ../run "$root/var/run"
	chmod 1777 "$root/tmp"

	mapfile -t tools < <(type -P "${guest_tools[@]}" busybox)
	cp -L "${tools[@]}" "$root/usr/bin"
	# iperf3's threads load libgcc as they end.
	{ libraries_of "${tools[@]}"; echo /usr/lib/x86_64-linux-gnu/libgcc_s.so.1; } |
		sort -u >"$1/libraries"
	xargs cp -L --parents -t "$root" <"$1/libraries"
	cp -r --parents /usr/lib/*/tc/*.dist "$root" 2>/dev/null || true
	cp -r --parents /etc/iproute2 /usr/share/iproute2 "$root" 2>/dev/null || true

	ln -s bash "$root/usr/bin/sh"
	ln -s gawk "$root/usr/bin/awk"
	for name in modprobe insmod rmmod lsmod modinfo depmod; do
		ln -s kmod "$root/usr/bin/$name"
	done
	for name in $(busybox --list); do
		[ -e "$root/usr/bin/$name" ] || ln -s busybox "$root/usr/bin/$name"
	done

	printf '%s\n' root:x:0:0::/root:/bin/bash nobody:x:65534:65534::/:/bin/false \
		>"$root/etc/passwd"
	printf '%s\n' root:x:0: nogroup:x:65534: >"$root/etc/group"
	printf '%s\n' '127.0.0.1 localhost' '::1 localhost' >"$root/etc/hosts"
	# As systemd sets it: loading a driver makes no device.
	printf 'options %s\n' 'dummy numdummies=0' 'ifb numifbs=0' \
		>"$root/etc/modprobe.d/guest.conf"

	archive "$root" >"$1/cpio"
	rm -r "$root"
}

# make_modules KERNEL DIR: the wanted modules and those they depend on,
# decompressed and without BTF, which are slow to load when emulated.
make_modules() {
	local kernel=$1 dir=$2 release from pattern module

	release=$(<"$kernel/release")
	from=$kernel/lib/modules/$release
	depmod -b "$kernel" "$release"
	mkdir -p "$dir/kernel"
	cp "$from"/modules.{order,builtin,builtin.modinfo} "$dir"

	pattern=$(IFS='|' && echo "${guest_modules[*]}")
	grep -E "^[^:]*/(${pattern//\*/[^/]*})\.ko[.a-z]*:" "$from/modules.dep" |
		tr -s ': ' '\n' | sort -u | xargs -I{} cp "$from/{}" "$dir/kernel"
	find "$dir" -name '*.xz' -exec xz -d {} +
	for module in "$dir"/kernel/*.ko; do
		objcopy -R .BTF "$module"
	done
}

# stage_modules KERNEL ROOT [MODULE]
stage_modules() {
	local kernel=$1 root=$2 release modules dir

	release=$(<"$kernel/release")
	modules=$kernel/guest-modules-$(digest <<<"${guest_modules[*]}")
	cached "$modules" make_modules "$kernel"

	dir=$root/usr/lib/modules/$release
	mkdir -p "${dir%/*}"
	cp -r "$modules" "$dir"
	[ -z "${3:-}" ] || objcopy --strip-debug "$3" "$dir/kernel/${3##*/}"
	ln -s usr/lib "$root/lib"
	depmod -b "$root" "$release"
}

# stage_programs USERLAND ROOT: what "make guest-programs" built.
stage_programs() {
	local userland=$1 root=$2 programs

	mapfile -t programs < <(find "$build"/{lapctl,examples,progs} -type f ! -name '*.[0-9]*' \
		2>/dev/null)
	install -Dt "$root/usr/bin" "${programs[@]}"
	install -Dt "$root$("$top/scripts/tc-lib-dir")" "$build/q_lap.so"
	libraries_of "${programs[@]}" | comm -23 - "$userland/libraries" |
		xargs -r cp -L --parents -t "$root"
}

# The cache entry that make_userland fills, named after what goes into it.
userland_path() {
	local key

	key=$({
		cat "${BASH_SOURCE[0]}"
		type -P "${guest_tools[@]}" busybox | xargs stat -Lc '%n %s %Y' /lib64/ld-linux*
	} | digest)
	echo "$LAP_CACHE/userland/$key"
}
