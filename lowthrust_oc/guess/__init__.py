"""The first stage: a rough trajectory from no guess, by the Gao steering law."""
