import pytest

from decoder.fitting import fit
from decoder.stream import decode
from storage.library import starter_library
from tests.decoder.support import SETTINGS, brief


@pytest.fixture(scope="session")
def starter():
    return starter_library().members()


@pytest.fixture(scope="session")
def first_visit():
    return brief(1, trials_per_class=3, resting_s=12)


@pytest.fixture(scope="session")
def second_visit():
    return brief(2, person=1)


@pytest.fixture(scope="session")
def default_model(first_visit, starter):
    return fit([first_visit], SETTINGS, library=starter)


@pytest.fixture(scope="session")
def default_decisions(default_model, second_visit):
    return decode(default_model, second_visit)
