"""The second stage: the optimum of the orbit-averaged problem."""
