# SPDX-License-Identifier: GPL-2.0

.PHONY: demo
demo: ## run periodic traffic through the real module, in a QEMU guest
	+$(Q)env -u LAP_DATA tests/vm/run --icount tests/demo/demo.sh
