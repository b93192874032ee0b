"""From a run's log to the text of a proof. A checker trusts none of this."""
