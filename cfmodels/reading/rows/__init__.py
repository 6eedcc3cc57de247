"""Which rows of a routing count: the version in force, and the first choice of machine."""
