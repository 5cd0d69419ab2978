import importlib
import re
from pathlib import Path

import pytest
from kernel_checks import signatures


@pytest.mark.parametrize("name", sorted(signatures()))
def test_every_public_function_has_a_property_test_and_meets_odd_input(name):
    module = importlib.import_module(f"pmb_tracking.kernels.{name}")
    own = {key for key, value in vars(module).items() if getattr(value, "__module__", "") == module.__name__}
    public = {key for key in own if not key.startswith("_")}
    classes = {key for key in public if isinstance(getattr(module, key), type)}
    assert public - classes == signatures()[name].keys()
    tests = Path(__file__).with_name(f"test_{name}.py").read_text("utf-8")
    properties, _, table = tests.partition("@examples(")
    # A class meets odd input through a function that wraps it.
    for part, names in ((properties, public), (table, public - classes)):
        assert names - set(re.findall(rf"\b{name}\.(\w+)", part)) == set()
