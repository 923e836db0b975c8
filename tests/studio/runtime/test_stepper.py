import itertools
import time

from studio.runtime import stepper
from tests.support.flows import flow, script
from tests.support.waiting import until_async

ENDLESS = flow(script("a", "while True: pass"))


class ObservedTime:
    """Stands for the stepper's `time` module, and for nobody else's."""

    perf_counter = staticmethod(time.perf_counter)

    def __init__(self):
        self.naps, self.work = [], 0
        self._readings = itertools.count(1)

    def thread_time(self):
        """The stepper asks only in a script that has outlasted its slice."""
        self.work = next(self._readings)
        return self.work

    def sleep(self, seconds):
        self.naps.append(seconds)
        time.sleep(seconds)


async def test_long_scripts_rest_by_turns_and_a_single_one_does_not(
    workspace, endless_scripts, monkeypatch
):
    monkeypatch.setattr(stepper, "time", observed := ObservedTime())
    runs = [await workspace.start(ENDLESS, record=False)]
    await until_async(lambda: observed.work > 10 or observed.naps)
    assert not observed.naps
    runs.append(await workspace.start(ENDLESS, record=False))
    await until_async(lambda: observed.naps)
    for run in runs:
        run.stop()
    assert [(await run.rest()).status for run in runs] == ["cancelled"] * 2
