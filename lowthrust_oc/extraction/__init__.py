"""From a solved mesh to what a Solution holds: the plan, the history and the costates."""
