# SPDX-License-Identifier: GPL-2.0
#
# Each test_NAME.c is a program. Other C files here (oracles, generators) are
# helpers that any of them may call.

UNIT_SRCS := $(wildcard tests/unit/test_*.c)
UNIT_HELPERS := $(filter-out $(UNIT_SRCS),$(wildcard tests/unit/*.c))

.PHONY: unit-programs
unit-programs: $(UNIT_SRCS:%.c=$(B)/%)

$(B)/tests/unit/%: $(B)/san/obj/tests/unit/%.o \
		   $(UNIT_HELPERS:%.c=$(B)/san/obj/%.o) $(SAN_LIB)
	$(call link,$(SANITIZE))
