"""Named benchmark instances, and the best values published for them."""

from jobshop.catalogue.index import Entry, entries, names
from jobshop.catalogue.published import BestKnown, best_known, contradiction

__all__ = ["BestKnown", "Entry", "best_known", "contradiction", "entries", "names"]
