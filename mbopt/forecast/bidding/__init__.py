"""From the estimates to bids: the advertiser's terms, the instance with price steps, and its solve."""
