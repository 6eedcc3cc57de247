"""The plain types, and what can be said of a plan or a problem without a solver."""
