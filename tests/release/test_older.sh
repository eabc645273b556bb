#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# What test_interface.py checks of the last release, for each one before it.
set -euo pipefail

mapfile -t older < <(head -n -1 tests/release/commits)
for commit in "${older[@]}"; do
	LAP_RELEASE=$commit PYTHONPATH=$PWD/tests/cli /usr/bin/python3 -B tests/release/test_interface.py
done
