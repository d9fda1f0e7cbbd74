"""Covariance estimators against trial length: figures 9 and 10 of Chevallier et al. 2018."""

from functools import partial

from app.studies._figures import lines
from app.studies._tables import cohort_notes, collect, every_score, records, spread
from app.studies.report import Context, Dataset, Plot, Report, Table
from decoder.studies import estimators
from decoder.studies.cohort import gather
from decoder.studies.published import in_papers
from decoder.studies.recipes import LIVE, PAPER

_LENGTH = "Trial length (s)"


def run(dataset: Dataset, context: Context) -> Report:
    cohort = gather(dataset)
    recipe = PAPER if in_papers(cohort.participants) else LIVE
    tasks = [
        partial(estimators.score, each, length_s, recipe=recipe)
        for length_s in estimators.lengths_s(cohort.participants)
        for each in cohort.participants
    ]
    scores = collect(context, tasks, "Estimating covariances")
    accuracy = spread(scores, "estimator", "length_s", "accuracy")
    condition = spread(scores, "estimator", "length_s", "log10_condition")
    means = scores.drop(columns="participant").groupby(["estimator", "length_s"], sort=False).mean()
    return Report(
        title="Covariance estimators",
        tables=[
            Table(
                "accuracy",
                "Accuracy by trial length in seconds",
                records(accuracy),
                f"Affine-invariant MDM on {len(cohort.classes)} classes. Each recording is tested "
                "with the others as training.",
            ),
            Table(
                "condition",
                "Condition number (log10) by trial length in seconds",
                records(condition),
                "Each participant's median ratio of the largest eigenvalue to the smallest. "
                "From 12 up, the estimate is singular.",
            ),
            every_score(scores),
        ],
        plots=[
            Plot("accuracy", "Accuracy", lines({"": accuracy}, x=_LENGTH, y="Accuracy")),
            Plot(
                "condition",
                "Conditioning",
                lines({"": condition}, x=_LENGTH, y="Condition number (log10)"),
            ),
        ],
        summary={"estimators": records(means)},
        notes=cohort_notes(cohort, context),
    )
