"""The `sparrow-oas` command."""

import os

# numpy reads this as it loads. Its linear algebra is never used, and its threads slow the start.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
