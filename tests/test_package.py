import subprocess
import sys

import pytest

import lowthrust_oc as lt


def python(code):
    return subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)


def test_every_public_name_exists():
    assert [name for name in lt.__all__ if not hasattr(lt, name)] == []
    with pytest.raises(AttributeError, match="solver"):
        _ = lt.solver


def test_importing_loads_no_numerical_library():
    loaded = python("import sys, lowthrust_oc; print(*sys.modules)").stdout.split()
    assert not {"casadi", "matplotlib", "numpy", "scipy"} & set(loaded)


def test_solve_is_the_function_even_after_its_module_is_imported():
    code = "import lowthrust_oc.api; from lowthrust_oc import solve; print(type(solve).__name__)"
    assert python(code).stdout.strip() == "function"
