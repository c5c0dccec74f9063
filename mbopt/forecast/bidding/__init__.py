"""From the estimates to bids: the advertiser's terms, the instance with price steps, and its solve.

Against the others, a label changes by a factor of 1 + conversions / 100 at most, and of 8. It is switched off only
where the limits allow it, and its rate is surely under 5 % of the average. A time that the report lacks gets a bid if
it should have had at most five clicks, and is otherwise taken to be outside the schedule.
"""
