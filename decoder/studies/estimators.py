"""Chevallier et al. 2018, figures 9 and 10: covariance estimators against trial length."""

from collections.abc import Sequence

import numpy as np

from decoder.methods.estimators import ESTIMATORS
from decoder.methods.mdm import MDM
from decoder.studies.cohort import Participant, Row, held_out
from decoder.studies.recipes import Recipe

_STEP_S, _LONGEST_S = 0.5, 5.0


def lengths_s(participants: Sequence[Participant]) -> list[float]:
    """Return 0.5, 1, ... 5 s, as far as everyone's trials last."""
    shortest_s = min(trial.duration_s for each in participants for trial in each.trials)
    count = int(min(shortest_s, _LONGEST_S) / _STEP_S + 0.1)
    return [_STEP_S * (step + 1) for step in range(count)]


def score(participant: Participant, length_s: float, *, recipe: Recipe) -> list[Row]:
    """Return each estimator's MDM accuracy on held-out recordings, and median condition number."""
    labels = participant.labels
    epochs = recipe.epochs(participant, banded=True, length_s=length_s)
    rows = []
    for estimator in ESTIMATORS:
        matrices = recipe.estimate(epochs, estimator)
        right = [
            MDM().fit(matrices[train], labels[train]).predict(matrices[test]) == labels[test]
            for train, test in held_out(participant.parts)
        ]
        rows.append(
            {
                "participant": participant.name,
                "estimator": estimator,
                "length_s": length_s,
                "accuracy": float(np.concatenate(right).mean()),
                "log10_condition": float(np.median(np.log10(np.linalg.cond(matrices)))),
            }
        )
    return rows
