"""A solution's folder and the files in it."""
