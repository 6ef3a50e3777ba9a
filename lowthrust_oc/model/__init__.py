"""What the stages know of a problem: dynamics, boundaries and costs, in canonical units."""
