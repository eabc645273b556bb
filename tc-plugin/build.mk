# SPDX-License-Identifier: GPL-2.0

PLUGIN_SRCS := $(wildcard tc-plugin/*.c)

tools: $(B)/q_lap.so

$(B)/obj/tc-plugin/%.o: LAP_CFLAGS += -fPIC -fvisibility=hidden
# tc dictates the parameters of its callbacks.
$(B)/obj/tc-plugin/q_lap.o: LAP_CFLAGS += -Wno-unused-parameter

# Its undefined symbols are tc's own, and resolve when tc loads it.
$(B)/q_lap.so: LDLIBS =
$(B)/q_lap.so: $(PLUGIN_SRCS:%.c=$(B)/obj/%.o)
	$(call link,-shared)

# The rest needs nothing of tc: lapctl prints with it, and tests call it.
PLUGIN_LIB_SRCS := $(filter-out tc-plugin/q_lap.c,$(PLUGIN_SRCS))
LAP_CPPFLAGS += -I.
$(LIB): $(PLUGIN_LIB_SRCS:%.c=$(B)/obj/%.o)
$(SAN_LIB): $(PLUGIN_LIB_SRCS:%.c=$(B)/san/obj/%.o)
