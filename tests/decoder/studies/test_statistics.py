import numpy as np
import pytest
from scipy import stats

from decoder.studies.statistics import holm, paired_t, two_way_anova


def test_the_paired_test_is_students():
    first, second = np.random.default_rng(0).normal(size=(2, 9))
    found, expected = paired_t(first, second), stats.ttest_rel(first, second)
    assert (found["t"], found["p"]) == pytest.approx((expected.statistic, expected.pvalue))


def test_no_variation_gives_no_p_value():
    assert np.isnan(paired_t([1, 1], [0.5, 0.5])["p"])
    assert np.isnan(two_way_anova(np.ones((2, 2, 3)))).all()


def test_holm_steps_down_and_never_reverses_the_order():
    np.testing.assert_allclose(holm([0.04, 0.01, 0.03, 0.005]), [0.06, 0.03, 0.06, 0.02])
    np.testing.assert_allclose(holm([0.6, np.nan, 0.01]), [1.0, np.nan, 0.03])


def test_each_effect_of_the_anova_is_a_regressions_squared_t():
    cells = np.random.default_rng(0).normal(size=(2, 2, 6)) + np.array([[0, 1], [2, 2]])[..., None]
    first, second, _ = np.indices(cells.shape).reshape(3, -1) * 2 - 1
    design = np.column_stack([first, second, first * second, np.ones(24)])
    slopes, squares = np.linalg.lstsq(design, cells.ravel())[:2]
    t = slopes[:3] / np.sqrt(squares / 20 / 24)
    np.testing.assert_allclose(two_way_anova(cells), np.c_[t**2, 2 * stats.t.sf(abs(t), 20)])
