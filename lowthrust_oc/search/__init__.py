"""The search for the best verified plan: sources of starts, and one loop that refines them."""
