"""The hand-written MiniZinc models."""
