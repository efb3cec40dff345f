"""Measurements that regenerate the tables in docs/. Run them from the repository's root."""

import os

# These take effect only before NumPy loads. Each process has one core, as in a report's kernels.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
