"""Right answers by exhaustive enumeration, and the made-up shops that they are known for."""
