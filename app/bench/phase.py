"""What the phase lock gains in closed loop: whole sessions on a stepped clock, with and without it.

The simulated participants respond as strongly as the exoskeleton dataset's median subject.
"""

import tempfile
from pathlib import Path

from app.bench.figure import Figure
from decoder.scoring import Tally, tally_control
from devices.clock import FakeClock
from protocols.autopilot import Autopilot
from protocols.engine import Engine
from protocols.events import DecisionMade, Event, Phase
from protocols.runner import run_until
from protocols.schema import DecoderChoice, LightsChoice, Protocol, Timing
from protocols.simulation import SIMULATED_CODE, open_simulated_rig
from protocols.task_score import as_trial

PARTICIPANTS = 8
DRIFT_PPM = 100.0
_TIMING = Timing(resting_s=20, task_trials_per_class=5, break_every_trials=100)
# A dimmer light would weaken the response below that of the median subject.
_LIGHTS = LightsChoice(brightness=1)


def _session_tally(seed: int, *, phase_lock: bool) -> Tally:
    """Run a session, and count its cued task."""
    decoder = DecoderChoice(phase_lock=phase_lock)
    protocol = Protocol(timing=_TIMING, lights=_LIGHTS, decoder=decoder)
    events: list[Event] = []
    with (
        tempfile.TemporaryDirectory() as folder,
        open_simulated_rig(
            protocol, FakeClock(), seed=seed, strength=1, drift_ppm=DRIFT_PPM
        ) as rig,
    ):
        session = Path(folder, "session")
        engine = Engine.create(session, protocol, rig, participant=SIMULATED_CODE, seed=seed)
        engine.listen(events.append)
        try:
            run_until(engine, Autopilot(engine))
        finally:
            engine.close()
        rate_hz = rig.source.info.rate_hz
    decisions = [event for event in events if isinstance(event, DecisionMade)]
    return tally_control(
        [decision.sample / rate_hz for decision in decisions],
        [decision.command_hz for decision in decisions],
        [as_trial(trial, rate_hz) for trial in engine.state.accepted(Phase.CONTROL)],
    )


def run() -> list[Figure]:
    figures, latencies_s = [], []
    for name, phase_lock in (("Without the phase lock", False), ("With the phase lock", True)):
        tallies = [_session_tally(seed, phase_lock=phase_lock) for seed in range(PARTICIPANTS)]
        found = Tally.total(tallies).figures()
        latencies_s.append(found["latency_s"])
        figures += [
            Figure(f"{name}: median latency", found["latency_s"], "s"),
            Figure(f"{name}: hit", 100 * found["hit"], "%"),
            Figure(f"{name}: wrong", 100 * found["wrong"], "%"),
            Figure(f"{name}: false commands", found["false_per_min"], "a minute"),
        ]
    saved = 100 * (1 - latencies_s[1] / latencies_s[0])
    return [*figures, Figure("Latency that the phase lock saves", saved, "%", at_least=30)]
