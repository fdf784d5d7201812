"""What every kind of storage file holds, and the order of its messages in time."""

from __future__ import annotations

import heapq
import itertools
import math
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import dataclass, field

BLOCK_BYTES = 1 << 20  # of messages that are in no chunk; about the size of a recorder's chunks

Raw = tuple[int, int, bytes]  # the time of recording in ns, the channel's id, and the message


class DamageError(Exception):
    """Bytes that are not what their format says."""


@dataclass(frozen=True)
class Channel:
    """`encoding` is that of the `definition`: ros1msg, ros2msg, ros2idl, or empty for none."""

    topic: str
    type: str
    encoding: str
    definition: str


@dataclass(frozen=True, slots=True)
class Block:
    """A stretch of a file, from `begin` to `end` in bytes or rows. No message precedes `time`."""

    time: int
    begin: int
    end: int


@dataclass
class Contents:
    """`read` gives a block's messages on the wanted channels, in any order."""

    read: Callable[[Block, Collection[int]], Iterable[Raw]]
    channels: dict[int, Channel] = field(default_factory=dict)
    counts: Counter[int] = field(default_factory=Counter)
    blocks: list[Block] = field(default_factory=list)
    is_cut: bool = False
    damaged: int = 0  # blocks

    def note(self, time: int, channel: int, begin: int, end: int, joins: bool) -> None:
        """Count a message, and put it into the last block if it `joins` that, or into a new one."""
        self.counts[channel] += 1
        if joins and self.blocks:
            last = self.blocks.pop()
            time, begin = min(time, last.time), last.begin
        self.blocks.append(Block(time, begin, end))

    def note_bytes(self, time: int, channel: int, begin: int, end: int) -> None:
        """The same for a message, or the chunk that it is in, at these bytes of the file."""
        last = self.blocks[-1] if self.blocks else Block(0, -BLOCK_BYTES, 0)
        self.note(time, channel, begin, end, end == last.end or end - last.begin < BLOCK_BYTES)

    def messages(self, wanted: Collection[int]) -> Iterator[Raw]:
        """In the order of time. Only blocks that overlap in time are in memory together."""
        waiting: list[tuple[int, int, int, Raw]] = []
        numbers = itertools.count()

        def until(time: float) -> Iterator[Raw]:
            while waiting and waiting[0][0] < time:
                yield heapq.heappop(waiting)[-1]

        for block in sorted(self.blocks, key=lambda each: each.time) if wanted else ():
            yield from until(block.time)
            try:
                for raw in self.read(block, wanted):
                    heapq.heappush(waiting, (raw[0], block.begin, next(numbers), raw))
            except DamageError:
                self.damaged += 1
        yield from until(math.inf)
