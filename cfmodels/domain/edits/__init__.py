"""A user's constraints in the form in which the search and the bounds can keep to them."""
