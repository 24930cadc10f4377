"""How a service is reached."""

from collections.abc import Sequence
from dataclasses import dataclass

from rigctl.service.broker import Broker


@dataclass(frozen=True)
class Settings:
    host: str = "127.0.0.1"
    port: int = 8750  # 0 takes any free one
    allowed_hosts: Sequence[str] = ()  # more names that browsers may reach it by
    broker: Broker | None = None
    request_rate: float = 50.0  # a second, for each token
