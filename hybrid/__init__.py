"""Where the search side and the exact side meet: seeding, polishing, certifying and `solve`."""
