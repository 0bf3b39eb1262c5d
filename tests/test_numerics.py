import ast
import re

import numpy as np
import pytest

from kalman_pta.locations import PACKAGE
from kalman_pta.numerics import elementary
from kalman_pta.numerics.jit import SHARED_FILES

LAYERS = [
    "numerics",
    "sampling",
    "physics",
    "kalman",
    "likelihood",
    "inference",
    "pulsar_noise",
    "limits",
    "io",
    "noise_fitting",
    "detection",
    "background",
    "planning",
    "vetting",
    "io.stored",
    "analysis",
    "experiments",
    "benchmark",
    "plots",
    "reports",
    "cli",
]
SOURCES = {
    path.relative_to(PACKAGE).as_posix(): path.read_text() for path in PACKAGE.glob("*/**/*.py")
}


def test_elementary_functions_equal_numpy():
    rng = np.random.default_rng(0)
    for x in rng.uniform(-190, 190, 500):
        assert elementary.exp(x) == pytest.approx(np.exp(x), rel=3e-10, abs=0)
        assert elementary.log(np.exp(x)) == pytest.approx(x, abs=1e-13)
        assert elementary.sincos(20 * x) == pytest.approx(
            (np.sin(20 * x), np.cos(20 * x)), abs=2e-12
        )
    for x in rng.uniform(-7, 7, 500).astype(np.float32):
        assert elementary.cosh(x) == pytest.approx(np.cosh(x), rel=1e-5)
        assert elementary.sinh(x / 3) == pytest.approx(np.sinh(x / 3), rel=1e-6)


def test_imports_point_down_the_layers():
    for name, text in SOURCES.items():
        own = re.match(r"io\.stored|\w+", name.replace("/", "."))[0]
        used = set(re.findall(r"from kalman_pta\.(io\.stored|\w+)", text)) & set(LAYERS)
        assert used <= set(LAYERS[: LAYERS.index(own) + 1]), name


def test_kernels_call_only_into_files_that_the_cache_watches():
    kernels = {
        name: [
            node
            for node in ast.parse(text).body
            if {"compiled", "inlined"}
            & {ast.unparse(d) for d in getattr(node, "decorator_list", [])}
        ]
        for name, text in SOURCES.items()
    }
    for name, own in kernels.items():
        used = {
            node.id for kernel in own for node in ast.walk(kernel) if isinstance(node, ast.Name)
        }
        used -= {kernel.name for kernel in own}
        for other in set(kernels) - {name, *SHARED_FILES}:
            assert not used & {kernel.name for kernel in kernels[other]}, (name, other)


def test_the_sampler_knows_no_physics():
    for name, text in SOURCES.items():
        if name.startswith("sampling/"):
            assert set(re.findall(r"from kalman_pta\.(\w+)", text)) <= {"numerics", "sampling"}, (
                name
            )
