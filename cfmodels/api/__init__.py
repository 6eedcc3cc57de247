"""What users call: solve, evaluate, compare, export and install."""
