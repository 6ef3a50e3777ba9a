"""The order of a problem's checks, and those that no one record can make."""
