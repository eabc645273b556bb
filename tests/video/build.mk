# SPDX-License-Identifier: GPL-2.0

.PHONY: compare-video
compare-video: ## a real encoder's video at overload, beside cake and fq_codel, in a QEMU guest
	$(Q)scripts/setup build vm test
	$(Q)/usr/bin/python3 -B tests/video/compare.py $(B)/video
