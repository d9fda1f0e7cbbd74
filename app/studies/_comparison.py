"""The report of a study that gives each method one accuracy and one transfer rate."""

from collections.abc import Sequence

import pandas as pd

from app.studies._figures import dots
from app.studies._tables import by_participant, every_score, records, spread
from app.studies.report import Plot, Report, Table


def compare(scores: pd.DataFrame, *, title: str, caption: str, notes: Sequence[str]) -> Report:
    """The first design in ``scores`` is the main one."""
    scores = scores.astype({"published": float})
    figures = scores.drop(columns="participant").groupby(["design", "method"], sort=False).mean()
    figures = figures.astype({"classes": int})
    figures.insert(3, "gap", figures["accuracy"] - figures["published"])
    design = scores["design"].iloc[0]
    main = scores[scores["design"] == design]
    methods = records(figures.loc[design])
    tables = [
        Table("methods", f"The methods (design: {design})", methods, caption),
        Table("accuracy", "Accuracy by participant", by_participant(main, "accuracy")),
    ]
    if main["published"].notna().any():
        tables.append(Table("published", "Published accuracy", by_participant(main, "published")))
    rates = by_participant(main, "bits_per_min")
    tables.append(Table("transfer_rate", "Information transfer rate, in bits a minute", rates))
    if scores["design"].nunique() > 1:
        designs = records(spread(scores, "design", "method", "accuracy"))
        tables.append(Table("designs", "Accuracy by design", designs))
    return Report(
        title=title,
        tables=[*tables, every_score(scores)],
        plots=[Plot("accuracy", "Accuracy", dots(main), "A dot is a participant, a bar the mean.")],
        summary={"design": design, "methods": methods, "designs": records(figures)},
        notes=notes,
    )
