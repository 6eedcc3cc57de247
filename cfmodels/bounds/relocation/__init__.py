"""The fewest moves when few machines may change cell, by branch and bound."""
