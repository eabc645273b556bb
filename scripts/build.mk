# SPDX-License-Identifier: GPL-2.0

.PHONY: setup lint print-cppflags

setup: ## install the Debian packages that building and testing need
	$(Q)scripts/setup build vm test lint

lint: ## checkpatch, shellcheck, flake8, mypy, compiler warnings, sparse, clang-tidy, layers
	$(Q)scripts/lint

print-cppflags:
	@printf '%s\n' $(LAP_CPPFLAGS)
