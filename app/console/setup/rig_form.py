"""The real rig: what is found, in whatever order it is switched on, and what is chosen."""

from collections.abc import Callable

from PyQt5.QtCore import Qt, QTimer, pyqtSignal
from PyQt5.QtWidgets import (
    QApplication,
    QCheckBox,
    QComboBox,
    QFormLayout,
    QLineEdit,
    QTableWidgetItem,
    QWidget,
)

from app.console.widgets import (
    card,
    choose,
    column,
    combo,
    fill_table,
    label,
    message,
    row,
    say,
    table,
)
from app.console.work import in_background
from devices.arm import arm_drivers
from devices.discovery import Board, survey_ports
from devices.eeg import StreamInfo
from devices.errors import DeviceError
from devices.lsl_config import set_lab_network
from devices.lsl_in import discover_streams
from devices.ports import usb_ports
from protocols.lab_rig import EMULATED_ARM, ChannelChoice, RigSettings
from stimulus.screens import Screen, list_screens

SEARCH_EVERY_MS = 1000
_KINDS = {"eeg": "EEG", "counter": "Counter", "trigger": "Trigger", "other": "Not EEG"}


def _offer(box: QComboBox, choices: list[tuple[str, str]], wanted: str, missing: str) -> None:
    """Show what was found. A choice that has gone is never swapped for another kind unasked."""
    if not wanted and choices:
        wanted = choices[0][1]
    if wanted not in (data for _, data in choices):
        choices = [(missing, ""), *choices]
    if choices != [(box.itemText(index), box.itemData(index)) for index in range(box.count())]:
        box.clear()
        for words, data in choices:
            box.addItem(words, data)
    choose(box, wanted)


