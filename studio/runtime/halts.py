"""Where a run comes to a halt: at breakpoints, and after a step."""

from __future__ import annotations

from collections.abc import Iterable

from executors.engine.core import Engine


class Halts:
    """The one hook before a node. The run asks it from its own thread, while `armed`."""

    def __init__(self, breakpoints: Iterable[str] = ()) -> None:
        self.breakpoints = set(breakpoints)
        """Ids of nodes of the first flow. It may be changed during a run."""
        self.at_next_node = False
        self._released: int | None = None

    @property
    def armed(self) -> bool:
        return self.at_next_node or bool(self.breakpoints)

    def clear(self) -> None:
        """Halt nowhere. A set of breakpoints shared with an editor is left as it is."""
        self.breakpoints = set()
        self.at_next_node = False

    def release(self, engine: Engine, *, step: bool) -> None:
        """Let the upcoming activation go; with `step`, halt again before the next node."""
        upcoming = engine.upcoming
        self._released = upcoming.id if upcoming else None
        self.at_next_node = step

    def before(self, engine: Engine) -> bool:
        """Whether to halt before the upcoming activation."""
        act = engine.upcoming
        assert act is not None
        part = engine.plan.parts[act.part]
        if not part.unit or act.id == self._released:
            return False
        in_first_flow = part.site.compiler is engine.plan.main
        return self.at_next_node or (in_first_flow and part.node.id in self.breakpoints)
