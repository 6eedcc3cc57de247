"""Running MiniZinc: finding or installing it, model sources, and single solver runs."""
