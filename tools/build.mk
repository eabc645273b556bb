# SPDX-License-Identifier: GPL-2.0

LAPCTL_SRCS := tools/lapctl.c $(wildcard tools/commands/*.c)
EXAMPLES := $(patsubst tools/%.c,$(B)/%,$(wildcard tools/examples/*.c))

tools: $(B)/lapctl $(EXAMPLES)

$(B)/lapctl: $(LAPCTL_SRCS:%.c=$(B)/obj/%.o) $(LIB)
	$(call link)

$(B)/san/lapctl: $(LAPCTL_SRCS:%.c=$(B)/san/obj/%.o) $(SAN_LIB)
	$(call link,$(SANITIZE))

$(B)/examples/%: $(B)/obj/tools/examples/%.o $(LIB)
	$(call link)
