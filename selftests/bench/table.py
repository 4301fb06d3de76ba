# SPDX-License-Identifier: GPL-2.0
"""Printing a figure beside its baseline."""

import os
import sys

sys.path.insert(0, os.path.dirname(os.path.dirname(os.path.abspath(__file__))))
sys.stdout.reconfigure(line_buffering=True)


def heading(text):
    print(f"\n{text}\n{'':<38}{'ours':>10}{'baseline':>10}  ratio  target")


def row(name, value, baseline, of, most=None):
    ratio = value / baseline
    verdict = "" if most is None else \
        f"<= {most:<5.3g} {'met' if ratio <= most else 'MISSED'}"
    digits = 0 if min(value, baseline) >= 100 else 1
    print(f"{name:<38}{value:>10,.{digits}f}{baseline:>10,.{digits}f} {ratio:6.3f}  "
          f"{verdict:<15} {of}")
