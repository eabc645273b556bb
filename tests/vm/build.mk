# SPDX-License-Identifier: GPL-2.0

GUEST_PROGS := $(patsubst tests/netns/progs/%.c,$(B)/progs/%,$(wildcard tests/netns/progs/*.c))

.PHONY: guest-programs
guest-programs: tools $(GUEST_PROGS)

$(B)/progs/%: $(B)/obj/tests/netns/progs/%.o $(LIB)
	$(call link,-pthread)
