"""The one relaxation of the root and the tree: a pool of cuts, a proximal solver, and a safe bound."""
