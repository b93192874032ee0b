"""The rule-centric memetic algorithm of Chiang and Fu (2008), and its two baselines."""
