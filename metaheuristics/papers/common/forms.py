"""A baseline comes in two forms: our strongest, and as its paper describes it."""

from typing import Literal

Form = Literal["strongest", "paper"]
Forms = dict[Form, dict[str, object]]
"""For the form that is not the default, the other parameters' defaults."""
