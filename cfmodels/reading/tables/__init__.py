"""Finding a table in those rows: its header, its body and its records."""
