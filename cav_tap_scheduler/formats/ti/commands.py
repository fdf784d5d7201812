"""The lines of a TI mmWave configuration (.cfg), before they are given a meaning."""

from __future__ import annotations

import itertools
import re
from dataclasses import dataclass

from cav_tap_scheduler.errors import InputError, located
from cav_tap_scheduler.formats.text import parse_integer, parse_number

# Each command's fields. Those with a * are whole numbers.
_FIELDS = {
    "channelCfg": "rxMask* txMask* cascading*",
    "adcCfg": "bits* format*",
    "profileCfg": "id* startGHz idle adcStart rampEnd backoff phase slope txStart samples* ksps "
    "hpf1 hpf2 gain",
    "chirpCfg": "first* last* profile* dFreq dSlope dIdle dAdc txMask*",
    "frameCfg": "first* last* loops* frames* period trigger* delay",
}
_LONG_FRAME = "first* last* loops* frames* samples* period trigger* delay"  # of the AWR294x
_LISTS = (
    "dfeDataOutputMode adcbufCfg lvdsStreamCfg bpmCfg bpmCfgAdvanced compRangeBiasAndRxChanPhase "
    "antennaCalibParams antPhaseRot antGeometry0 antGeometry1 antGeometryCfg advFrameCfg "
    "ddmPhaseShiftAntOrder ddmCfg advChirpCfg flushCfg"
)
_SPELLINGS = {name.lower(): name for name in (*_FIELDS, *_LISTS.split())}
# What only steers the chip's own processing, its monitors or its output, in TI's SDK and labs.
_HARMLESS = re.compile(
    "sensor(start|stop|position)|version|lowpower|subframecfg|contmodecfg|setprofilecfg|"
    "measurerange.*|calib(data|dcrangesig)|clutterremoval|multiobjbeamforming|peakgrouping|"
    "extendedmaxvelocity|motiondetection|.*(monitor|param|boundarybox|acceleration)|.*cfar.*|"
    ".*(fov|angle|doa|tracking|heatmapgen|detection|nearfield|vitalsigns|rangelimit|dbscan|"
    "classifier|compression|localmax|intfmitig|procchain|enetstream)cfg"
)
_OTHER_FILES = (
    (r"\A\s*[{\[]", "an mmWave Studio .json"),
    (r"\A\s*<", "an mmWave Studio .xml"),
    (r"^\s*(if\b.*)?ar1\.\w+\(", "an mmWave Studio .lua script"),
    (r"^\s*chirp(Comn|Timing)Cfg\b", "the .cfg of a low-power xWRL chip, such as the IWRL6432"),
)
_PLATFORM = re.compile(r"^\s*[%#]\s*Platform\s*:\s*([\w-]+)", re.I | re.M | re.A)


@dataclass(frozen=True)
class Command:
    line: int
    name: str
    words: tuple[str, ...]
    values: dict[str, float]

    def whole(self, field: str) -> int:
        return int(self.values[field])

    def numbers(self, *counts: int) -> list[float]:
        """All of the values, of which there must be one of `counts`, if any are given."""
        words = list(itertools.takewhile(lambda word: not word.startswith("//"), self.words))
        with located(f"line {self.line}: {self.name}: "):
            if not words or (counts and len(words) not in counts):
                wanted = " or ".join(map(str, counts)) or "some"
                raise InputError(f"expected {wanted} values, got {len(words)}")
            return [parse_number(word, decimal_comma=True) for word in words]

    def refuse(self, reason: str) -> InputError:
        return InputError(f"line {self.line}: {self.name}: {reason}")


@dataclass(frozen=True)
class Script:
    """The commands since the last flushCfg, and the chip that a `Platform` comment names."""

    commands: tuple[Command, ...]
    platform: str

    def every(self, name: str) -> list[Command]:
        return [command for command in self.commands if command.name == name]

    def last(self, name: str) -> Command | None:
        return next(reversed(self.every(name)), None)

    def needed(self, name: str) -> Command:
        if command := self.last(name):
            return command
        raise InputError(f"all lines: expected a {name} line")

    @property
    def unknown(self) -> list[Command]:
        names = (command for command in self.commands if command.name.lower() not in _SPELLINGS)
        return [command for command in names if not _HARMLESS.fullmatch(command.name.lower())]


def parse_script(text: str) -> Script:
    for pattern, kind in _OTHER_FILES:
        if found := re.search(pattern, text, re.I | re.M):
            number = text.count("\n", 0, found.end()) + 1
            raise InputError(
                f"line {number}: this is {kind}, which is not supported; expected the channelCfg, "
                "profileCfg, chirpCfg and frameCfg lines of TI's mmWave SDK"
            )
    commands: list[Command] = []
    for number, line in enumerate(text.split("\n"), 1):
        if words := line.split("%")[0].split("#")[0].split():
            name = _SPELLINGS.get(words[0].lower(), words[0])
            if name == "flushCfg":
                commands.clear()
            elif not name.startswith("//"):
                with located(f"line {number}: {name}: "):
                    values = _values(name, words[1:])
                commands.append(Command(number, name, tuple(words[1:]), values))
    platform = _PLATFORM.search(text)
    return Script(tuple(commands), platform[1] if platform else "")


def _values(name: str, words: list[str]) -> dict[str, float]:
    is_long = name == "frameCfg" and len(words) > 7 and words[7][0].isdigit()
    fields = (_LONG_FRAME if is_long else _FIELDS.get(name, "")).split()
    if len(words) < len(fields):
        raise InputError(f"expected {len(fields)} values, got {len(words)}")
    values = {}
    for field, word in zip(fields, words, strict=False):
        with located(f"{field.rstrip('*')}: "):
            whole = field.endswith("*")
            value = parse_integer(word) if whole else parse_number(word, decimal_comma=True)
        values[field.rstrip("*")] = value
    return values
