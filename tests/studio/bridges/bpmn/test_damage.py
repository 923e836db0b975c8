"""Files that break the schema in arbitrary ways still open, and come back as they were read."""

import copy
import random

import pytest
from lxml import etree

from executors.nodes import builtin_types
from executors.nodes.bpmn.checks import check_process
from tests.support import needs
from tests.support.bpmn_files import meaning, read, write

ODD_VALUES = ["", " ", "0", "-1", "1e999", "a b", "x:y", "TRUE"]


def damaged(data, rng):
    root = etree.fromstring(data)
    ids = root.xpath("//@id")
    for _ in range(rng.choice([2, 6, 20])):
        elements = list(root.iterdescendants(etree.Element)) or [etree.SubElement(root, "a")]
        element, other = rng.choice(elements), rng.choice(elements)
        name = rng.choice([*element.attrib, "id"])
        match rng.randrange(7):
            case 0:
                element.getparent().remove(element)
            case 1:
                element.addnext(copy.deepcopy(element))
            case 2:
                element.attrib.pop(name, None)
            case 3:
                element.set(name, rng.choice(ODD_VALUES))
            case 4:
                element.set(name, rng.choice(ids))
            case 5:
                element.tag = other.tag
            case _ if element not in (other, *other.iterancestors()):
                other.getparent().append(element)
    return etree.tostring(root)


@pytest.mark.parametrize("name", needs.shared_files("corpus/miwg/reference/[AC].[1349]*.bpmn"))
def test_a_damaged_file_opens_and_survives_a_round_trip(name):
    data = needs.shared(name).read_bytes()
    for seed in range(3):
        flow = read(damaged(data, random.Random(seed)))
        back = read(write(flow))

        assert meaning(back) == meaning(flow)
        assert [*check_process(back, builtin_types())] == [*check_process(flow, builtin_types())]
