"""How many threads the linear algebra uses."""

import os


def use_one_blas_thread() -> None:
    """Call this before NumPy is imported.

    The matrices are small, so threads cost more than they save. Work is spread by process.
    """
    for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(variable, "1")
