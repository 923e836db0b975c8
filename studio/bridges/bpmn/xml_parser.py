"""Parses the bytes of a BPMN file, tolerating common damage and loading nothing external."""

from __future__ import annotations

import re
from contextlib import suppress
from typing import Final

from lxml import etree

from executors.files.text import TextError, decode, detect_encoding
from executors.graph.problems import FlowError, Problem
from studio.bridges.bpmn.vocabulary import PREFIXES, Element

MAX_BYTES: Final = 50_000_000

_DECLARATION: Final = re.compile(r"\s*<\?xml\s[^>]*\?>", re.IGNORECASE)
_ENCODING: Final = re.compile(rb"""\s*<\?xml\s[^>]*encoding\s*=\s*["']([^"']+)""", re.IGNORECASE)
_FORBIDDEN: Final = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_ROOT_TAG: Final = re.compile(r"<(?:[\w.-]+:)?definitions(?=\s)")
_NO_ENTITIES: Final = "it uses XML entities, which are never expanded; write their text out"
_UNDECLARED: Final = re.compile(r"Namespace prefix (\S+) ")


def writable(text: str) -> str:
    """`text` without the characters that XML cannot hold."""
    return _FORBIDDEN.sub("", text)


def parse_bytes(data: bytes, problems: list[Problem]) -> Element:
    if len(data) > MAX_BYTES:
        limit = MAX_BYTES // 1_000_000
        raise FlowError([Problem(f"it is larger than {limit} MB; split it into several files")])
    return parse_text(_decode(data, problems), problems)


def parse_text(text: str, problems: list[Problem]) -> Element:
    text = text.rstrip("\x00\x1a")
    if declaration := _DECLARATION.match(text):
        text = "\n" * declaration[0].count("\n") + text[declaration.end() :]
    clean = writable(text)
    if len(clean) != len(text):
        problems.append(Problem("control characters were left out", severity="warning"))
    root = _parse(clean, problems)
    name = etree.QName(root)
    if name.localname != "definitions" or "bpmn" not in (name.namespace or "bpmn").lower():
        message = f"its root element is {root.tag!r}; export the model as BPMN 2.0 XML"
        raise FlowError([Problem(message, line=root.sourceline)])
    return root


def serialise(root: Element) -> str:
    """The tree and the comments around it, without an XML declaration."""
    pieces = [*reversed(list(root.itersiblings(preceding=True))), root, *root.itersiblings()]
    return "\n".join(etree.tostring(piece, encoding="unicode") for piece in pieces)


def _decode(data: bytes, problems: list[Problem]) -> str:
    match = _ENCODING.match(data)
    declared = match[1].decode("latin-1") if match else None
    # Legacy text is almost never valid UTF-8 by chance, whereas editors often re-save a file as
    # UTF-8 and leave its declaration. Only encodings that use escapes or zero bytes pass for it.
    candidates = [] if b"\x1b" in data or b"\0" in data[:64] else ["utf-8"]
    if declared and not declared.lower().startswith(("utf", "ucs", "unicode")):
        # Windows writes its own code page under this name.
        candidates += ["cp1252", declared] if declared.lower() == "iso-8859-1" else [declared]
    for encoding in candidates:
        with suppress(TextError):
            return decode(data, encoding)
    try:
        encoding = detect_encoding(data)
        text = decode(data, encoding)
    except TextError as error:
        raise FlowError([Problem(error.message, line=error.line)]) from None
    if not encoding.startswith("utf"):
        message = (
            f"it is not valid {declared or 'UTF-8'}, so it was read as {encoding};"
            " if letters look wrong, save it as UTF-8"
        )
        problems.append(Problem(message, severity="warning"))
    return text


def _parse(text: str, problems: list[Problem], *, repaired: bool = False) -> Element:
    parser = etree.XMLParser(
        resolve_entities=False, no_network=True, load_dtd=False, strip_cdata=False
    )
    try:
        root = etree.fromstring(text.encode(), parser)
    except etree.XMLSyntaxError as error:
        missing = {m[1] for entry in parser.error_log if (m := _UNDECLARED.match(entry.message))}
        if missing and not repaired:
            message = f"it does not declare the prefixes {', '.join(sorted(missing))}"
            problems.append(Problem(message, line=error.lineno, severity="warning"))
            added = "".join(
                f' xmlns:{prefix}="{PREFIXES.get(prefix, "urn:undeclared")}"'
                for prefix in sorted(missing)
            )
            return _parse(_ROOT_TAG.sub(lambda m: m[0] + added, text, 1), problems, repaired=True)
        raise FlowError([Problem(_syntax_message(text, error), line=error.lineno)]) from None
    dtd = root.getroottree().docinfo.internalDTD
    if dtd is not None and (dtd.entities() or next(root.iter(etree.Entity), None) is not None):
        raise FlowError([Problem(_NO_ENTITIES)])
    return root


def _syntax_message(text: str, error: etree.XMLSyntaxError) -> str:
    if "<!ENTITY" in text:
        return _NO_ENTITIES
    if "Excessive depth" in error.msg:
        return "its elements nest more than 256 deep; move some to a called process"
    if not text.strip():
        return "it is empty; export the model as BPMN 2.0 XML"
    return f"it is not well-formed XML ({error.msg}); correct it or export it again"
