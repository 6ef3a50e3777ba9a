"""The checks that no record can make: those between stops, and those on users' own parts."""
