from typing import Annotated, Any, Literal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from nicegui import Client
from nicegui.page import page
from pydantic import Field

from executors.graph.node_types import Code, FlowName, Params
from executors.nodes import builtin_types
from executors.nodes.bpmn.params import PARAMS, EventParams, Loop
from studio.ui.forms import Form, FormContext, Schema, model_errors


class Basic(Params):
    kind: Literal["basic"] = "basic"
    user: str


class Bearer(Params):
    kind: Literal["bearer"] = "bearer"
    user: str = ""
    token: str = ""


class Case(Params):
    port: str
    weight: int = Field(1, ge=0)


class Everything(Params):
    max_rows: int = 10
    mode: Literal["fast", "very_safe"] = "fast"
    code: Code = ""
    flow: FlowName = ""
    cases: list[Case] = Field([])
    statuses: list[int] = Field([200, 201])
    headers: dict[str, str] = Field({})
    fallback: Case | None = None
    auth: Annotated[Basic | Bearer, Field(discriminator="kind")] | None = None
    value: Any = None
    timeout: float = Field(5, json_schema_extra={"advanced": True})


def form_of(value, model=Everything):
    def changed(new):
        form.show_errors(model_errors(model, new))

    context = FormContext(templates=True, options={"flow": lambda: {"totals-1": "Totals"}})
    form = Form(Schema.of(model), value, changed, context)
    changed(value)
    return form


@pytest.mark.parametrize("model", [*dict.fromkeys(PARAMS.values()), Loop, Everything])
def test_drawing_a_form_changes_nothing(screen, model):
    changes = []
    form = Form(Schema.of(model), {}, changes.append)
    assert (form.value, changes) == ({}, [])


def test_only_what_was_set_is_written_and_an_emptied_field_is_unset(screen):
    form = form_of({})
    screen["Max rows"].value = "25"
    screen.pick("Mode", "Very safe")
    screen.pick("Flow", "Totals")
    assert form.value == {"max_rows": 25, "mode": "very_safe", "flow": "totals-1"}
    screen["Max rows"].value = ""
    assert form.value == {"mode": "very_safe", "flow": "totals-1"}


def test_a_number_switches_to_an_expression_and_back(screen):
    form = form_of({"max_rows": 3})
    screen.click("Max rows as an expression")
    assert (form.value, screen.texts("ns-error")) == ({"max_rows": "{{ 3 }}"}, [])
    screen.click("Max rows as an expression")
    assert form.value == {}


def test_a_list_of_records_is_added_to_reordered_and_shortened(screen):
    before = {"cases": [{"port": "a"}]}
    form = form_of(before)
    screen.click("Add to Cases")
    screen["Port"].value = "b"
    screen.click("Move Cases 2 up")
    assert form.value == {"cases": [{"port": "b"}, {"port": "a"}]}
    screen.click("Remove Cases 1")
    assert form.value == before == {"cases": [{"port": "a"}]}


def test_changing_one_item_of_a_default_list_keeps_the_others(screen):
    form = form_of({})
    screen["Statuses 2"].value = "204"
    assert form.value == {"statuses": [200, 204]}


def test_a_renamed_key_keeps_its_place_and_never_replaces_another(screen):
    form = form_of({"headers": {"a": "1", "b": "2"}})
    name, value = screen.all("Name in Headers")[0], screen.all("Value in Headers")[0]
    name.value = "b"
    assert screen.texts("ns-error") == ["This name is taken."]
    name.value = "bc"
    value.value = "3"
    assert list(form.value["headers"].items()) == [("bc", "3"), ("b", "2")]


def test_an_optional_record_is_added_and_removed(screen):
    form = form_of({})
    screen.click("Add to Fallback")
    assert (form.value, screen.texts("ns-error")) == ({"fallback": {}}, ["Required."])
    screen.click("Remove Fallback")
    assert form.value == {}


