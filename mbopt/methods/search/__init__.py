"""The heuristic: annealing over log-multipliers, finished by exact best responses."""
