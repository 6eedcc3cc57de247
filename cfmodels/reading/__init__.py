"""From the files that plants have to a shop, its rules, or a plan."""
