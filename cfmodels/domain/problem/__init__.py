"""A shop with its settings, in numbers, and the plans for it."""
