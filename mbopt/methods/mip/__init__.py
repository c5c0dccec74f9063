"""The big-M model over log-multipliers, in PuLP, and how external solvers solve it (``docs/methods.md``, "mip")."""
