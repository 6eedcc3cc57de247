"""Simulated annealing of cells and part families."""
