"""A result for people and spreadsheets. Names stay text in every form."""
