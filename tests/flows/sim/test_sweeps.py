"""A sweep changes one setting and no other."""

import pytest

from afeflow.flows.sim.spec import Bench
from afeflow.flows.sim.studies import _swept


@pytest.mark.parametrize(
    ("given", "key", "kept"),
    [
        ({"electrodes": {"c": 1e-9, "imbalance": 0.2}}, "electrodes.r", {"c": 1e-9, "imbalance": 0.2}),
        ({"body": {"pin": "rld", "coupling": 1e-12}}, "body.mains", {"pin": "rld", "coupling": 1e-12}),
        ({"two_tone": {"frequency": 70}}, "two_tone.vpp", {"frequency": 70}),
        ({"tone": {"frequency": 30}}, "two_tone.vpp", {"frequency": 30}),
        ({"load": {"c": 1e-12}}, "load.r", {"c": 1e-12}),
        ({"levels": {"a": 1}}, "levels.b", {"a": 1}),
        ({}, "electrodes.r", {"c": 47e-9}),
    ],
)
def test_the_rest_of_a_section_stays(given, key, kept):
    section, name = key.split(".")
    bench, value = _swept(Bench(input="in", output="out", **given), key, 5)
    assert value == 5 and dict(getattr(bench, section)).items() >= (kept | {name: 5}).items()
