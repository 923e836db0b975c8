"""What an expression sees outside any run."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

from memory.values import MISSING, Json


@dataclass(frozen=True)
class StandaloneEnvironment:
    """An `Environment` of frozen variables and a clock reading."""

    values: Mapping[str, Json] = field(default_factory=dict)
    clock: float = 0.0

    def binding(self, name: str) -> Json:
        return MISSING

    def variable(self, name: str) -> Json:
        return self.values.get(name, MISSING)

    def variables(self) -> Mapping[str, Json]:
        return self.values

    def node_output(self, name: str) -> Json:
        return None

    def global_value(self, name: str) -> Json:
        return self.values.get(name)

    def in_root_scope(self) -> bool:
        return True

    def now(self) -> float:
        return self.clock

    def log(self, text: str) -> None:
        """There is no journal to print to."""

    def interrupted(self) -> bool:
        return False
