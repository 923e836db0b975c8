"""Reads a curl command as the parameters of an HTTP request. Nothing is run."""

from __future__ import annotations

import re
import shlex
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from typing import Any, Final
from urllib.parse import parse_qsl, quote, unquote, urlsplit

from executors.files.text import TextError, parse_json
from executors.nodes.http.options import CREDENTIAL
from executors.secrets.references import secret_reference
from executors.secrets.store import MIN_LENGTH

_SHORT: Final = {
    "X": "request",
    "H": "header",
    "d": "data",
    "F": "form",
    "u": "user",
    "b": "cookie",
    "A": "user-agent",
    "e": "referer",
    "m": "max-time",
    "T": "upload-file",
    "o": "output",
    "G": "get",
    "I": "head",
    "k": "insecure",
    "L": "location",
    "s": "silent",
    "x": "proxy",
    "S": "show-error",
    "v": "verbose",
    "i": "include",
    "f": "fail",
    "g": "globoff",
    "w": "write-out",
    "c": "cookie-jar",
    "E": "cert",
    "D": "dump-header",
}
_DATA: Final = ("data", "data-raw", "data-binary", "data-ascii", "data-urlencode", "json")
_AS_HEADER: Final = {"user-agent": "User-Agent", "referer": "Referer", "cookie": "Cookie"}
_TAKES_VALUE: Final = {
    *(*_DATA, *_AS_HEADER, "request", "header", "form", "form-string", "user", "url", "max-time"),
    *("upload-file", "oauth2-bearer", "output", "proxy", "write-out", "cookie-jar", "cert", "key"),
    *("cacert", "retry", "connect-timeout", "dump-header", "max-redirs", "resolve", "url-query"),
}
_IGNORED: Final = {
    *("silent", "show-error", "verbose", "include", "location", "compressed", "fail", "globoff"),
    *("output", "write-out", "fail-with-body", "basic", "http1.1", "http2"),
}
_VARIABLE: Final = re.compile(r"\$\{?([A-Za-z_]\w*)\}?")
_ANSI_QUOTED: Final = re.compile(r"""\$'((?:[^'\\]|\\.)*)'|'[^']*'|"(?:[^"\\]|\\.)*"|\\.""", re.S)


@dataclass
class Imported:
    """The result of importing a curl command: parameters, secrets to save, and notes."""

    params: dict[str, Any] = field(default_factory=dict)
    secrets: dict[str, str] = field(default_factory=dict)
    """Credentials found in the command, by the name that `params` uses. They need saving."""
    notes: list[str] = field(default_factory=list)


def from_curl(command: str, taken: Collection[str] = ()) -> Imported:
    """Import a curl command, or raise ValueError with a remedy.

    `taken` are the names of the secrets that exist.
    """
    return _Importer(list(_options(_words(command))), taken).result


def _words(command: str) -> list[str]:
    command = re.sub(r"[\\^`][ \t]*\r?\n", " ", command.strip().removeprefix("$ "))
    if '^"' in command:  # As browsers copy it for the Windows prompt.
        command = re.sub(r"\^(.)", r"\1", command)
    try:
        words = shlex.split(_ANSI_QUOTED.sub(_plainly_quoted, command))
    except ValueError:
        raise ValueError("A quote is not closed. Paste the whole command.") from None
    if not words or words[0].lower() not in ("curl", "curl.exe"):
        raise ValueError("This does not start with curl. Paste the whole command.")
    end = next((i for i, word in enumerate(words) if word in ("|", ">", "&&", ";")), len(words))
    return words[1:end]


def _plainly_quoted(match: re.Match[str]) -> str:
    if match[1] is None:
        return match[0]
    return shlex.quote(match[1].encode("latin-1", "backslashreplace").decode("unicode_escape"))


def _options(words: list[str]) -> Iterator[tuple[str, str]]:
    pending = words[::-1]
    while pending:
        word = pending.pop()
        if word.startswith("--"):
            name, _, rest = word[2:].partition("=")
        elif word.startswith("-") and len(word) > 1:
            name, rest = _SHORT.get(word[1], word[1]), word[2:]
            if rest and name not in _TAKES_VALUE:
                pending.append(f"-{rest}")
        else:
            name, rest = "url", word
        if name in _TAKES_VALUE and not rest and not pending:
            raise ValueError(f"{word} has no value. Paste the whole command.")
        yield name, (rest or pending.pop()) if name in _TAKES_VALUE else ""


def _literal(value: Any) -> Any:
    """The same value, with any `{{` in it kept from being read as an expression."""
    return value.replace("{{", '{{ "{{" }}') if isinstance(value, str) else value


def _fields(text: str) -> dict[str, Any]:
    fields: dict[str, list[str]] = {}
    for name, value in parse_qsl(text, keep_blank_values=True):
        fields.setdefault(name, []).append(value)
    return {name: values if len(values) > 1 else values[0] for name, values in fields.items()}


