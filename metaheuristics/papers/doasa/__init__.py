"""DOASA (Zhang 2013): decompose the shop and anneal each part. Also its baselines."""
