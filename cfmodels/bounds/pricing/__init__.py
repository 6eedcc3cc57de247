"""The pricing problems of column generation, each with a heuristic and an exact search."""