class _Importer:
    def __init__(self, options: list[tuple[str, str]], taken: Collection[str]) -> None:
        self.result = Imported()
        self._params = self.result.params
        self._taken = taken
        self._options = options
        self._used: set[str] = set()
        self._address()
        headers = self._headers()
        self._body(headers)
        self._authentication(headers)
        for name, values in (("headers", headers), ("query", self._query)):
            if values:
                self._params[name] = self._guarded(values)
        for seconds in self._all("max-time"):
            if re.fullmatch(r"\d+(\.\d+)?", seconds) and float(seconds):
                self._params["timeout"] = float(seconds)
        sends = "PUT" if self._all("upload-file") else "POST"
        implied = sends if {"body", "files"} & self._params.keys() else "GET"
        method = ["HEAD" if self._all("head") else implied, *self._all("request")][-1].upper()
        if method != "GET":
            self._params["method"] = method
        for name in dict(options).keys() - self._used - _IGNORED:
            self.result.notes.append(f"Left out the option {name}, which this node does not have.")

    def _all(self, *names: str) -> list[str]:
        self._used.update(names)
        return [value for name, value in self._options if name in names]

    def _address(self) -> None:
        addresses = self._all("url")
        if not addresses:
            raise ValueError("The command has no URL. Paste the whole command.")
        address = next((a for a in addresses if "://" in a), f"http://{addresses[0]}")
        self._url = url = urlsplit(address)
        bare = url._replace(netloc=url.netloc.rpartition("@")[2], query="", fragment="")
        self._params["url"] = _literal(bare.geturl())
        self._query = _fields("&".join([url.query, *map(_encoded, self._all("url-query"))]))

    def _headers(self) -> dict[str, Any]:
        pairs = (header.partition(":") for header in self._all("header"))
        headers = {name.strip(): value.strip() for name, _, value in pairs if value.strip()}
        headers |= {title: value for name, title in _AS_HEADER.items() for value in self._all(name)}
        for name in ("content-length", "accept-encoding"):
            _take(headers, name)
        return headers

    def _body(self, headers: dict[str, Any]) -> None:
        self._all(*_DATA)
        given = [(name, value) for name, value in self._options if name in _DATA]
        data = "&".join(_encoded(v) if name == "data-urlencode" else v for name, v in given)
        paths = [v[1:] for name, v in given if v.startswith("@") and name != "data-raw"]
        paths += self._all("upload-file")
        media = next((v for name, v in headers.items() if name.lower() == "content-type"), "")
        if self._all("get"):
            self._query |= _fields(data)
        elif parts := self._all("form", "form-string"):
            fields = dict(part.partition("=")[::2] for part in parts)
            files = {k: v[1:].partition(";")[0] for k, v in fields.items() if v.startswith("@")}
            body = self._guarded({k: v for k, v in fields.items() if k not in files})
            self._params.update(body_type="multipart", body=body, files=self._guarded(files))
        elif paths:
            self._params.update(body_type="file", body=_literal(paths[0]))
        elif given:
            self._data(data, media, headers)

    def _data(self, data: str, media: str, headers: dict[str, Any]) -> None:
        try:
            parsed = parse_json(data) if "json" in media or not media else None
        except TextError:
            parsed = None
        if isinstance(parsed, dict | list):
            self._params["body"] = self._guarded(parsed)
        elif ("urlencoded" in media or not media) and all("=" in p for p in data.split("&")):
            self._params.update(body_type="form", body=self._guarded(_fields(data)))
        else:
            self._params.update(body_type="text", body=_literal(data))
            return
        if media in ("application/json", "application/x-www-form-urlencoded"):
            _take(headers, "content-type")

    def _authentication(self, headers: dict[str, Any]) -> None:
        url = self._url
        logins = [f"{unquote(url.username)}:{unquote(url.password or '')}"] if url.username else []
        for login in [*logins, *self._all("user")][-1:]:
            user, _, password = login.partition(":")
            if password:
                secret = self._secret("password", password)
                self._params.update(auth="basic", username=_literal(user), secret=secret)
            else:  # Some APIs take their key as the user name.
                key = secret_reference(self._secret("key", user))
                self._params["url"] = self._params["url"].replace("://", f"://{key}@", 1)
        tokens = self._all("oauth2-bearer")
        for name, value in list(headers.items()):
            if name.lower() == "authorization" and value.lower().startswith("bearer "):
                tokens.append(headers.pop(name)[7:].strip())
        if tokens:
            self._params.update(auth="bearer", secret=self._secret("token", tokens[-1]))

    def _guarded(self, value: Any, name: str = "") -> Any:
        """`value` with its credentials moved into secrets."""
        if isinstance(value, dict):
            return {key: self._guarded(item, key) for key, item in value.items()}
        if isinstance(value, list):
            return [self._guarded(item, name) for item in value]
        if isinstance(value, str) and len(value) >= MIN_LENGTH and CREDENTIAL.search(name):
            return secret_reference(self._secret(name, value))
        return _literal(value)

    def _secret(self, role: str, value: str) -> str:
        if variable := _VARIABLE.fullmatch(value):
            self.result.notes.append(f"${variable[1]} became the secret of that name.")
            return variable[1]
        labels = (self._url.hostname or "").split(".")
        domain = labels[-2] if len(labels) > 1 and labels[-2][:1].isalpha() else "api"
        name = stem = re.sub(r"\W+", "_", f"{domain}_{role}", flags=re.ASCII).upper()
        number = 1
        while name in self._taken or name in self.result.secrets:
            number += 1
            name = f"{stem}_{number}"
        if len(value.strip()) >= MIN_LENGTH:
            self.result.secrets[name] = value
        else:
            self.result.notes.append(
                f"The {role} is too short to be a secret. Add {name} yourself."
            )
        return name


def _encoded(field: str) -> str:
    name, equals, value = field.partition("=")
    return f"{name}={quote(value)}" if equals else quote(field)


def _take(headers: dict[str, Any], lower_name: str) -> None:
    for name in [name for name in headers if name.lower() == lower_name]:
        del headers[name]
