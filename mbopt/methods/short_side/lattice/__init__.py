"""Ratio boxes for price steps, bounded by message passing on a lattice of log-multipliers.

- A few sweeps of max-plus message passing improve a box's bound. Tables are rounded up, and all else is whole.
- A state is dropped if even its best total is below the target. A column keeps only the states at which it just wins a
  price step with value, or nothing.
- The row with the most states, weighted by its value, is split. When all rows are narrow, the spacing is halved. At
  8,192 points over the range of the prices, a box goes to a knapsack tree.
- Each pass goes depth first, and refutes a lower target with about three times the work of the last. So the bound falls
  steadily, and memory stays small.

The lattice has to split a row even where its multiplier hardly matters. So it starts after some rounds of the dual, and
hands over unless it soon closes a third of the gap. It also hands over if one pass takes thirty times the work of all
before it.
"""
