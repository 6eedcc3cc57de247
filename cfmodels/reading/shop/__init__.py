"""A whole shop from its files: jobs, skills and machines."""
