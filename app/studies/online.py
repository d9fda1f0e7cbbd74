"""Each trial's first validated class: table 5 of Chevallier et al. 2018."""

from functools import partial

from app.studies._comparison import compare
from app.studies._tables import cohort_notes, collect
from app.studies.report import Context, Dataset, Report
from decoder.studies import online
from decoder.studies.cohort import gather
from decoder.studies.published import in_papers

_LIVE = (
    "Each recording is tested with the others as training. "
    'Design "live" has exobci\'s causal filters, and windows of 2.6 s within the trial.'
)
_PAPER = (
    'Design "paper" has zero-phase filters, and windows of 2.6 s from the cue until 6 s after it. '
    '"By gaze" takes the windows of subjects 8 to 12, who look at the light sooner, 1.5 s earlier. '
    'The authors\' "script" has windows of 3.6 s, until 9 s after the cue.'
)


def run(dataset: Dataset, context: Context) -> Report:
    cohort = gather(dataset)
    published = in_papers(cohort.participants)
    tasks = [
        partial(online.score, each, design=design)
        for design in (*online.AS_PUBLISHED * published, online.AS_LIVE)
        for each in cohort.participants
    ]
    return compare(
        collect(context, tasks, "Sliding windows"),
        title="Online classification",
        caption="As in table 5 of Chevallier et al. 2018, FBCCA is spared the rest trials. A trial "
        "with no decision is wrong. decision_s runs from the first window's start, and the "
        "transfer rate counts no pause between trials.",
        notes=[*cohort_notes(cohort, context), *[_PAPER] * published, _LIVE],
    )
