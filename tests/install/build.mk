# SPDX-License-Identifier: GPL-2.0

.PHONY: test-install
test-install: ## install, use and remove, in a Debian system booted as the guest (needs root)
	$(Q)tests/install/run $(STEPS)
