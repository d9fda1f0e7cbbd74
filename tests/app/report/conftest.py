from tests.protocols.conftest import session  # noqa: F401
from tests.protocols.replay.sessions import eventful  # noqa: F401
