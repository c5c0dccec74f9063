"""The heuristic: annealing over log-multipliers, finished by exact best responses.

A heat-bath move draws a prefix with the odds exp(f / T), where f is the value less a linear and a quadratic penalty on
the excess spend. The collapsed kind gets 70 % of the work where it suits. Rounds start from the *trend*, a log-linear
fit of prices and returns, or reheat the incumbent, or round the relaxation's point. The search stops at the time limit,
at the knapsack's bound, or after up to 150 rounds without a gain.
"""
