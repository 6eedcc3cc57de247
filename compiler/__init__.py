"""Matrices in; integer-scaled coefficients and `.dzn` text out. Runs no solver."""