class RigForm(QWidget):
    """Keeps searching until ``pause``. ``changed`` is emitted whenever ``missing`` may differ."""

    changed = pyqtSignal()

    def __init__(self, settings: RigSettings) -> None:
        super().__init__()
        self._settings = settings
        self._streams: list[StreamInfo] = []
        self._last_search: list[StreamInfo] = []
        self._ports: dict[str, Board | DeviceError] = {}
        self._screens: list[Screen] = []
        self._shown: StreamInfo | None = None
        self._paused = self.probing = False
        self.stream, self.lights, self.arm = combo(), combo(), combo()
        self.stream.activated.connect(self._stream_chosen)
        self.lights.activated.connect(self._devices_chosen)
        self.arm.activated.connect(self._devices_chosen)
        screens = [
            (f"{s.name()} ({s.size().width()} x {s.size().height()})", s.name())
            for s in QApplication.screens()
        ]
        self.display = combo(
            [("On this screen, with F11", ""), *(screens if len(screens) > 1 else ())]
        )
        choose(self.display, settings.participant_screen)
        self.arm_port = QLineEdit(settings.arm_port)
        self.speak, self.network = QCheckBox("Speak the cues"), QCheckBox("Search the lab network")
        self.speak.setChecked(settings.speak)
        self.network.setChecked(settings.lab_network)
        self.network.toggled.connect(lambda on: say(self.notice, set_lab_network(on), "warn"))
        self.channels = table("Use", "Declared as", "Electrode (click to name it)")
        self.channels.setEditTriggers(self.channels.AllEditTriggers)
        self.channels.itemChanged.connect(self._channels_edited)
        self.notice, self.port_notice = message(), message("small")
        self._form = QFormLayout()
        self._form.addRow(label("Lights"), self.lights)
        self._form.addRow(label("Arm"), self.arm)
        self._form.addRow(label("Arm's address"), self.arm_port)
        self._form.addRow(label("Participant display"), row(self.display, 1, self.speak))
        eeg = card("EEG", row(self.stream, 1, self.network), self.notice, self.channels, 1)
        self.setLayout(column(eeg, 1, card("Lights and arm", self._form, self.port_notice)))
        self._show_streams([])
        self._show_devices()
        self._search_streams()
        self._search_boards()
        in_background(self, list_screens, self._found_screens, lambda words: None)

    @property
    def chosen_stream(self) -> StreamInfo | None:
        return next((each for each in self._streams if each.key == self.stream.currentData()), None)

    @property
    def missing(self) -> str | None:
        """What must still be found or chosen."""
        if self.chosen_stream is None:
            return "Start the amplifier's program, with its LSL stream on, and choose the stream."
        if not self.lights.currentData():
            return "Plug in the LED board, or choose a screen to flicker."
        if not self.arm.currentData():
            return "Plug in the arm, or choose the emulated one."
        return "Greeting the boards…" if self.probing else None

    def settings(self) -> RigSettings:
        changes = {
            "stream": self.stream.currentData() or self._settings.stream,
            "lab_network": self.network.isChecked(),
            "participant_screen": self.display.currentData(),
            "speak": self.speak.isChecked(),
        }
        return self._settings.model_copy(update=changes | self._device_choices())

    def pause(self, paused: bool) -> None:
        """Leave the ports alone while a session opens them."""
        self._paused = paused

    def _device_choices(self) -> dict[str, object]:
        choices: dict[str, object] = {}
        kind, _, place = self.lights.currentData().partition(":")
        if kind == "leds":
            choices |= {"lights": kind, "led_port": place}
        elif kind:
            choices |= {"lights": kind, "flicker_screen": int(place)}
        driver, _, port = self.arm.currentData().partition(":")
        if driver:
            choices |= {"arm_driver": driver, "arm_port": port or self.arm_port.text().strip()}
        return choices

    def _later(self, search: Callable[[], None]) -> None:
        timer = QTimer(self)
        timer.setSingleShot(True)
        timer.timeout.connect(search)
        timer.timeout.connect(timer.deleteLater)
        timer.start(SEARCH_EVERY_MS)

    def _search_streams(self) -> None:
        def found(streams: list[StreamInfo]) -> None:
            # One search can miss a stream on a busy computer, so it takes two to lose one.
            earlier, self._last_search = self._last_search, streams
            keys = {stream.key for stream in streams}
            self._show_streams(streams + [each for each in earlier if each.key not in keys])
            self._later(self._search_streams)

        in_background(self, discover_streams, found, lambda words: say(self.notice, words, "bad"))

    def _show_streams(self, streams: list[StreamInfo]) -> None:
        self._streams = streams
        choices = [
            (f"{s.name}: {len(s.channels)} channels, {s.rate_hz:g} Hz, on {s.host}", s.key)
            for s in streams
        ]
        waiting = (
            "Waiting for last time's stream…" if self._settings.stream else "Looking for streams…"
        )
        _offer(self.stream, choices, self._settings.stream, waiting)
        self._stream_chosen()

    def _stream_chosen(self) -> None:
        stream = self.chosen_stream
        if stream:
            self._settings = self._settings.model_copy(update={"stream": stream.key})
        if stream != self._shown:
            self._shown = stream
            self._show_channels(stream)
        self.changed.emit()

    def _show_channels(self, stream: StreamInfo | None) -> None:
        pairs = (
            list(zip(stream.channels, self._settings.channel_map(stream), strict=True))
            if stream
            else []
        )
        self.channels.blockSignals(True)
        fill_table(
            self.channels,
            [
                (str(n), f"{found.name} ({_KINDS[found.kind]})", used.name)
                for n, (found, used) in enumerate(pairs, 1)
            ],
        )
        for line, (_, used) in enumerate(pairs):
            use, declared = self._cell(line, 0), self._cell(line, 1)
            use.setCheckState(
                Qt.CheckState.Checked if used.kind == "eeg" else Qt.CheckState.Unchecked
            )
            for cell in (use, declared):
                cell.setFlags(cell.flags() & ~Qt.ItemFlags(Qt.ItemFlag.ItemIsEditable))
        self.channels.blockSignals(False)

    def _cell(self, line: int, place: int) -> QTableWidgetItem:
        return self.channels.item(line, place) or QTableWidgetItem()

    def _channels_edited(self) -> None:
        if self._shown:
            choices = tuple(
                ChannelChoice(
                    name=self._cell(line, 2).text(),
                    use=self._cell(line, 0).checkState() == Qt.CheckState.Checked,
                )
                for line in range(self.channels.rowCount())
            )
            channels = self._settings.channels | {self._shown.key: choices}
            self._settings = self._settings.model_copy(update={"channels": channels})
        self.changed.emit()

    def _search_boards(self) -> None:
        def listed(ports: list[str]) -> None:
            self._ports = {port: found for port, found in self._ports.items() if port in ports}
            # Greeting a board resets it, so each port is greeted once for each plugging in.
            new = [port for port in ports if port not in self._ports and not self._paused]
            self.probing = bool(new)
            self._show_devices()
            in_background(self, lambda: survey_ports(new), greeted, failed)

        def greeted(found: dict[str, Board | DeviceError]) -> None:
            self._ports |= found
            self.probing = False
            self._show_devices()
            self._later(self._search_boards)

        def failed(words: str) -> None:
            self.probing = False
            say(self.port_notice, words, "bad")

        in_background(self, usb_ports, listed, failed)

    def _found_screens(self, screens: list[Screen]) -> None:
        self._screens = screens
        self._show_devices()

    def _board_ports(self, kind: str, last: str) -> list[str]:
        """Return the ports with this kind of board, last time's first."""
        ports = [
            p for p, found in self._ports.items() if isinstance(found, Board) and found.kind == kind
        ]
        return sorted(ports, key=lambda port: port != last)

    def _show_devices(self) -> None:
        settings = self._settings
        leds, arms = (
            self._board_ports("leds", settings.led_port),
            self._board_ports("arm", settings.arm_port),
        )
        lights = [(f"LED board on {port}", f"leds:{port}") for port in leds]
        lights += [(f"Flicker on {s.description}", f"screen:{s.index}") for s in self._screens]
        wanted = f"leds:{leds[0] if leds else ''}"
        if settings.lights == "screen":
            wanted = f"screen:{settings.flicker_screen}"
        _offer(
            self.lights,
            lights,
            wanted,
            "Looking for the LED board…"
            if settings.lights == "leds"
            else "Looking for the screen…",
        )
        choices = [(f"Arm on {port}", f"serial:{port}") for port in arms]
        choices += [(name, name) for name in arm_drivers() if name != "serial"]
        choices += [("Emulated arm: nothing really moves", EMULATED_ARM)]
        wanted = settings.arm_driver
        if wanted == "serial":
            wanted += f":{arms[0] if arms else ''}"
        _offer(self.arm, choices, wanted, "Looking for the arm…")
        refusals = [str(found) for found in self._ports.values() if isinstance(found, DeviceError)]
        say(self.port_notice, "\n".join(refusals[:2]) if self.missing else None)
        self._show_address()

    def _devices_chosen(self) -> None:
        self._settings = self.settings()
        self._show_address()

    def _show_address(self) -> None:
        plugged_in = self.arm.currentData().partition(":")[0] not in ("", "serial", EMULATED_ARM)
        for widget in (self.arm_port, self._form.labelForField(self.arm_port)):
            if widget:
                widget.setVisible(plugged_in)
        self.changed.emit()
