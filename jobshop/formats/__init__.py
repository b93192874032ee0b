"""Files: one module for each format, recognised from its content."""

from jobshop.formats.common.notices import InputWarning
from jobshop.formats.native.instance_json import from_text as instance_from_json
from jobshop.formats.native.instance_json import to_text as instance_to_json
from jobshop.formats.native.schedule_json import from_text as schedule_from_json
from jobshop.formats.native.schedule_json import to_text as schedule_to_json

__all__ = [
    "InputWarning",
    "instance_from_json",
    "instance_to_json",
    "schedule_from_json",
    "schedule_to_json",
]
