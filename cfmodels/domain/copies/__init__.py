"""Like machines that share their work, and the machines that may be bought."""
