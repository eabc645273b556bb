# SPDX-License-Identifier: GPL-2.0

.PHONY: test-matrix
test-matrix: ## the newest kernel, PREEMPT_RT, ARM, big-endian and musl (needs root)
	$(Q)tests/matrix/run $(STEPS)

# The plugin's unit tests, for a C library that lapctl's libraries are not built for.
$(B)/tests/plugin-alone: LDLIBS =
$(B)/tests/plugin-alone: $(B)/obj/tests/unit/test_tc_plugin.o $(PLUGIN_LIB_SRCS:%.c=$(B)/obj/%.o)
	$(call link)
