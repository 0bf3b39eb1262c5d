"""Each process through time, and what is left, averaged over each observation."""

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from kalman_pta.noise_fitting.model import Model
from kalman_pta.noise_fitting.white import local_coefficients, variances
from kalman_pta.numerics.arrays import FloatArray


def tracked(model: Model, x: FloatArray, rng: np.random.Generator) -> pd.DataFrame:
    """A row for each epoch of each backend, with each term's posterior mean in seconds.

    The fit takes some noise out of the residuals, and leaves them correlated. So `whitened` is what
    one draw of the fit leaves, over its error bar, which is exactly white if the model is right.
    """
    rows, series, sizes = model.rows, model.series, model.sizes(x)
    plain, y, weights = np.ones(len(rows.toas)), model.data(x), 1 / variances(model.blocks, sizes)
    products, scales = model.products(x, plain), model.scales(x)

    def parts(draw: np.random.Generator | None) -> tuple[FloatArray, FloatArray]:
        """The delays of each process, and what those and the timing model leave."""
        timing, own = products.coefficients(scales, draw)
        delays = model.basis.weights * model.basis.by_epoch(own)[rows.epochs]
        left = y - rows.timing @ timing - delays.sum(axis=1)
        normals = (draw.standard_normal if draw else np.zeros)(len(rows.owners))
        local = local_coefficients(model.blocks, sizes, plain, left, normals)
        return delays, left - rows.local @ (local * (rows.owners < 0))

    toas = ~rows.is_dm
    pairs = (rows.epochs * len(model.blocks.slots) + model.blocks.groups)[toas]
    _, firsts, labels = np.unique(pairs, return_index=True, return_inverse=True)
    totals = np.bincount(labels, weights[toas])
    shares = weights[toas] / totals[labels]

    def mean(values: FloatArray) -> FloatArray:
        return np.bincount(labels, shares * values[toas]).astype(float)

    ecorrs = rows.local[np.flatnonzero(toas)] * (
        sizes[model.blocks.column_slots] * (rows.owners >= 0)
    )
    averaging = csr_array((shares, (labels, np.arange(len(labels)))))
    errors = np.sqrt(1 / totals + (averaging @ ecorrs).power(2).sum(axis=1))
    (delays, left), shaped = parts(None), rows.values - y
    terms = {term.name: mean(each) for term, each in zip(model.processes, delays.T, strict=True)}
    return pd.DataFrame(
        {
            "pulsar": series.name,
            "mjd": mean(series.mjd[rows.toas]),
            "radio_mhz": mean(series.radio_mhz[rows.toas]),
            "backend": series.backends[rows.toas[toas][firsts]],
            "residual": mean(left + delays.sum(axis=1) + shaped),
            "error": errors,
            "whitened": mean(parts(rng)[1]) / errors,
            **terms,
            **({"delays": mean(shaped)} if model.delays else {}),
        }
    )
