import pytest

from executors.graph.problems import FlowError
from studio.bridges.bpmn import import_bpmn, xml_parser
from studio.bridges.bpmn.vocabulary import PREFIXES
from studio.bridges.formats import format_of
from tests.support.bpmn_files import meaning, process, read, write

XML = process('<task id="t" name="Café für 5 €"/>')


def declared(encoding):
    return f'<?xml version="1.0" encoding="{encoding}"?>\n{XML}'


def refusal(data):
    with pytest.raises(FlowError) as caught:
        import_bpmn(data, "bad.bpmn")
    return str(caught.value)


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (XML, "utf-8-sig"),
        (XML, "utf-16"),
        (declared("UTF-16"), "utf-16-le"),
        (declared("UTF-16"), "utf-8"),
        (declared("UTF-8"), "utf-16"),
        (declared("UTF-32"), "utf-32"),
        (declared("windows-1252"), "cp1252"),
        (declared("ISO-8859-1"), "cp1252"),
        (declared("ISO-8859-15"), "iso8859-15"),
        (declared("GB18030"), "gb18030"),
        (declared("ISO-8859-1"), "utf-8"),
        (declared("made-up"), "utf-8"),
        ("\r\n  " + declared("UTF-8") + "\r\n\0", "utf-8"),
    ],
    ids=lambda value: value[:42],
)
def test_an_encoding_changes_nothing_even_when_misdeclared(text, encoding):
    flow, warnings = import_bpmn(text.encode(encoding), "a.bpmn")

    assert (meaning(flow), warnings) == (meaning(read(XML)), [])
    assert "Café für 5 €".encode() in write(flow)


def test_a_guessed_code_page_is_reported():
    flow, warnings = import_bpmn(declared("UTF-8").encode("cp1252"), "a.bpmn")

    assert flow.nodes[0].name == "Café für 5 €"
    assert [w.message for w in warnings] == [
        "it is not valid UTF-8, so it was read as cp1252; if letters look wrong, save it as UTF-8"
    ]


@pytest.mark.parametrize(
    "xml",
    [
        f'<x:definitions xmlns:x="{PREFIXES["bpmn"]}"><x:process id="p"><x:task id="t"/>'
        "</x:process></x:definitions>",
        '<definitions><process id="p"><task id="t"/></process></definitions>',
        '<bpmn:definitions id="d"><bpmn:process id="p"><bpmn:task id="t"/></bpmn:process>'
        "</bpmn:definitions>",
        "<!DOCTYPE definitions>" + process('<!-- a --><?b c?><task id="t">\x01</task>'),
    ],
    ids=["prefix", "no namespace", "undeclared prefix", "doctype, comment and control code"],
)
def test_the_form_of_the_xml_does_not_matter(xml):
    assert meaning(read(write(read(xml)))) == meaning(read(process('<task id="t"/>')))


def test_entities_are_refused_and_no_file_is_read(tmp_path):
    secret = tmp_path / "secret.txt"
    secret.write_text("hunter2")
    doctype = f'<!DOCTYPE definitions [<!ENTITY e SYSTEM "{secret.as_uri()}">]>'

    assert refusal((doctype + process("<documentation>&e;</documentation>")).encode()) == (
        "bad.bpmn: it uses XML entities, which are never expanded; write their text out"
    )


def test_an_outside_dtd_is_not_loaded(tmp_path):
    dtd = tmp_path / "outside.dtd"
    dtd.write_text('<!ATTLIST task name CDATA "from outside">')
    doctype = f'<!DOCTYPE definitions SYSTEM "{dtd.as_uri()}">'

    assert read(doctype + process('<task id="t"/>')).nodes[0].name is None


def test_an_entity_bomb_is_refused():
    levels = "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(12))
    xml = f'<!DOCTYPE d [<!ENTITY e0 "x">{levels}]>' + process('<task id="t" name="&e12;"/>')

    assert "never expanded" in refusal(xml.encode())


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "it is empty"),
        ("\n\n" + XML[:-20], "line 3: it is not well-formed XML"),
        ("<html/>", "its root element is 'html'"),
        ('<definitions xmlns="https://www.omg.org/spec/DMN/20191111/MODEL/"/>', "export the model"),
        (process("<subProcess>" * 300 + "</subProcess>" * 300), "nest more than 256 deep"),
    ],
    ids=["empty", "cut short", "html", "dmn", "deep"],
)
def test_what_is_no_bpmn_is_refused_with_a_remedy(text, message):
    assert message in refusal(text.encode())


def test_a_huge_file_is_refused_before_it_is_parsed():
    assert "larger than 50 MB" in refusal(b" " * (xml_parser.MAX_BYTES + 1))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_bpmn_is_told_from_json_by_its_content(encoding):
    texts = [f"\n {XML}", '{"id": "<a>"}', "<<<<<<< HEAD\n{}"]

    assert [format_of(text.encode(encoding)) for text in texts[:2]] == ["bpmn", "flow"]
    assert format_of(texts[2].encode()) == "flow"
