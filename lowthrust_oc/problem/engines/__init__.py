"""Engines, and the power that feeds them."""
