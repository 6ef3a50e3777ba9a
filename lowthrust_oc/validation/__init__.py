"""Checks on what users give, and the words in which a value is refused."""
