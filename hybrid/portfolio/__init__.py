"""Which searches and bounds work on a shop, and how they share the workers."""
