"""The examples, and the code in docs/library.md, run and give the right answers."""

import re
import runpy
from pathlib import Path

import pytest

from pmb_tracking import VehicleModel, register_model
from pmb_tracking.tracking.targets import model_registry

ROOT = Path(__file__).parents[2]


@pytest.fixture(autouse=True)
def own_registry(monkeypatch):
    monkeypatch.setattr(model_registry, "_MODELS", dict(model_registry._MODELS))


def printed_by(example, capsys):
    runpy.run_path(str(ROOT / "examples" / example), run_name="__main__")
    return capsys.readouterr().out.splitlines()


def numbers(line):
    return [float(number) for number in re.findall(r"-?\d+\.\d+", line)]


def test_two_sensors_give_one_car_of_the_right_place_speed_and_size(capsys):
    (line,) = printed_by("fuse_two_sensors.py", capsys)
    assert numbers(line) == pytest.approx([9.0, 8.0, 4.5, 1.8], abs=0.25)


def test_own_models_track_the_robots(capsys):
    results = {line.partition(":")[0]: numbers(line) for line in printed_by("own_model.py", capsys)}
    assert list(results) == ["vehicle", "straight", "disc"]
    for f1, centre_error in results.values():
        assert f1 > 0.95 and centre_error < 0.2
    assert results["disc"] != results["vehicle"]


def test_the_code_of_the_library_page_runs_in_order(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    for code in re.findall(r"```python\n(.*?)```", (ROOT / "docs" / "library.md").read_text("utf-8"), re.S):
        exec(code, names)
    assert names["fused"].source == "fused" and names["tracks"]
    assert list(names["read_tracks"]("tracks.jsonl"))[-1].tracks
    assert names["tracker"].process(names["scans"][0]).model == "nimble"


def test_a_model_cannot_take_the_name_of_another():
    class Nameless(VehicleModel):
        pass

    with pytest.raises(ValueError, match="give Nameless its own `name`"):
        register_model(Nameless)
