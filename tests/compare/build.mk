# SPDX-License-Identifier: GPL-2.0

.PHONY: compare
compare: ## lap beside Linux's other qdiscs, in a QEMU guest (options in COMPARE)
	$(Q)scripts/setup build vm test
	+$(Q)$(MAKE) tools
	$(Q)/usr/bin/python3 -B tests/compare/compare.py $(COMPARE)
