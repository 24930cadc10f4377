"""Flags a reading that has repeated exactly for too long, since no live sensor is that quiet."""

import math
from collections.abc import Sequence

import numpy as np

from rigctl.config import Channel
from rigctl_drivers.readings import Block, Quality


class Freezing:
    def __init__(self, channels: Sequence[Channel]) -> None:
        self._limits = {i: each.frozen for i, each in enumerate(channels) if each.frozen}
        self._held = dict.fromkeys(self._limits, (math.nan, 0.0))  # a reading, and since when

    def flag(self, block: Block) -> Block:
        if not self._limits:
            return block
        time, latest, frozen = block.times.item(-1), block.values[-1].tolist(), []
        for column, limit in self._limits.items():
            held, since = self._held[column]
            if math.isnan(latest[column]):  # a gap is no sign of life
                continue
            if latest[column] != held or held == 0 or _varies(block, column):
                self._held[column] = (latest[column], time)
            elif time - since >= limit:
                frozen.append(column)
        if not frozen:
            return block
        values, quality = block.values.copy(), block.quality.copy()
        values[:, frozen], quality[:, frozen] = np.nan, Quality.STALE
        return Block(block.times, values, quality, block.gap)


def _varies(block: Block, column: int) -> bool:
    return len(block.times) > 1 and bool(np.ptp(block.values[:, column]))
