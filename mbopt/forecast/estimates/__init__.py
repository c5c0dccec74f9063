"""From a history to what any bid would win: rates of value, and landscapes of prices.

An impression share is not used, since a bid buys position even where it wins every auction. A log's prices are held in
bands of a factor of 1.15, and thin cells borrow their labels' shares of the bands. A log without bids whose top price
is over three times its average is taken to hold all auctions.

Value per click starts at what would make the bids in force right, and a dimension that explains no more than chance
keeps its adjustments. Revenue is counted in units as noisy as one conversion. The slope for clicks is 0, since there
was no log to check it on.
"""
