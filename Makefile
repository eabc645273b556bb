# SPDX-License-Identifier: GPL-2.0
#
# What all areas share: flags, compile rules and the help text. Each area's
# targets are in its own build.mk. All output goes under $(B).

B ?= build
# The test runners look for the programs there.
export B
VERSION := $(shell cat VERSION)

MAKEFLAGS += --no-builtin-rules --no-print-directory
.DEFAULT_GOAL := tools
.DELETE_ON_ERROR:
.SECONDARY:

PKG_CONFIG ?= pkg-config
LIBRARIES := libnl-genl-3.0 libpcap zlib libzstd

# CFLAGS, CPPFLAGS and LDFLAGS are the user's; what the build needs is apart.
# Libraries are looked up late, since a target may install them first.
CFLAGS ?= -O2 -g
WERROR ?= -Werror
LAP_CPPFLAGS = -Ikmod -Itools -D_GNU_SOURCE= -D_FILE_OFFSET_BITS=64 \
	-DLAP_VERSION='"$(VERSION)"' \
	$(patsubst -I%,-isystem %,$(shell $(PKG_CONFIG) --cflags $(LIBRARIES)))
LAP_CFLAGS = -std=gnu11 -Wall -Wextra $(WERROR)
LDLIBS = -Wl,--as-needed $(shell $(PKG_CONFIG) --libs $(LIBRARIES)) -lm
SANITIZE ?= -fsanitize=address,undefined -fno-sanitize-recover=all \
	-fno-omit-frame-pointer

ifeq ($(V),1)
Q :=
say := @:
else
Q := @
say := @printf '  %-7s %s\n'
endif

# Outputs appear by rename, so that two makes may share $(B), and a program
# that is running can be rebuilt. The argument is extra flags.
define compile
$(say) CC $@
$(Q)mkdir -p $(@D) && \
	$(CC) $(LAP_CPPFLAGS) $(CPPFLAGS) $(LAP_CFLAGS) $(CFLAGS) $(1) \
		-MMD -MP -MT $@ -MF $@.$$$$.dep -c -o $@.$$$$ $< && \
	mv $@.$$$$.dep $(@:.o=.d) && mv $@.$$$$ $@
endef

define link
$(say) LD $@
$(Q)mkdir -p $(@D) && \
	$(CC) $(CFLAGS) $(LDFLAGS) $(1) -o $@.$$$$ $(filter %.o %.a,$^) $(LDLIBS) && \
	mv $@.$$$$ $@
endef

define archive
$(say) AR $@
$(Q)$(AR) qcs $@.$$$$ $(filter %.o,$^) && mv $@.$$$$ $@
endef

$(B)/obj/%.o: %.c Makefile VERSION
	$(call compile)

$(B)/san/obj/%.o: %.c Makefile VERSION
	$(call compile,$(SANITIZE))

# The scheduler and the libraries under lapctl, plain and sanitized.
LIB_DIRS := base jobs sim capture live link learn report
LIB_SRCS := $(wildcard kmod/core/*.c kmod/core/*/*.c $(LIB_DIRS:%=tools/%/*.c))
LIB := $(B)/liblap.a
SAN_LIB := $(B)/san/liblap.a

$(LIB): $(LIB_SRCS:%.c=$(B)/obj/%.o)
	$(archive)

$(SAN_LIB): $(LIB_SRCS:%.c=$(B)/san/obj/%.o)
	$(archive)

KDIR ?= /lib/modules/$(shell uname -r)/build

.PHONY: tools module clean help

tools: ## lapctl, the tc plugin and the examples (the default)

module: ## sch_lap.ko, for the running kernel or the headers in KDIR
	+$(Q)scripts/build-module "$(KDIR)" "$(B)/module"

clean: ## remove the build folder (cached kernels stay)
	rm -rf -- "$(B)"

help: ## this list
	@sed -n 's/^\([a-z][a-z-]*\):.*## /\1\t/p' $(filter-out %.d,$(MAKEFILE_LIST)) | \
		sort | awk -F'\t' '{ printf "  make %-14s %s\n", $$1, $$2 }'
	@echo 'B=DIR builds in another folder; V=1 shows the commands.'

include $(wildcard */build.mk tests/*/build.mk tools/*/build.mk)
-include $(shell find $(B)/obj $(B)/san/obj -name '*.d' 2>/dev/null)
