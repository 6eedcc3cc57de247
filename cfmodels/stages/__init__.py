"""From a shop and its settings to a plan that the models have accepted."""
