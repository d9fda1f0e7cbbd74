"""The four composite means over lambda and trials: the study of Kalunga et al. 2018."""

from functools import partial

import numpy as np
import pandas as pd

from app.studies._figures import dots, heat_maps
from app.studies._tables import by_participant, cohort_notes, collect, every_score, records, spread
from app.studies.report import Context, Dataset, Plot, Report, Table
from decoder.studies import transfer
from decoder.studies.cohort import Cohort, Row, gather
from decoder.studies.published import TRANSFER, in_papers, published
from decoder.studies.statistics import paired_t, two_way_anova

_TABLE_PER_CLASS, _MOST_PER_CLASS = 3, 8
_FIXED_LAMBDA = 0.6
_FIXED = f"lambda_{_FIXED_LAMBDA:g}"
_PAIRS = (("R-MDWM", "R-MDPM"), ("R-MDPM", "E-MDPM"))
_DESIGN = (
    f"Each of {transfer.BOOTSTRAPS} bootstraps draws calibration trials from a participant's first "
    "recording, with replacement. The later recordings test, and the other participants are the "
    'sources. Design "live" has exobci\'s causal filters.'
)
_PAPER = 'Design "paper" has the authors\' zero-phase filters and epochs, 2 to 6 s after the cue.'


def run(dataset: Dataset, context: Context) -> Report:
    cohort = gather(dataset, transfer=True)
    most = min(cohort.calibration_trials, _MOST_PER_CLASS)
    per_class = min(most, _TABLE_PER_CLASS)
    scores = _score(cohort, context, most=most, per_class=per_class)
    keys = ["design", "participant", "method", "trials", "lambda"]
    cells = scores.groupby(keys, sort=False, as_index=False)["accuracy"].mean()
    design, trials = cells["design"].iloc[0], per_class * len(cohort.classes)
    main = cells[cells["design"] == design]
    chosen = _choose_lambdas(cells[cells["trials"] == trials], cohort)
    figures = chosen.drop(columns=["participant", "lambda"])
    figures = figures.groupby(["design", "method"], sort=False).mean()
    figures["gap"] = figures["best_lambda"] - figures["published"]
    best = chosen[chosen["design"] == design].rename(columns={"best_lambda": "accuracy"})
    grid = spread(main, ["method", "trials"], "lambda", "accuracy")
    tests, anova = _t_tests(main), _anova(main)
    tables = [
        Table(
            "methods",
            f"Accuracy with {trials} calibration trials (design: {design})",
            records(figures.loc[design]),
            "As in the paper's table I, best_lambda picks each participant's best lambda after "
            f"the fact, which no session can. {_FIXED} is fixed, and others_lambda is the one "
            "that is best for the other participants.",
        ),
        Table("table_1", "Table I: accuracy at the best lambda", by_participant(best, "accuracy")),
        Table("best_lambda", "Table I: the best lambda", by_participant(best, "lambda")[:-1]),
        Table("fixed_lambda", f"Accuracy at lambda {_FIXED_LAMBDA}", by_participant(best, _FIXED)),
    ]
    if in_papers(cohort.participants):
        tables += [
            Table("published", "Table I as published", by_participant(best, "published")),
            Table("designs", "Accuracy by design", records(figures)),
        ]
    caution = "Cells (participant x trials x lambda) are not independent, so their p is too small."
    tables.append(Table("t_tests", "Paired t-tests", tests, caution))
    tables += [Table("anova", "Two-way ANOVA over the cells", anova, caution)] * bool(anova)
    tables += [Table("grid", "The grid", records(grid), shown=False), every_score(scores)]
    maps = {method: grid.loc[method] for method in main["method"].unique()}
    return Report(
        title="Transfer between participants",
        tables=tables,
        plots=[
            Plot(
                "grid",
                "Accuracy in percent, by lambda and trials",
                heat_maps(maps, x="Lambda (the sources' share)", y="Calibration trials"),
            ),
            Plot("table_1", "Table I", dots(best), "A dot is a participant, a bar the mean."),
        ],
        summary={
            "design": design,
            "trials": trials,
            "methods": tables[0].rows,
            "t_tests": tests,
            "anova": anova,
        },
        notes=[
            *cohort_notes(cohort, context, per_class=most),
            _DESIGN,
            *[_PAPER] * in_papers(cohort.participants),
        ],
    )


def _score(cohort: Cohort, context: Context, *, most: int, per_class: int) -> pd.DataFrame:
    """The first design gets the whole grid, and the others only table I's number of trials."""
    designs = (*transfer.AS_PUBLISHED * in_papers(cohort.participants), transfer.AS_LIVE)
    everyone = {
        recipe: context.map(recipe.trials, cohort.participants, label="Filtering")
        for recipe in dict.fromkeys(design.recipe for design in designs)
    }
    tasks = []
    for design in designs:
        counts = range(1, most + 1) if design is designs[0] else [per_class]
        sources = [transfer.as_source(trials) for trials in everyone[design.recipe]]
        tasks += [
            partial(
                transfer.score,
                trials,
                sources[:index] + sources[index + 1 :],
                counts,
                design=design,
                seed=context.seed,
            )
            for index, trials in enumerate(everyone[design.recipe])
        ]
    return collect(context, tasks, "Bootstrapping")


def _choose_lambdas(cells: pd.DataFrame, cohort: Cohort) -> pd.DataFrame:
    """Return each participant's accuracy for each way to choose lambda."""
    people, rows = {each.name: each for each in cohort.participants}, []
    for (design, method), group in cells.groupby(["design", "method"], sort=False):
        wide = spread(group, "participant", "lambda", "accuracy")
        rows += [
            {
                "design": design,
                "method": method,
                "participant": name,
                "no_transfer": own[0.0],
                _FIXED: own[_FIXED_LAMBDA],
                "others_lambda": own[wide.drop(name).mean().idxmax()],
                "best_lambda": own.max(),
                "lambda": own.idxmax(),
                "published": published(TRANSFER, method, people[name]),
            }
            for name, own in wide.iterrows()
        ]
    return pd.DataFrame(rows).astype({"published": float})


def _t_tests(cells: pd.DataFrame) -> list[Row]:
    tests = []
    for over, keys in (
        ("cells", ["participant", "trials", "lambda"]),
        ("participants", ["participant"]),
    ):
        wide = spread(cells, keys, "method", "accuracy")
        tests += [
            {"test": f"{first} - {second}", "over": over, **paired_t(wide[first], wide[second])}
            for first, second in _PAIRS
            if first in wide
        ]
    return tests


def _anova(cells: pd.DataFrame) -> list[Row]:
    """Empty without a rest class, which the weighted means need."""
    wide = spread(cells, ["participant", "trials", "lambda"], "method", "accuracy")
    if "R-MDWM" not in wide:
        return []
    layout = np.array([[wide[f"{g}-MD{w}M"] for w in "PW"] for g in "ER"])
    effects = ("Euclidean or Riemannian", "pooled or weighted", "interaction")
    return [
        {"effect": effect, "F": ratio, "p": p}
        for effect, (ratio, p) in zip(effects, two_way_anova(layout), strict=True)
    ]
