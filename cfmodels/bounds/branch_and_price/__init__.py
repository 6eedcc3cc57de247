"""Branch and price on the set-partitioning model, whose columns are whole cells."""
