"""The order in which the stages run, recovery, and the way from a trajectory to a Solution."""
