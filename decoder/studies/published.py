"""The papers' accuracies on the exoskeleton dataset, in percent, for subjects 1 to 12."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

from decoder.studies.cohort import Participant

Figures = Mapping[str, Sequence[float]]

_FIRST_EARLY_SUBJECT, _EARLY_S = 8, 1.5

# fmt: off
# Kalunga et al. 2018, table I: 12 trials, and each subject's best lambda.
TRANSFER: Figures = {
    "E-MDPM": (61.9, 87.5, 92.5, 75.6, 75.6, 84.4, 80.8, 86.9, 93.8, 64.1, 61.9, 84.5),
    "R-MDPM": (62.5, 85.6, 94.4, 86.2, 79.4, 84.4, 82.1, 87.5, 81.2, 65.6, 78.8, 84.2),
    "E-MDWM": (61.9, 88.1, 92.5, 75.6, 76.2, 83.8, 80.8, 86.9, 87.5, 64.7, 62.5, 84.5),
    "R-MDWM": (62.5, 85.0, 95.0, 88.1, 79.4, 85.6, 82.9, 87.5, 81.2, 65.9, 78.8, 84.2),
}
# Chevallier et al. 2018, table 4: three classes, with no rest.
OFFLINE: Figures = {
    "CCA": (91.7, 45.8, 100.0, 97.9, 83.3, 77.1, 98.6, 97.9, 91.7, 80.2, 89.6, 95.8),
    "Template CCA": (67.6, 66.0, 90.2, 78.3, 76.0, 72.2, 90.0, 90.4, 64.0, 79.2, 54.8, 82.3),
    "MDM euclid": (71.6, 46.7, 83.6, 66.2, 46.5, 46.4, 78.4, 80.5, 68.2, 53.9, 56.2, 82.9),
    "MDM logeuclid": (86.2, 77.4, 99.2, 89.7, 85.7, 84.5, 98.8, 98.9, 83.3, 90.9, 77.4, 97.8),
    "MDM riemann": (84.7, 79.4, 99.3, 89.7, 89.5, 87.2, 99.8, 99.7, 85.8, 93.1, 78.2, 98.6),
}
# Chevallier et al. 2018, table 5: four classes, but three for FBCCA.
ONLINE: Figures = {
    "CCA+SVM":
        (54.68, 37.50, 89.06, 79.69, 50.00, 87.50, 77.08, 73.44, 60.94, 67.97, 71.88, 95.63),
    "FBCCA":
        (75.00, 41.67, 85.42, 97.92, 64.58, 75.00, 80.56, 72.92, 66.67, 65.62, 64.58, 80.83),
    "MDM euclid":
        (53.12, 43.75, 67.19, 54.68, 37.50, 34.37, 60.42, 67.19, 57.81, 38.28, 48.44, 71.25),
    "MDM logeuclid":
        (71.88, 78.13, 85.94, 84.38, 62.50, 84.38, 87.50, 90.63, 70.31, 75.00, 60.94, 96.25),
    "MDM riemann":
        (73.44, 79.69, 85.93, 87.50, 68.75, 85.94, 88.54, 92.19, 70.31, 80.47, 65.63, 96.69),
}
# fmt: on


def subject_number(participant: Participant) -> int | None:
    """Return who a participant is in the papers, or None for anyone of another dataset."""
    match = re.fullmatch(r"subject(0[1-9]|1[0-2])", participant.name)
    theirs = all(each.name.startswith("record-[201") for each in participant.recordings)
    return int(match[1]) if match and theirs else None


def in_papers(participants: Sequence[Participant]) -> bool:
    return all(map(subject_number, participants))


def by_gaze(participant: Participant) -> Participant:
    """Move the onsets of subjects 8 to 12 forward, to lie before their gaze as the others' do."""
    if (subject_number(participant) or 0) < _FIRST_EARLY_SUBJECT:
        return participant
    recordings = [
        replace(each, trials=tuple(replace(t, onset_s=t.onset_s - _EARLY_S) for t in each.trials))
        for each in participant.recordings
    ]
    return replace(participant, recordings=tuple(recordings))


def published(figures: Figures, method: str, participant: Participant) -> float | None:
    """Return a published accuracy as a share."""
    number = subject_number(participant)
    return round(figures[method][number - 1] / 100, 4) if number and method in figures else None
