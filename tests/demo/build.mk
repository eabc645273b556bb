# SPDX-License-Identifier: GPL-2.0

.PHONY: demo demo-plot
demo: ## run periodic traffic through the real module, in a QEMU guest
	+$(Q)env -u LAP_DATA tests/vm/run --icount --out $(B)/demo tests/demo/demo.sh

demo-plot: demo ## and draw its holds, as docs/hold.svg has them
	$(Q)scripts/setup test
	$(Q)/usr/bin/python3 -B tests/demo/plot.py $(B)/demo $(B)/demo/hold.svg
