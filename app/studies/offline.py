"""Whole trials, classified by CCA and by MDM: table 4 of Chevallier et al. 2018."""

from functools import partial

from app.studies._comparison import compare
from app.studies._tables import cohort_notes, collect
from app.studies.report import Context, Dataset, Report
from decoder.recording import REST
from decoder.studies import offline
from decoder.studies.cohort import gather
from decoder.studies.published import in_papers

_LIVE = (
    'Design "live" has exobci\'s causal filters, and tests each recording on the others. '
    '"With rest" adds the rest class, which the CCAs give under a learned rejection threshold.'
)
_PAPER = (
    f'Design "paper" follows the authors\' scripts: 2 to 6 s after the cue, zero-phase filters, '
    f'and random splits ({offline.SPLITS}) that mix the recordings. "By gaze" takes the epochs of '
    "subjects 8 to 12, who look at the light sooner, 1.5 s earlier."
)


def run(dataset: Dataset, context: Context) -> Report:
    cohort = gather(dataset)
    published = in_papers(cohort.participants)
    designs = [*offline.AS_PUBLISHED * published, offline.AS_LIVE]
    designs += [offline.WITH_REST] * (REST in cohort.classes)
    tasks = [
        partial(offline.score, each, design=design, seed=context.seed)
        for design in designs
        for each in cohort.participants
    ]
    return compare(
        collect(context, tasks, "Classifying trials"),
        title="Offline classification",
        caption="As in table 4 of Chevallier et al. 2018, there is no rest class here. "
        "These figures do not say whether an arm would hold still.",
        notes=[*cohort_notes(cohort, context), *[_PAPER] * published, _LIVE],
    )
