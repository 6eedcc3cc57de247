"""The stage that forms cells, and each of its sources of plans and bounds."""
