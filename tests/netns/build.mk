# SPDX-License-Identifier: GPL-2.0

# The guest is told that its TSC, which counts instructions, runs at 15 GHz. It
# must find no other clock to check that against. From 16 up, its APIC timer overflows.
FAST_CLOCK := --env INSTRUCTIONS_PER_NS=15 --append 'tsc_early_khz=15000000 pmtmr=0 nohpet'

.PHONY: test-rate
test-rate: ## the shaper's rate up to 1gbit of 64-byte packets, in a guest with a faster CPU
	+$(Q)for kernel in 6.1 6.12; do \
		tests/vm/run --kernel $$kernel --icount --timeout 1800 $(FAST_CLOCK) \
			tests/netns/rate.sh || exit; \
	done

SEEDS ?= 24

.PHONY: test-promises
test-promises: ## rate mode's promises on many seeds, and who starves whom (SEEDS=24)
	+$(Q)for script in promises starvation; do \
		tests/vm/run --icount --timeout 14400 --env LAP_SEEDS=$(SEEDS) \
			--env LAP_SEED=$${LAP_SEED:-0} tests/netns/$$script.sh || failed=1; \
	done; exit $${failed:-0}

STRESS_SRCS := tests/netns/progs/stress.c $(wildcard tests/netns/progs/stress/*.c)

$(B)/progs/stress: $(STRESS_SRCS:%.c=$(B)/obj/%.o) $(LIB)
	$(call link,-pthread)

STRESS_TIMES ?= 30

.PHONY: stress
stress: ## the races and malformed messages at length, on the debug kernel (STRESS_TIMES=30)
	+$(Q)for script in races garble; do \
		tests/vm/run --kernel debug --cpus 2 --timeout 14400 \
			--env LAP_STRESS=$(STRESS_TIMES) \
			--env LAP_SEED=$${LAP_SEED:-$$(date +%s)} tests/netns/$$script.sh || exit; \
	done
