"""Reasons why no plan can exist, found without a solver."""
