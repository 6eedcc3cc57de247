"""What the computer provides: clocks and threads, child processes, Numba, and files."""
