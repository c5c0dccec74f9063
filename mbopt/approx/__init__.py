"""The approximations of the paper, the advertisers' rule of thumb, and the search heuristic."""
