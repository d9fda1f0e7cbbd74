"""The aligners against no transfer, by number of calibration trials."""

from functools import partial

import pandas as pd

from app.studies._figures import lines
from app.studies._tables import by_participant, cohort_notes, collect, every_score, records, spread
from app.studies.report import Context, Dataset, Plot, Report, Table
from decoder.studies import alignment
from decoder.studies.alignment import OTHER_CAP, OWN_MDM, OWN_SVC, SAME_CAP, baseline
from decoder.studies.cohort import Row, gather
from decoder.studies.recipes import LIVE
from decoder.studies.statistics import holm, paired_t

_NOTES = (
    f"Calibration trials are drawn from a participant's first recording, up to {alignment.DRAWS} "
    "times, and the later recordings test. The filters are causal. The sources are the other "
    "participants, as a library keeps them.",
    'EA takes its reference from all calibration trials, and RA from rest. "EA, offline" also '
    "takes it from the test trials, without their labels, which no live session can. TSA and "
    "recentring end in a linear SVC, and the others in MDM.",
    'For the "other cap", the participant keeps every second channel, and the sources the rest.',
)
_TESTS = (
    "Two-sided paired t-tests over participants, against the same classifier without transfer. "
    "p_holm is corrected for all tests in this table."
)


def run(dataset: Dataset, context: Context) -> Report:
    cohort = gather(dataset, transfer=True)
    most = min(cohort.calibration_trials, alignment.COUNTS[-1])
    everyone = context.map(LIVE.trials, cohort.participants, label="Filtering")
    sources = [alignment.as_source(trials) for trials in everyone]
    score = partial(
        alignment.score, bands=len(cohort.participants[0].targets_hz), seed=context.seed
    )
    tasks = [
        partial(score, trials, sources[:index] + sources[index + 1 :], per_class)
        for per_class in [*(count for count in alignment.COUNTS if count < most), most]
        for index, trials in enumerate(everyone)
    ]
    scores = collect(context, tasks, "Aligning")
    keys = ["cap", "participant", "method", "trials"]
    cells = scores.groupby(keys, sort=False, as_index=False)["accuracy"].mean()
    curves = spread(cells, ["cap", "method"], "trials", "accuracy")
    same_cap, tests = cells[cells["cap"] == SAME_CAP], _tests(cells, ["cap"])
    return Report(
        title="Alignment",
        tables=[
            Table("accuracy", "Accuracy by number of calibration trials", records(curves)),
            Table("tests", "Gain over no transfer, averaged over the trials", tests, _TESTS),
            Table(
                "participants",
                "Accuracy by participant, averaged over the trials (same cap)",
                by_participant(same_cap, "accuracy"),
            ),
            Table("tests_by_trials", "Gain by trials", _tests(cells, ["cap", "trials"]), _TESTS),
            every_score(scores),
        ],
        plots=[
            Plot(
                "accuracy",
                "Accuracy by number of calibration trials",
                lines(_panels(curves), x="Calibration trials", y="Accuracy"),
            )
        ],
        summary={"accuracy": records(curves), "tests": tests},
        notes=[*cohort_notes(cohort, context, per_class=most), *_NOTES],
    )


def _tests(cells: pd.DataFrame, within: list[str]) -> list[Row]:
    tests = []
    for key, group in cells.groupby(within, sort=False):
        wide = spread(group, "participant", "method", "accuracy")
        tests += [
            dict(zip(within, key, strict=True))
            | {"method": method, **paired_t(wide[method], wide[against])}
            for method in wide
            if (against := baseline(method))
        ]
    adjusted = holm([test["p"] for test in tests]).tolist()
    return [test | {"p_holm": p} for test, p in zip(tests, adjusted, strict=True)]


def _panels(curves: pd.DataFrame) -> dict[str, pd.DataFrame]:
    same = curves.loc[SAME_CAP]
    linear = same.index.map(lambda method: baseline(method) or method) == OWN_SVC
    whitening = same.index.str.match("EA|RA|Unaligned")
    panels = {
        "EA and RA": same[whitening | (same.index == OWN_MDM)],
        "RPA and R-MDWM": same[~whitening & ~linear],
        "Tangent space": same[linear],
    }
    if OTHER_CAP in curves.index:
        panels["Tangent space, other cap"] = curves.loc[OTHER_CAP].drop(OWN_MDM)
    return panels
