"""How many threads the numerical libraries get."""

import os


def one_numerical_thread() -> None:
    """Give them one, unless the user has chosen otherwise. Call this before NumPy loads.

    The matrices are small, and spinning worker threads would starve the engine and the window.
    """
    for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(name, "1")
