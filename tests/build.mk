# SPDX-License-Identifier: GPL-2.0

.PHONY: test test-debug test-long

test: ## unit and command-line tests, then namespace tests on Linux 6.1 and 6.12
	$(Q)tests/run --short $(TESTS)

test-debug: ## namespace tests on a kernel with KASAN, UBSAN, lockdep and kmemleak
	$(Q)tests/run --short --kernel debug $(or $(TESTS),netns)

test-long: ## the long namespace tests, which those two run only on 6.12, on 6.1 and that kernel
	$(Q)tests/run --long --kernel 6.1 --kernel debug $(or $(TESTS),netns)
