"""A unit is off in its outages, which `Layout.available` tells the books."""
