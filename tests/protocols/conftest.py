import pytest

from tests.protocols.stepped import Stepped


@pytest.fixture
def session(tmp_path):
    """Makes stepped sessions in one folder, and closes them afterwards."""
    made = []

    def make(protocol=None, **options):
        made.append(Stepped(tmp_path / "session", protocol, **options))
        return made[-1]

    yield make
    for stepped in made:
        stepped.close()
