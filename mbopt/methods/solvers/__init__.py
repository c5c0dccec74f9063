"""Second opinions: models for other people's solvers, enumeration, and the exact check around them."""
