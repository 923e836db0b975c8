"""Verdicts as JUnit XML, which CI services show."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Final

from lxml import etree

from studio.testing.case import name_of
from studio.testing.runner import Verdict

_NOT_XML: Final = re.compile("[^\t\n\r\x20-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")


def junit(verdicts: Sequence[Verdict]) -> bytes:
    root = etree.Element("testsuites")
    suite = etree.SubElement(
        root,
        "testsuite",
        name="studio",
        tests=str(len(verdicts)),
        failures=str(sum(not each.passed and not each.errors for each in verdicts)),
        errors=str(sum(bool(each.errors) for each in verdicts)),
        time=f"{sum(each.seconds for each in verdicts):.3f}",
    )
    for verdict in verdicts:
        flow, name = _text(verdict.path.name.partition(".")[0]), _text(name_of(verdict.path))
        case = etree.SubElement(suite, "testcase", classname=flow, name=name)
        case.attrib.update({"file": _text(str(verdict.path)), "time": f"{verdict.seconds:.3f}"})
        if lines := [_text(line) for line in verdict.lines()]:
            outcome = etree.SubElement(case, "error" if verdict.errors else "failure")
            outcome.set("message", lines[0])
            outcome.text = "\n".join(lines)
    return etree.tostring(root, xml_declaration=True, encoding="utf-8", pretty_print=True)


def _text(text: str) -> str:
    return _NOT_XML.sub("\ufffd", text)
