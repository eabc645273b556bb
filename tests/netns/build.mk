# SPDX-License-Identifier: GPL-2.0

# The guest is told that its TSC, which counts instructions, runs at 16 GHz. It
# must find no other clock to check that against.
FAST_CLOCK := --env INSTRUCTIONS_PER_NS=16 --append 'tsc_early_khz=16000000 pmtmr=0 nohpet'

.PHONY: test-rate
test-rate: ## the shaper's rate up to 1gbit of 64-byte packets, in a guest with a faster CPU
	+$(Q)for kernel in 6.1 6.12; do \
		tests/vm/run --kernel $$kernel --icount $(FAST_CLOCK) tests/netns/rate.sh || exit; \
	done
