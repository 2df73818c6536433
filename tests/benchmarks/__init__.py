"""Speed and memory, measured beside the peers. scripts/benchmark runs them; pytest does not."""

import os

from support.package import load_package

load_package()
os.environ["SEABED_COMPILE_IN_BACKGROUND"] = "0"  # Times are of compiled kernels.
