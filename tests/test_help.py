"""`help()` on each public name is complete, its examples work, and it agrees with the page on the API."""

import doctest
import inspect
import re

import pytest
from harness import ROOT, text_of

import acd

PAGE = text_of(ROOT / "docs/api.md")
METHODS = ["value", "gradient", "weights", "optimum", "with_C"]
PUBLIC = {name: getattr(acd, name) for name in acd.__all__} | {name: getattr(acd.SvmDual, name) for name in METHODS}


def listed(documented, section):
    """Return the names that a section of a NumPy-style docstring lists."""
    found = re.search(rf"^{section}\n-+\n(.*?)(?=^\w+\n-+\n|\Z)", inspect.getdoc(documented), re.MULTILINE | re.DOTALL)
    heads = re.findall(r"^(\w+(?:, \w+)*)(?: :.*)?$", found[1] if found else "", re.MULTILINE)
    return [name for head in heads for name in head.split(", ")]


def on_the_page(name):
    return any(re.search(rf"\b{name}\b", code) for code in re.findall(r"`([^`\n]+)`", PAGE))


@pytest.mark.parametrize("name", [*PUBLIC, "acd"])
def test_the_examples_work(name):
    test = doctest.DocTestParser().get_doctest(inspect.getdoc(PUBLIC.get(name, acd)), {"acd": acd}, name, None, 0)
    failed, attempted = doctest.DocTestRunner().run(test)
    assert attempted > 0
    assert failed == 0


@pytest.mark.parametrize("name", sorted(set(PUBLIC) - {"InputError"}))
def test_every_parameter_is_in_the_help_and_on_the_page(name):
    parameters = set(inspect.signature(PUBLIC[name]).parameters) - {"self"}
    assert set(listed(PUBLIC[name], "Parameters")) == parameters
    assert ("Attributes\n---" if inspect.isclass(PUBLIC[name]) else "Returns\n---") in inspect.getdoc(PUBLIC[name])
    assert [each for each in [name, *parameters] if not on_the_page(each)] == []


def test_the_results_have_what_their_help_and_the_page_say():
    problem = acd.Quadratic([[2, 1], [1, 2]], [3, 0])
    for result in problem, acd.solve(problem), acd.stepsizes(problem), acd.ACDClassifier().fit([[1], [-1]], [0, 1]):
        attributes = listed(type(result), "Attributes")
        assert len(attributes) >= 4
        assert [name for name in attributes if not (hasattr(result, name) and on_the_page(name))] == []
