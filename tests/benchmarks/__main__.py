"""`make bench`. It reports, and fails only on a wrong answer: timings depend on the machine."""

import os
import platform

import engine
from tests.benchmarks import speed, waiting

print(f"{platform.system()} {platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
demo = engine.demo_case()
speed.against_statsmodels(demo)
speed.calibrated(demo)
speed.siting(demo)
speed.scaling(demo)
waiting.dashboard()
waiting.real_build()
