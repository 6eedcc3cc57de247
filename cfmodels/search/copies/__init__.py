"""Simulated annealing of cells together with the work that their copies do."""
