"""Runs an algorithm of fairpyx on a market that comes as JSON. It needs NumPy 1, and so a Python of its own."""

import json
import sys
import time

import fairpyx

given = json.load(sys.stdin)
instance = fairpyx.Instance(**given)
began = time.perf_counter()
timetables = fairpyx.divide(getattr(fairpyx.algorithms, sys.argv[1]), instance)
json.dump({"seconds": time.perf_counter() - began, "timetables": timetables}, sys.stdout)
