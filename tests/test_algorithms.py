"""Results never change under one version of the algorithms, or archives would mix old and new."""

import json

import pytest

from sismoteca import algorithms
from tests.formats.record_algorithms import RECORDED, changed, computed


@pytest.mark.slow
def test_results_change_only_with_their_version(archive):
    recorded = json.loads(RECORDED.read_text())
    for algorithm, values in computed(archive).items():
        then = recorded[algorithm]
        assert then["version"] == getattr(algorithms, algorithm), (
            "run `python -m tests.formats.record_algorithms`"
        )
        assert not changed(then["values"], values), f"raise {algorithm} in algorithms.py"


@pytest.mark.slow
def test_a_change_of_a_thousandth_is_seen_and_a_new_quantity_is_not():
    then = {"pga_g": [3, 0.5], "pgv_cm_s": [3, 20.0]}
    assert changed(then, {"pga_g": [3, 0.5005], "pgv_cm_s": [3, 20.0], "new": [1]}) == ["pga_g"]
