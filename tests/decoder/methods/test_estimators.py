import numpy as np
import pytest
from pyriemann.estimation import Covariances as Reference
from sklearn.covariance import LedoitWolf

from decoder import DecoderError
from decoder.methods import TargetBands
from decoder.methods.estimators import ESTIMATORS, estimate
from tests.decoder.methods.samples import RATE_HZ, TARGETS_HZ, flicker_epochs, stretch

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning:pyriemann")

X = stretch(0) @ np.random.default_rng(0).normal(size=(4, 60))
X -= X.mean(axis=1, keepdims=True)


def test_scm_is_the_sample_covariance():
    np.testing.assert_allclose(estimate(X + 5, "scm"), np.cov(X))


def test_nscm_is_blind_to_each_samples_size():
    both = np.hstack([X, -X])
    sizes = np.tile(np.random.default_rng(1).uniform(0.1, 100, 60), 2)
    np.testing.assert_allclose(estimate(both * sizes, "nscm"), estimate(both, "nscm"))
    assert np.trace(estimate(X, "nscm")) == pytest.approx(4)


def test_ledoit_wolf_is_scikit_learns():
    np.testing.assert_allclose(estimate(X, "ledoit-wolf"), LedoitWolf().fit(X.T).covariance_)


def test_blankertz_shrinks_towards_the_mean_power_by_the_variance_of_the_products():
    scm = np.cov(X)
    target = np.trace(scm) / 4 * np.eye(4)
    products = X[:, None] * X
    kappa = 60 / 59**2 * products.var(axis=2, ddof=1).sum() / np.sum((scm - target) ** 2)
    assert 0.01 < kappa < 1
    np.testing.assert_allclose(estimate(X, "blankertz"), kappa * target + (1 - kappa) * scm)


def test_schaefer_shrinks_the_correlations_alone():
    found = estimate(X, "schaefer")
    np.testing.assert_allclose(found.diagonal(), np.cov(X).diagonal())
    np.testing.assert_allclose(found, Reference("sch").transform(X[None])[0], rtol=1e-2)
    assert abs(found[0, 1]) < 0.99 * abs(np.cov(X)[0, 1])


def test_the_fixed_point_solves_its_equation():
    found = estimate(X, "fixed-point")
    weights = 1 / np.sum(X * np.linalg.solve(found, X), axis=0)
    np.testing.assert_allclose(4 / 60 * (X * weights) @ X.T, found, rtol=0.01, atol=0.002)
    tyler = Reference("tyl", tol=1e-6, norm="trace").transform(X[None])[0]
    np.testing.assert_allclose(found, tyler, rtol=0.01, atol=0.002)


@pytest.mark.parametrize("name", ESTIMATORS)
def test_only_shrinkage_is_well_conditioned_with_fewer_samples_than_channels(name):
    found = estimate(np.random.default_rng(0).normal(size=(12, 8)), name)
    assert np.linalg.eigvalsh(found).min() > 0
    assert (np.linalg.cond(found) < 100) == (name in ("ledoit-wolf", "blankertz", "schaefer"))


def test_bad_input_is_named():
    with pytest.raises(DecoderError, match="Choose one of: scm"):
        estimate(X, "oas")
    with pytest.raises(DecoderError, match="flat channel"):
        estimate(X * [[1], [0], [1], [1]], "scm")
    with pytest.raises(DecoderError, match="cannot be decoded"):
        TargetBands((13, 70), rate_hz=RATE_HZ).transform(X[None])


def test_each_target_has_a_block_of_rows_whatever_the_offset():
    epochs, labels = flicker_epochs(0)
    power = TargetBands(TARGETS_HZ, rate_hz=RATE_HZ).transform(epochs + 1e4).var(axis=2)
    assert set(power[labels == 13].argmax(axis=1)) <= {0, 1, 2}
    assert set(power[labels == 17].argmax(axis=1)) <= {3, 4, 5}
