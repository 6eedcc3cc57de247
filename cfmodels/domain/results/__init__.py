"""The result document, and the checks and advice that go into it."""
