"""Spin, on sizes that take seconds. `make model` runs the larger ones."""

import pytest

from rigs import spin

pytestmark = pytest.mark.skipif(spin.MISSING, reason=f"not installed: {spin.MISSING}")


def test_the_rules_allow_no_collision():
    assert not spin.search("clocks").collides
    assert not spin.search("membership", "VEHICLES=3", "IN_ORDER").collides
    for events in spin.EVENTS:
        assert not spin.search("groups", events).collides


@pytest.mark.parametrize(("model", "rule"), spin.rules())
def test_each_rule_is_needed(model, rule):
    assert spin.search_without(model, rule).collides
