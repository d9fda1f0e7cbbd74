"""Fitting a running session's decoder from what is on disk, away from the engine's thread."""

import dataclasses
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from decoder.assessment import assess
from decoder.fitting import fit
from decoder.library import Member
from decoder.model import Model
from decoder.recording import Recording
from decoder.settings import Settings
from protocols import events as ev
from protocols.task_score import as_trial
from storage.session import SessionFolder
from storage.session_writer import SessionWriter


@dataclass(frozen=True)
class Fitted:
    model: Model
    event: ev.ModelFitted


def with_trials(recording: Recording, trials: Sequence[ev.TrialEnded]) -> Recording:
    """Return the recording with these of its logged trials as its only labels."""
    labels = tuple(as_trial(trial, recording.rate_hz) for trial in trials)
    return dataclasses.replace(recording, trials=labels)


def fit_session(
    writer: SessionWriter,
    trials: Sequence[ev.TrialEnded],
    settings: Settings,
    library: Callable[[], Sequence[Member]],
) -> Fitted:
    """Fit and assess a model, and save it in the session's folder."""
    writer.flush()
    recording = with_trials(SessionFolder(writer.folder).recording(), trials)
    members = library()
    model = fit([recording], settings, library=members)
    assessment = assess([recording], settings, library=members) if trials else None
    event = ev.ModelFitted(
        model_file=writer.save_model(model),
        method=settings.method,
        caution=settings.caution,
        trials=model.trials,
        transfer_lambda=model.transfer_lambda,
        threshold=model.threshold,
        sources=dict(model.sources),
        notes=tuple(model.notes),
        assessment=dataclasses.asdict(assessment) if assessment else None,
    )
    return Fitted(model, event)
