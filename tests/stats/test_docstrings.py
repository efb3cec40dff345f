"""Every public name of stats/ teaches: the quantity, its arguments, an example and a source."""

import inspect
import re

import pytest

import evtlib as evt
from evtlib.stats.theory.tail_weight import Severity

EXPORTED = [getattr(module, name) for module in (evt, evt.laws) for name in module.__all__]
PUBLIC = [item for item in EXPORTED if item.__module__.startswith("evtlib.stats")]
RETURNED = {getattr(item, "__annotations__", {}).get("return") for item in PUBLIC}
RESULTS = {
    item
    for item in (*PUBLIC, *RETURNED, Severity)
    if inspect.isclass(item) and item.__module__.startswith("evtlib.stats")
}
MEMBERS = {
    member
    for result in RESULTS
    for name, member in inspect.getmembers(result)
    if name[0] != "_" and (inspect.isroutine(member) or isinstance(member, property))
    if not hasattr(tuple, name)
}


def name_of(item):
    return getattr(item, "fget", getattr(item, "func", item)).__qualname__


def unexplained(item):
    """Its arguments that the prose never names. A result's class explains `interval` once."""
    prose = re.sub(r"(?m)^\s*>>>.*", "", item.__doc__)
    names = inspect.signature(item).parameters.keys() - {"self", "interval"}
    return [name for name in names if not re.search(rf"\b{name}\b", prose)]


@pytest.mark.parametrize("item", sorted(PUBLIC, key=name_of), ids=name_of)
def test_a_function_or_class(item):
    assert ">>>" in item.__doc__ and "Source:" in item.__doc__
    assert inspect.isclass(item) or unexplained(item) == []


@pytest.mark.parametrize("member", sorted(MEMBERS, key=name_of), ids=name_of)
def test_a_method_or_property_of_a_result(member):
    assert member.__doc__
    if inspect.isfunction(member) or inspect.ismethod(member):
        assert ">>>" in member.__doc__
        assert unexplained(member) == []
