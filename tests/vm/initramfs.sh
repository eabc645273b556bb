# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# The guest's file system, for tests/vm/run: this machine's programs, some of a
# kernel's modules, and what we built. The first two are cached. A guest of another
# architecture gets the same programs from that one's packages, in $sysroot.

# shellcheck source=scripts/cross.sh
. "$(dirname "${BASH_SOURCE[0]}")/../../scripts/cross.sh"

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
	macvlan ipip slip virtio_pci virtio_console virtio_blk ext4 'crc32c*'
)

archive() {
	(cd "$1" && find . | cpio --quiet -o -H newc -R 0:0)
}

tool_paths() {
	type -P "${guest_tools[@]}" busybox
}

tool_packages() {
	tool_paths | xargs realpath | xargs dpkg-query -S | sed -n 's/^\([^ :]*\):.*/\1/p'
}

list_libraries() {
	local program

	[ -n "$sysroot" ] || { ldd "$@"; return; }
	for program; do
		"qemu-$qemu_cpu" -E LD_TRACE_LOADED_OBJECTS=1 "$program"
	done
}

# copy_from_system ROOT: the files named on standard input, to the same paths.
copy_from_system() {
	sed 's|^/||' | (cd "$sysroot/" && xargs -r cp -L --parents -t "$1")
}

# The shared libraries that the programs load, by their paths under /usr.
libraries_of() {
	{ list_libraries "$@" 2>/dev/null || true; } |
		sed -n 's|^\t.*[[:space:]]\(/[^ ]*\) (0x.*|\1|p; s|^\t\(/[^ ]*\) (0x.*|\1|p' |
		sed 's|^/lib|/usr/lib|' | sort -u
}

make_userland() {
	local root=$1/root name

	mkdir -p "$root"/{dev,etc/modprobe.d,mnt,proc,root,run,sys,tmp,var,usr/{bin,lib,lib64}}
	ln -s usr/bin usr/lib usr/lib64 "$root"
	ln -s usr/bin "$root/sbin"
	ln -s bin "$root/usr/sbin"
	ln -s ../run "$root/var/run"
	chmod 1777 "$root/tmp"

	for name in $(tool_paths); do
		cp "$sysroot$(realpath "$name")" "$root/usr/bin/${name##*/}"
	done
	# iperf3's threads load libgcc as they end.
	{ libraries_of "$root"/usr/bin/*; echo "/usr/lib/$triplet/libgcc_s.so.1"; } |
		sort -u >"$1/libraries"
	copy_from_system "$root" <"$1/libraries"
	(cd "$sysroot/" && cp -r --parents usr/lib/*/tc/*.dist "$root") 2>/dev/null || true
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
		"$triplet-objcopy" -R .BTF "$module"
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
	[ -z "${3:-}" ] || "$triplet-objcopy" --strip-debug "$3" "$dir/kernel/${3##*/}"
	ln -s usr/lib "$root/lib"
	depmod -b "$root" "$release"
}

# stage_programs USERLAND ROOT: what "make guest-programs" built.
stage_programs() {
	local userland=$1 root=$2 programs plugins

	mapfile -t programs < <(find "$build"/{lapctl,examples,progs} -type f ! -name '*.[0-9]*' \
		2>/dev/null)
	install -Dt "$root/usr/bin" "${programs[@]}"
	plugins=$("$top/scripts/tc-lib-dir")
	install -Dt "$root${plugins/x86_64-linux-gnu/$triplet}" "$build/q_lap.so"
	libraries_of "${programs[@]}" | comm -23 - "$userland/libraries" | copy_from_system "$root"
}

# The cache entry that make_userland fills, named after what goes into it.
userland_path() {
	local key

	key=$({
		cat "${BASH_SOURCE[0]}"
		echo "$sysroot"
		tool_paths | xargs stat -Lc '%n %s %Y' /lib64/ld-linux*
	} | digest)
	echo "$LAP_CACHE/userland/$key"
}
