"""Programs written against a release keep working."""

import importlib

import pytest

from helpers import ROOT

MODULES = (ROOT / "tests" / "fixtures" / "released-modules.txt").read_text().splitlines()


@pytest.mark.parametrize("line", MODULES, ids=lambda line: line.split()[0])
def test_a_released_module_imports_with_its_classes_and_functions(line):
    path, *names = line.split()
    module = importlib.import_module(path)
    assert [name for name in names if not hasattr(module, name)] == []


def test_an_old_path_gives_the_same_class():
    from bench_core.model.problem import Problem

    import bench_core

    assert Problem is bench_core.Problem
