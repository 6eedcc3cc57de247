"""The shop as it was read: its machines, parts, jobs and skills."""
