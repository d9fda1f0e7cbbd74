import numpy as np
import pytest
from sklearn.cross_decomposition import CCA as Reference

from decoder import REST, DecoderError
from decoder.methods import CCA, CCASVM, FilterBankCCA, TemplateCCA, canonical
from tests.decoder.methods.samples import RATE_HZ, TARGETS_HZ, flicker_epochs, stretch

X, Y = flicker_epochs(0)
FLICKER = Y != REST


def make(kind, **options):
    return kind(TARGETS_HZ, rate_hz=RATE_HZ, **options)


def correlation(epoch, target_hz, band_hz):
    """Return scikit-learn's canonical correlation with the three harmonics under 64 Hz."""
    filtered = canonical.band_limited(epoch, band_hz, targets_hz=TARGETS_HZ, rate_hz=RATE_HZ)
    angles = 2 * np.pi * target_hz * np.outer(np.arange(256) / RATE_HZ, [1, 2, 3])
    waves = np.hstack([np.sin(angles), np.cos(angles)])
    first, second = Reference(1, tol=1e-12, max_iter=5000).fit_transform(filtered.T, waves)
    return np.corrcoef(first[:, 0], second[:, 0])[0, 1]


def test_cca_is_the_canonical_correlation_whatever_the_mixing():
    cca = make(CCA, harmonics=3).fit(X[FLICKER], Y[FLICKER])
    expected = [correlation(X[1], hz, (12.0, np.inf)) for hz in TARGETS_HZ]
    np.testing.assert_allclose(cca.decision_function(X[1:2])[0], expected, 1e-4)
    np.testing.assert_allclose(cca.decision_function(stretch(0, 3) @ X[1:2])[0], expected, 1e-4)


def test_cca_hears_harmonics():
    x, y = flicker_epochs(0, harmonic=2, per_class=20)
    x, y = x[y != REST], y[y != REST]
    assert make(CCA).fit(x, y).score(x, y) == 1
    assert make(CCA, harmonics=1).fit(x, y).score(x, y) < 0.75


def test_the_filter_bank_weighs_squared_correlations_by_equation_6():
    bank = make(FilterBankCCA, harmonics=3).fit(X[FLICKER], Y[FLICKER])
    total = sum(correlation(X[1], 13, (8.0 * n, 93.0)) ** 2 / n**2 for n in (1, 2, 3))
    assert bank.decision_function(X[1:2])[0, 0] ** 2 * 49 / 36 == pytest.approx(total, 1e-3)


@pytest.mark.parametrize("kind", [CCA, FilterBankCCA, TemplateCCA])
def test_rest_comes_from_a_threshold_alone(kind):
    assert REST not in make(kind).fit(X[FLICKER], Y[FLICKER]).predict(X)
    assert set(make(kind, threshold=0.99).fit(X[FLICKER], Y[FLICKER]).predict(X)) == {REST}
    assert make(kind).fit(X, Y).score(X[~FLICKER], Y[~FLICKER]) >= 7 / 8


def test_a_template_tells_the_phase_unless_it_is_told_to_find_it():
    x, y = flicker_epochs(0, in_phase=True)
    later = flicker_epochs(1, in_phase=True)[0][1:2]
    for find_phase in (False, True):
        fitted = make(TemplateCCA, find_phase=find_phase).fit(x, y)
        same, opposite = fitted.decision_function(np.r_[later, -later])[:, 1]
        assert same > 0.3
        assert opposite > 0.3 if find_phase else opposite < 0


def test_cca_svm_learns_the_responses_pattern_and_a_rest_class():
    fitted = make(CCASVM).fit(X, Y)
    for weights in canonical.unit_length(fitted.filters_):
        assert abs(weights @ canonical.unit_length(np.array([1.0, 0.6, -0.4]))) > 0.95
    assert fitted.score(*flicker_epochs(1)) == 1


def test_mains_hum_is_not_taken_for_a_third_harmonic():
    hum = 30 * np.sin(2 * np.pi * 50 * np.arange(256) / RATE_HZ) * np.array([[1], [0], [2]])
    cca = make(CCA).fit(X, Y)
    np.testing.assert_allclose(cca.decision_function(X + hum), cca.decision_function(X), atol=0.02)


def test_bad_input_is_named():
    with pytest.raises(DecoderError, match="too short"):
        make(CCA).fit(X[..., :10], Y)
    with pytest.raises(DecoderError, match="none of 17 Hz"):
        make(TemplateCCA).fit(X[Y != 17], Y[Y != 17])
    with pytest.raises(DecoderError, match="cannot be seen"):
        CCA((13, 70), rate_hz=RATE_HZ).fit(X, Y)
    with pytest.raises(DecoderError, match="cannot be seen"):
        CCA((70, 80), rate_hz=RATE_HZ).fit(X, Y)
