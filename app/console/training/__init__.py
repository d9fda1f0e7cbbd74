"""Training in the console: the trainee's page, the guided session, drills and their debrief."""

from app.console.training.page import open_training as open_training
