import math
from pathlib import Path

import pytest

import trifase


@pytest.fixture(autouse=True)
def in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def root():
    return Path(__file__).parents[3]


@pytest.fixture
def grid18():
    return trifase.example("grid18")


@pytest.fixture
def with_hours():
    def make(name, hours):
        case = trifase.example(name)
        case.series = {"start": "2026-06-21 00:00", "step_minutes": 60}
        case.profiles["demand"] = [0.8 + 0.12 * math.sin(math.tau * hour / 24) for hour in range(hours)]
        for element in [*case.loads, *case.generators]:
            if element.get("control") != "slack":
                element.profile = "demand"
        return case

    return make
