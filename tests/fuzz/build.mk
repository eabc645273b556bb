# SPDX-License-Identifier: GPL-2.0
#
# Each fuzz_NAME.c is a target. libFuzzer needs clang and its own objects; the
# seeded run among the unit tests uses the ordinary sanitized ones.

FUZZ_SRCS := $(wildcard tests/fuzz/*.c)
FUZZ_TARGETS := $(patsubst tests/fuzz/fuzz_%.c,%,$(filter tests/fuzz/fuzz_%,$(FUZZ_SRCS)))
FUZZ_CC ?= clang
FUZZ_SECONDS ?= 600

.PHONY: fuzz
fuzz: ## libFuzzer on the core and each parser (FUZZ=NAME..., FUZZ_SECONDS=600)
	+$(Q)tests/fuzz/run $(FUZZ_SECONDS) $(or $(FUZZ),$(FUZZ_TARGETS))

$(B)/tests/unit/test_fuzz: $(B)/san/obj/tests/unit/test_fuzz.o $(B)/san/obj/tests/unit/instance.o \
			   $(FUZZ_SRCS:%.c=$(B)/san/obj/%.o) $(SAN_LIB)
	$(call link,$(SANITIZE))

$(B)/fuzz/%: CC = $(FUZZ_CC)
# Clang warns of initializers that leave fields to be zero.
$(B)/fuzz/%: LAP_CFLAGS += -Wno-missing-field-initializers
# Coverage of the rules would cost time and guide nothing.
$(B)/fuzz/obj/tests/fuzz/structure.o $(B)/fuzz/obj/tests/fuzz/watched.o: FUZZ_COVERAGE =
FUZZ_COVERAGE = -fsanitize=fuzzer-no-link
FUZZ_LINK = -fsanitize=fuzzer -Wl,-u,fuzz_$*,--defsym=LLVMFuzzerTestOneInput=fuzz_$*

$(B)/fuzz/obj/%.o: %.c Makefile VERSION
	$(call compile,$(SANITIZE) $(FUZZ_COVERAGE))

$(B)/fuzz/libfuzz.a: $(patsubst %.c,$(B)/fuzz/obj/%.o,$(FUZZ_SRCS) tests/unit/instance.c \
					$(LIB_SRCS) $(PLUGIN_LIB_SRCS))
	$(archive)

$(FUZZ_TARGETS:%=$(B)/fuzz/%): $(B)/fuzz/%: $(B)/fuzz/libfuzz.a
	$(call link,$(SANITIZE) $(FUZZ_LINK))

-include $(shell find $(B)/fuzz/obj -name '*.d' 2>/dev/null)
