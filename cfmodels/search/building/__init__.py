"""The least travel in a given building, with few machines moved, or with copies."""
