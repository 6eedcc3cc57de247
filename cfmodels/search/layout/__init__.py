"""Layouts: by dynamic programming where that is in reach, and else by local search."""
