"""The sentences and figures of a report, whatever its format."""
