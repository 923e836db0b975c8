from pydantic import Field

from executors.graph.node_types import Params
from studio.authoring.form_schema import Schema


class Address(Params):
    """For programmers."""

    description: str = Field("", description="What is there.")


class Order(Params):
    """For programmers."""

    address: Address = Field(description="Where it goes.")
    others: list[Address]


def test_a_form_shows_the_descriptions_of_fields_and_never_a_docstring():
    order = Schema.of(Order)
    address, other = order.fields["address"], order.fields["others"].item
    assert (order.description, address.description) == ("", "Where it goes.")
    assert "description" not in other.raw
    assert other.fields["description"].description == "What is there."
