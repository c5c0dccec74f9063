"""Methods that prove optima, and the bounds they rest on."""
