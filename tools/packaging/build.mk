# SPDX-License-Identifier: GPL-2.0

PREFIX ?= /usr/local
BINDIR ?= $(PREFIX)/bin
INCLUDEDIR ?= $(PREFIX)/include
MANDIR ?= $(PREFIX)/share/man
COMPLETIONDIR ?= $(PREFIX)/share/bash-completion/completions
UNITDIR ?= $(PREFIX)/lib/systemd/system
# These four are where lapctl, tc, modprobe and DKMS look, whatever the PREFIX.
CONFDIR := /etc/lap
TCDIR ?= $(shell scripts/tc-lib-dir)
MODULEDIR ?= /lib/modules/$(KERNEL_RELEASE)/updates
DKMSDIR ?= /usr/src/sch-lap-$(VERSION)

# Debian's "make kernelrelease" is not what uname prints; this header is.
release_header = $(KDIR)/include/generated/utsrelease.h
KERNEL_RELEASE ?= $(or $(shell cut -sd'"' -f2 "$(release_header)" 2>/dev/null),\
	$(error No kernel headers in $(KDIR): set KDIR, or KERNEL_RELEASE to uninstall))

INSTALL ?= install
# A staged tree is indexed by whoever unpacks it.
depmod = $(if $(DESTDIR),:,PATH="$$PATH:/usr/sbin:/sbin" depmod "$(KERNEL_RELEASE)")

# $(call put,MODE,FILE,DESTINATION)
define put
$(say) INSTALL "$(DESTDIR)$(3)"
$(Q)$(INSTALL) -D -m $(1) $(2) "$(DESTDIR)$(3)"
endef

# $(call put_filled,TEMPLATE,DESTINATION)
define put_filled
$(say) INSTALL "$(DESTDIR)$(2)"
$(Q)sed -e 's|@BINDIR@|$(BINDIR)|' -e 's|@VERSION@|$(VERSION)|' $(1) | \
	$(INSTALL) -D -m 644 /dev/stdin "$(DESTDIR)$(2)"
endef

put_unit = $(call put_filled,tools/packaging/$(1).in,$(UNITDIR)/$(1))

.PHONY: deb install install-tools install-module install-dkms
.PHONY: uninstall uninstall-tools uninstall-module uninstall-dkms

deb: ## Debian packages, in the build folder: sch-lap-dkms and sch-lap-tools
	$(Q)tools/packaging/make-deb

install: install-module install-tools ## install the module and the tools (PREFIX, DESTDIR, KDIR)

uninstall: uninstall-module uninstall-tools ## remove what "make install" installed

install-tools: $(B)/lapctl $(B)/q_lap.so
	$(call put,755,$(B)/lapctl,$(BINDIR)/lapctl)
	$(call put,644,$(B)/q_lap.so,$(TCDIR)/q_lap.so)
	$(call put,644,kmod/uapi/lap.h,$(INCLUDEDIR)/sch_lap/lap.h)
	$(call put,644,docs/tc-lap.8,$(MANDIR)/man8/tc-lap.8)
	$(call put,644,docs/lapctl.8,$(MANDIR)/man8/lapctl.8)
	$(call put,644,tools/packaging/lapctl.bash,$(COMPLETIONDIR)/lapctl)
	$(call put_unit,lap@.service)
	$(call put_unit,lap-autopilot@.service)
	$(Q)$(INSTALL) -d "$(DESTDIR)$(CONFDIR)"

uninstall-tools:
	$(Q)rm -fv "$(DESTDIR)$(BINDIR)/lapctl" \
		"$(DESTDIR)$(TCDIR)/q_lap.so" \
		"$(DESTDIR)$(INCLUDEDIR)/sch_lap/lap.h" \
		"$(DESTDIR)$(MANDIR)/man8/tc-lap.8" \
		"$(DESTDIR)$(MANDIR)/man8/lapctl.8" \
		"$(DESTDIR)$(COMPLETIONDIR)/lapctl" \
		"$(DESTDIR)$(UNITDIR)/lap@.service" \
		"$(DESTDIR)$(UNITDIR)/lap-autopilot@.service"
	$(Q)rmdir "$(DESTDIR)$(INCLUDEDIR)/sch_lap" "$(DESTDIR)$(CONFDIR)" 2>/dev/null || true

install-module: module
	$(call put,644,$(B)/module/sch_lap.ko,$(MODULEDIR)/sch_lap.ko)
	$(Q)$(depmod)

uninstall-module:
	$(Q)rm -fv "$(DESTDIR)$(MODULEDIR)/sch_lap.ko"
	$(Q)rmdir "$(DESTDIR)$(MODULEDIR)" 2>/dev/null || true
	$(Q)$(depmod)

install-dkms: ## install the module's source, for "dkms install sch-lap/VERSION"
	$(call put_filled,tools/packaging/dkms.conf.in,$(DKMSDIR)/dkms.conf)
	$(Q)for file in Kbuild VERSION $$(find kmod -name '*.[ch]'); do \
		$(INSTALL) -D -m 644 $$file "$(DESTDIR)$(DKMSDIR)/$$file" || exit; \
	done

uninstall-dkms:
	$(Q)cd "$(DESTDIR)$(DKMSDIR)" && rm -r dkms.conf Kbuild VERSION kmod
	$(Q)rmdir "$(DESTDIR)$(DKMSDIR)"
