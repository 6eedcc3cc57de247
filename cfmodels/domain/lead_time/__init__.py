"""How long a lot takes to get through the plant, by queueing theory."""
