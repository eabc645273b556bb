# SPDX-License-Identifier: GPL-2.0

BENCH_GUEST_PROGS := $(B)/bench/sender $(B)/bench/media $(B)/bench/load-floor

.PHONY: bench bench-guest bench-armhf bench-native bench-solve bench-learn

bench: ## cost per packet beside other qdiscs and a heap, and the solver beside SciPy
	+$(Q)$(MAKE) -j1 bench-guest bench-native bench-solve

# BENCH chooses among the parts of guest.sh.
bench-guest:
	$(Q)scripts/setup build
	+$(Q)$(MAKE) -s $(BENCH_GUEST_PROGS)
	$(Q)env -u LAP_DATA tests/vm/run --icount --timeout 3600 --env BENCH="$(BENCH)" \
		tests/bench/guest.sh $(BENCH_GUEST_PROGS)

bench-armhf: ## cost per packet on 32-bit ARM, beside cake and htb with fq_codel (needs root)
	$(Q)tests/matrix/run bench

bench-native:
	$(Q)scripts/setup build
	+$(Q)$(MAKE) -s $(B)/bench/native
	$(Q)$(B)/bench/native

bench-solve:
	$(Q)scripts/setup build test
	+$(Q)$(MAKE) -s $(B)/lapctl
	$(Q)tests/bench/solve.py $(B)/lapctl

bench-learn: ## what lapctl learn gains on seeded sets of streams
	$(Q)scripts/setup build test
	+$(Q)$(MAKE) -s $(B)/lapctl
	$(Q)tests/bench/learn.py $(B)/lapctl

$(B)/bench/%: $(B)/obj/tests/bench/%.o $(LIB)
	$(call link)
