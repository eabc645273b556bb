# SPDX-License-Identifier: GPL-2.0

PAPER_OUT ?= $(B)/paper

.PHONY: paper
paper: ## repeat the paper's experiments, with plots in PAPER_OUT (real data needs LAP_DATA)
	$(Q)scripts/setup build test
	+$(Q)$(MAKE) -s $(B)/lapctl
	$(Q)/usr/bin/python3 -B tests/paper/paper.py $(B)/lapctl "$(PAPER_OUT)"
