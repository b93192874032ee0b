"""From stored runs to figures, tests and the regression gate."""
