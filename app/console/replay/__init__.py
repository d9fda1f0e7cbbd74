"""The console's own session page, over a recording: a timeline, a transport and "what if"."""

from app.console.replay.page import open_replay as open_replay
