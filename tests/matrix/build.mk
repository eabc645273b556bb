# SPDX-License-Identifier: GPL-2.0

.PHONY: test-matrix
test-matrix: ## the newest kernel and iproute2, PREEMPT_RT and 32-bit ARM (needs root)
	$(Q)tests/matrix/run $(STEPS)
