"""--max-moved and --buy: the most machines that are moved, and that are bought."""

from cfmodels.domain.limits.rows import Limit

MAX_MOVED = Limit("moves", "at most {} moved", "machine", moved=1, parameters=("max_moved",))
BUY = Limit("buys", "up to {} bought", "machine", bought=1)
