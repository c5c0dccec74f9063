"""Other bidding languages: what campaigns, overrides and additive bids can win on a grid."""
