"""What `backtest` and `tune` found."""
