"""What the manual promises is what the packages offer. Add to it, but never take away."""

import dataclasses
import inspect
import re
from importlib import import_module
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PACKAGES = ("jobshop", "cpmodels", "metaheuristics", "validation", "hybrid")

_READING = "format encoding start unit ignore"
_SEARCHING = "method time_limit iterations workers seed on_progress on_phase"
# The arguments that may be given by position, in order, and after the star the other keywords.
SIGNATURES = {
    "read": f"source * {_READING}",
    "read_schedule": f"path instance * {_READING}",
    "write": "item path instance *",
    "from_frame": "frame name * start unit ignore",
    "generate": "kind jobs machines seed *",
    "best_known": "instance objective *",
    "Instance": "jobs name orders sublots penalty_exponent * objective ignored resources now",
    "Instance.from_lists": "jobs * releases due_dates weights names name",
    "Job": "name operations release due weight quantity order * family deadline",
    "Operation": "options * family pausable min_wait max_wait fixed_start fixed_end",
    "Resource": "name * count state changeovers shifts downtime",
    "Shifts": "period open *",
    "freeze_past": "instance schedule now * redo_setups",
    "Option": "machine duration setup *",
    "Order": "name expected latest penalty *",
    "Schedule": "operations quotes claims * ignored",
    "ScheduledOperation": "job operation start machine end quantity *",
    "MachineOrders": "orders quotes claims * ignored",
    "Method": "name search parameters * objectives features prepare needs_start default_objective",
    "solve": f"instance objective * params evaluations start_from now redo_setups {_SEARCHING}",
    "assess": f"instance schedule objective * max_gap {_SEARCHING}",
    "bound": "instance objective * time_limit workers seed on_progress on_phase",
    "arcs": "instance objective * upper_bound level time_limit propagators workers seed on_phase",
    "check_propagator": "propagator * seed trials instances objective time_limit on_phase",
    "compare": f"instances methods * objective due_factor sublots first_jobs {_READING} seeds "
    "time_limit iterations time_scale every workers out only match parallel baseline scheduler "
    "client charts on_progress fresh tolerance evaluations rank_by update_baseline",
    "Evaluator": "instance objective * decoding",
    "check_scheduler": "scheduler objective * examples seed optimal time_limit",
    "Contender": "method label * params time_limit iterations evaluations time_of",
    "Comparison": "folder baseline * tolerance rank_by",
    "external_method": "name command * instance_format folder",
    "gantt_figure": "instance schedule objective * report",
    "save_gantt": "instance schedule path objective * report",
    "validate": "instance schedule objective *",
    "check_certificate": "instance certificate *",
    "assert_valid": "instance schedule objective *",
}


def documented():
    """The names in each row of the section's tables, by the row's first cell."""
    section = (
        (ROOT / "docs/reference/python.md").read_text("utf-8").partition("## Supported names")[2]
    )
    rows = (re.findall(r"`([\w.]+)`", line) for line in section.splitlines() if line[:1] == "|")
    return {row[0]: row[1:] for row in rows if row}


MODULES = {key: names for key, names in documented().items() if key.islower()}
CLASSES = {key: names for key, names in documented().items() if not key.islower()}


def public(path):
    name, *members = path.split(".")
    module, *_ = (module for module, names in MODULES.items() if name in names)
    found = getattr(import_module(module), name)
    return getattr(found, members[0]) if members else found


def test_every_export_is_documented_and_every_documented_name_is_exported():
    exporting = {}
    for path in (path for package in PACKAGES for path in (ROOT / package).rglob("*.py")):
        if re.search(r"(?m)^__all__", path.read_text("utf-8")):
            name = ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")
            exporting[name] = sorted(import_module(name).__all__)
    promised = {module: sorted(names) for module, names in MODULES.items()}
    assert {module: names for module, names in exporting.items() if names} == promised
    assert all(hasattr(import_module(key), name) for key in MODULES for name in MODULES[key])


@pytest.mark.parametrize("name", CLASSES)
def test_the_documented_members_exist(name):
    kind = public(name)
    if dataclasses.is_dataclass(kind):
        stored = [field.name for field in dataclasses.fields(kind)]
    else:
        ours = [base for base in kind.mro() if base.__module__ != "builtins"]
        stored = re.findall(r"self\.(\w+)(?::.*)? = ", "".join(map(inspect.getsource, ours)))
    assert set(CLASSES[name]) <= {*dir(kind), *stored}


@pytest.mark.parametrize("name", SIGNATURES)
def test_calls_that_worked_still_work(name):
    positional, keywords = (part.split() for part in SIGNATURES[name].split("*"))
    signature = inspect.signature(public(name))
    assert list(signature.parameters)[: len(positional)] == positional
    signature.bind(*positional, **dict.fromkeys(keywords))
