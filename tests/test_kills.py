import subprocess
import sys
from pathlib import Path

import pytest


@pytest.mark.slow
def test_kills_at_random_moments_lose_nothing():
    """In a process of its own, since it forks."""
    script = Path(__file__).parents[1] / "benchmarks" / "kills.py"
    done = subprocess.run([sys.executable, script, "9"], capture_output=True, text=True)
    assert "after each of 9 kills" in done.stdout, done.stderr
