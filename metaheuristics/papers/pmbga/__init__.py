"""Zhang and Wu's (2012) search over strings of dispatching rules, and its two baselines."""
