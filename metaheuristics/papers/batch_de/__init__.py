"""The `batch-de` method of Zhao, Wang, Wang and Xu (2010)."""
