"""The bound at scale: the Lagrangian dual, with no linear program."""
