# SPDX-License-Identifier: GPL-2.0

.PHONY: test-metrics
test-metrics: ## Prometheus's own promtool on the metrics of a guest
	+$(Q)tests/metrics/run
