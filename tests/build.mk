# SPDX-License-Identifier: GPL-2.0

.PHONY: test test-debug

test: ## unit and command-line tests, then namespace tests on Linux 6.1 and 6.12
	$(Q)tests/run $(TESTS)

test-debug: ## namespace tests on a kernel with KASAN, UBSAN, lockdep and kmemleak
	$(Q)tests/run --kernel debug $(or $(TESTS),netns)
