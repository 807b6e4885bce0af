"""Operation without foresight: forecasts, bids and imbalance."""
