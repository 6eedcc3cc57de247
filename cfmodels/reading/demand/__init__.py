"""Volumes that come from other tables than the routings: demand and bills of materials."""
