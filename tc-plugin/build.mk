# SPDX-License-Identifier: GPL-2.0

PLUGIN_SRCS := $(wildcard tc-plugin/*.c)

tools: $(B)/q_lap.so

$(B)/obj/tc-plugin/%.o: LAP_CFLAGS += -fPIC

# Its undefined symbols are tc's own, and resolve when tc loads it.
$(B)/q_lap.so: $(PLUGIN_SRCS:%.c=$(B)/obj/%.o)
	$(call link,-shared)
