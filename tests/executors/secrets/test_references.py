import pytest

from studio.bridges.formats import read_flow
from tests.support import flows, mwl
from tests.support.server import reply, serving

TOKEN = "tok-9f8e7d6c5b4a"
IMITATION = "{{ secrets.TOKEN }} [secret TOKEN]"


def as_mwl(url):
    headers = {"X-Key": "Key {{ secrets.TOKEN }}", "X-Bare": "{{ secrets.TOKEN }}"}
    arguments = {"url": url, "headers": {**headers, "X-Data": "{{ vars.data }}"}}
    target = {"provider": "mwl:provider.call/studio/http_request/v1", "with": arguments}
    return mwl.load(mwl.graph(mwl.call(target), parameters=mwl.variables(data="")))


def as_bpmn(url):
    xml = f"""
    <definitions xmlns="http://www.omg.org/spec/BPMN/20100524/MODEL"
        xmlns:z="http://camunda.org/schema/zeebe/1.0">
      <process id="p"><serviceTask id="t"><extensionElements>
        <z:taskDefinition type="http_request"/>
        <z:ioMapping>
          <z:input target="url" source="{url}"/>
          <z:input target="headers.X-Key" source="=&quot;Key {{{{ secrets.TOKEN }}}}&quot;"/>
          <z:input target="headers.X-Bare" source="{{{{secrets.TOKEN}}}}"/>
          <z:input target="headers.X-Data" source="=data"/>
        </z:ioMapping>
      </extensionElements></serviceTask></process>
    </definitions>"""
    return read_flow(xml.strip().encode(), "p.bpmn")[0]


@pytest.mark.parametrize("written", [as_mwl, as_bpmn])
def test_a_caller_in_another_dialect_may_mention_a_secret_and_its_data_may_not(
    monkeypatch, written
):
    monkeypatch.setenv("STUDIO_SECRET_TOKEN", TOKEN)
    with serving(lambda request: reply({"echo": request.headers["X-Key"]})) as server:
        report, trace = flows.traced(written(server.url), vars={"data": IMITATION})
    sent = [server.requests[0].headers[name] for name in ("X-Key", "X-Bare", "X-Data")]
    assert sent == [f"Key {TOKEN}", TOKEN, IMITATION]
    assert next(iter(report.outputs.values())) == {"echo": "Key [secret TOKEN]"}
    assert TOKEN not in repr(trace.events)
