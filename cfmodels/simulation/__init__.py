"""A plan run lot by lot in SimPy, as a check on the estimate of its lead time."""
