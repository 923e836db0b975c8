import pytest
from nicegui import Client, ui
from nicegui.page import page


class Screen:
    """Real elements with no browser. Controls are found as a screen reader would name them."""

    def __init__(self, client):
        self.client = client

    def all(self, label):
        found = self.client.content.descendants()
        return [e for e in found if label in (e.props.get("aria-label"), e.props.get("label"))]

    def __getitem__(self, label):
        return self.all(label)[-1]

    def click(self, label):
        self._fire(self[label])

    def pick(self, label, option):
        select = self[label]
        select.value = next(key for key, shown in select.options.items() if shown == option)

    def choose(self, text):
        """Clicks the last menu item or row that shows this text."""
        self._fire([e for e in self._labels() if e.text == text][-1].parent_slot.parent)

    def texts(self, css_class):
        return [e.text for e in self._labels() if css_class in e.classes and e.text]

    def _labels(self):
        return [e for e in self.client.content.descendants() if isinstance(e, ui.label)]

    def _fire(self, element):
        [click] = [key for key, on in element._event_listeners.items() if on.type == "click"]
        self.client.handle_event({"id": element.id, "listener_id": click, "args": []})


@pytest.fixture
def screen():
    with Client(page("/")) as client:
        yield Screen(client)
    client.delete()
