"""One reader for each shape that a shop's file can have, and the choice among them."""
