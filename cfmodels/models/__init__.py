"""Python's side of each MiniZinc model: its files and data, and what its answers mean."""
