import sys
import threading
import time

from devices.emulators.cable import Cable
from devices.frames import HELLO, Frame, FrameParser
from devices.link import SerialLink


def wait_until(condition, *, limit_s=30.0, every_s=0.005):
    deadline_s = time.monotonic() + limit_s
    while not (result := condition()):
        assert time.monotonic() < deadline_s, "waited too long"
        threading.Event().wait(every_s)
    return result


class Lockstep:
    """The real SerialLink on a real pty, made to wait for the board at each write.

    The test's clock then stands still while bytes travel, so a busy computer changes nothing.
    ``outward`` and ``inward`` may be set to tamper with the bytes.
    """

    def __init__(self, board, kind, clock):
        self.outward = self.inward = lambda data: data
        self._board = board
        self._taken = self._owed = 0
        self._progress = threading.Condition()
        self._arrivals = []
        self._cable = Cable(self._answer, use_socket=sys.platform == "win32")
        self._cable.plug()
        self._link = SerialLink(self._cable.port, kind, clock)
        self.greeting = self._link.greeting
        self._flush_greetings()

    @property
    def connected(self):
        return self._link.connected

    def write(self, data):
        data = self.outward(data)
        with self._progress:
            self._taken = self._owed = 0
            self._link.write(data)
            assert self._progress.wait_for(lambda: self._taken >= len(data), 30)
        wait_until(self._collect, every_s=0.0002)

    def read(self):
        arrivals, self._arrivals = self._arrivals, []
        return [(self.inward(data), time_s) for data, time_s in arrivals]

    def close(self):
        self._link.close()
        self._cable.close()

    def _flush_greetings(self):
        """A slow start sends several pings, so wait for the answer to a last, marked one."""
        parser = FrameParser()
        self._link.write(Frame(HELLO, 255).encode())
        wait_until(
            lambda: any(
                frame and frame.sequence == 255
                for data, _ in self._link.read()
                for frame in parser.feed(data)
            )
        )
        self.write(Frame(HELLO, 0).encode())

    def _answer(self, data):
        with self._progress:
            reply = self._board.answer(data)
            self._taken += len(data)
            self._owed += len(reply)
            self._progress.notify()
        return reply

    def _collect(self):
        for data, time_s in self._link.read():
            self._owed -= len(data)
            self._arrivals.append((data, time_s))
        return self._owed <= 0
