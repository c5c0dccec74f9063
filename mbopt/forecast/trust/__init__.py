"""How far to trust recommended bids: intervals, tests on held-out periods, and the evidence for each change.

Intervals are meant to hold nine times in ten. Beside chance in the counts, they allow for drift, with standard
deviations of 15 % in traffic, 10 % in rates and 25 % of the gain. A cut may act as if it were 1.5 times larger or
smaller, and a rise 2 times, and 1.5 times more again if the bids are assumed. The part of a gain that rests on rises
has a standard deviation of half its size.

With dates, up to four blocks of periods are left out in turn. On a report this tests the rates, but not the assumption
about prices.
"""