def test_another_member_of_a_union_keeps_the_fields_they_share(screen):
    form = form_of({"auth": {"kind": "bearer", "user": "ada", "token": "t"}})
    screen.pick("Auth", "Basic")
    assert form.value == {"auth": {"kind": "basic", "user": "ada"}}


def test_a_value_of_any_type_is_text_until_another_type_is_chosen(screen):
    form = form_of({})
    screen["Value"].value = "42"
    assert form.value == {"value": "42"}
    screen.choose("Number")
    assert form.value == {"value": 42}


def test_faults_appear_at_their_fields_and_unknown_parameters_can_be_removed(screen):
    form = form_of({"cases": [{"port": "a", "weight": -1}], "auth": {"kind": "basic"}, "typo": 1})
    assert screen.texts("ns-error") == [
        "This should be greater than or equal to 0",
        "Required.",
        "There is no such parameter. Remove it.",
    ]
    screen.click("Remove typo")
    assert "typo" not in form.value


def test_a_value_of_the_wrong_kind_is_shown_and_kept(screen):
    form = form_of({"cases": {"oops": 1}, "flow": "gone"})
    assert screen["Cases"].value == '{\n  "oops": 1\n}'
    assert screen["Flow"].options == {0: "Totals", 1: "gone (not found)"}
    screen["Cases"].value = "[1,"
    assert form.value == {"cases": {"oops": 1}, "flow": "gone"}


def test_fields_come_and_go_with_the_sibling_they_depend_on(screen):
    form_of({"triggers": [{}]}, EventParams)
    assert (len(screen.all("Correlation key")), len(screen.all("Time"))) == (1, 0)
    screen.pick("Kind", "Timer")
    assert (len(screen.all("Correlation key")), len(screen.all("Time"))) == (0, 1)


def test_advanced_fields_are_folded_away_unless_set(screen):
    form = form_of({})
    assert screen.all("Timeout") == []
    form.show({"timeout": 2})
    assert screen["Timeout"].value == "2"


def test_a_schema_that_holds_itself_is_drawn_one_level_at_a_time(screen):
    schema = {"properties": {"name": {"type": ["string", "null"]}, "next": {"$ref": "#"}}}
    form = Form(Schema(schema), {}, lambda _: None)
    screen.click("Next")
    screen["Name"].value = "second"
    assert form.value == {"next": {"name": "second"}}


def test_nested_data_that_no_schema_describes_is_edited_as_json(screen):
    form = form_of({"value": [{"a": 1}]})
    screen["Value"].value = '[{"a": 2}, {"b": []}]'
    assert form.value == {"value": [{"a": 2}, {"b": []}]}


def anything(keys):
    leaves = st.sampled_from([None, True, 0, 1.5, "", "{{ x }}", "#", "object", "array", "string"])
    return st.recursive(
        leaves,
        lambda inner: st.lists(inner, max_size=3) | st.dictionaries(keys, inner, max_size=4),
        max_leaves=10,
    )


def assert_drawn_unchanged(schema, value):
    changes = []
    with Client(page("/")) as client:
        form = Form(schema, value, changes.append, FormContext(templates=True))
        form.show_errors({("a", 0, "b"): "wrong"})
    client.delete()
    assert (form.value, changes) == (value, [])


KEYWORDS = "type properties items anyOf oneOf $ref enum const required default when widget format a"


@settings(max_examples=300, derandomize=True, deadline=None)
@given(anything(st.sampled_from(KEYWORDS.split())), anything(st.just("a")))
def test_a_half_typed_schema_is_drawn_whatever_the_value(raw, value):
    assert_drawn_unchanged(Schema({"properties": {"a": raw}}), value)


@pytest.mark.parametrize("name", builtin_types())
@settings(max_examples=4, derandomize=True, deadline=None)
@given(st.data())
def test_every_node_type_has_a_form_whatever_its_file_holds(name, data):
    schema = Schema.of(builtin_types()[name].params)
    junk = anything(st.sampled_from([*schema.fields, "type", "kind"]))
    assert_drawn_unchanged(schema, {field: data.draw(junk) for field in schema.fields})
