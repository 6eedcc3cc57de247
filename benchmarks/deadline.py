"""A peer's time limit includes its start-up, as that of cfmodels does."""

import time

START = time.monotonic() - time.process_time()


def left(seconds):
    return max(0.0, seconds - (time.monotonic() - START))
