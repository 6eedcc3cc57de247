"""--budget: the most money for buying machines and, given today's arrangement, for moving them."""

from cfmodels.domain.limits.rows import Limit

BUDGET = Limit(
    verb="costs",
    phrase="a budget of {}",
    unit="money",
    moved="moving_cost",
    bought="price",
    allows_purchases=True,
    parameters=("moving_budget", "moving_cost", "money_unit"),
)
