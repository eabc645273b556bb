# SPDX-License-Identifier: GPL-2.0

.PHONY: compare-apps
compare-apps: ## GStreamer, SRT, ffmpeg and DDS, beside cake and fq_codel, in a QEMU guest (APPS=NAME...)
	$(Q)scripts/setup build vm test apps
	$(Q)/usr/bin/python3 -B tests/apps/compare.py $(APPS)
