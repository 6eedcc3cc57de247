"""Numbers, durations, dates and routes, as people write them."""
