"""What the advertiser brings: a report's rows, the days that it covers, and the adjustments in force."""
