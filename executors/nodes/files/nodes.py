"""Read file, Write file and List files."""

from __future__ import annotations

import datetime as dt
import glob
import json
import os
import shutil
from pathlib import Path
from typing import Any, Final, Literal

from executors.engine.context import Context
from executors.files.text import (
    TextError,
    decode,
    detect_encoding,
    guessed_encoding_warning,
    parse_json,
)
from executors.graph.node_types import Name, NodeType, Params
from executors.nodes.blocking import Job, in_thread
from executors.nodes.files.paths import FilePath, Location, Outside, locate
from executors.nodes.files.references import Source, reference, referenced_path
from executors.nodes.options import option, showing
from memory.result import NodeError
from memory.values import Json

MAX_LISTED: Final = 100_000


class ReadFile(Params):
    """The parameters of the Read file node."""

    path: Source = option(..., "File", "Relative to the workspace.")
    format: Literal["text", "json", "binary"] = option(
        "text", "Read as", "Binary gives a reference, which Write file and HTTP request accept."
    )
    encoding: Name = option("", "Encoding", "Empty: detect it.", advanced=True)
    outside_workspace: Outside = False


async def read_file(params: ReadFile, context: Context) -> Json:
    location = locate(context.workspace, params.path, outside=params.outside_workspace)

    def read(job: Job) -> Json:
        if params.format == "binary":
            return reference(location)
        try:
            data = location.read()
            encoding = params.encoding or detect_encoding(data)
            if not params.encoding and not encoding.startswith("utf"):
                job.warn(guessed_encoding_warning(encoding))
            text = decode(data, encoding)
            return parse_json(text) if params.format == "json" else text
        except TextError as error:
            raise location.error(
                "File.Unreadable", f"{error} (see 'format' and 'encoding')"
            ) from None

    return await in_thread(context, read)


class WriteFile(Params):
    """The parameters of the Write file node."""

    path: FilePath = option(..., "File", "Relative to the workspace. Folders are made as needed.")
    content: Any = option(
        None,
        "Content",
        "Empty: the input. Text is written as it is, a reference is copied, the rest is JSON.",
    )
    append: bool = option(False, "Add to the end of the file")
    encoding: Name = option("utf-8", "Encoding", advanced=True)
    outside_workspace: Outside = False


async def write_file(params: WriteFile, context: Context) -> Json:
    outside = params.outside_workspace
    location = locate(context.workspace, params.path, outside=outside, writing=True)
    content = context.input if params.content is None else params.content
    if content is None:
        raise location.error("File.NoContent", "there is nothing to write; set 'content'")

    def write(job: Job) -> Json:
        with location.replacing() as draft:
            if params.append and location.path.exists():
                shutil.copyfile(location.path, draft)
            if name := referenced_path(content):
                data = locate(context.workspace, name, outside=outside).read()
                with draft.open("ab") as file:
                    file.write(data)
            else:
                _append_text(location, draft, content, params.encoding)
            job.check()
        return reference(location)

    return await in_thread(context, write)


def _append_text(location: Location, draft: Path, content: Json, encoding: str) -> None:
    if not isinstance(content, str):
        content = json.dumps(content, ensure_ascii=False, indent=2) + "\n"
    with location.writing_text(draft, encoding) as file:
        file.write(content)


class ListFiles(Params):
    """The parameters of the List files node."""

    pattern: str = option(
        "*", "Pattern", "Such as data/*.csv. Two stars reach into folders: **/*.xlsx.", min_length=1
    )
    outside_workspace: Outside = False


async def list_files(params: ListFiles, context: Context) -> Json:
    root, outside = context.workspace.resolve(), params.outside_workspace
    locate(root, params.pattern, outside=outside)
    pattern = os.path.expanduser(params.pattern.replace("\\", "/"))

    def search(job: Job) -> Json:
        found = []
        for name in glob.iglob(pattern, root_dir=root, recursive=True):
            job.check()
            path = (root / name).resolve()
            if path.is_file() and (outside or path.is_relative_to(root)):
                found.append(_entry(Location(path, Path(name).as_posix())))
            if len(found) > MAX_LISTED:
                message = f"more than {MAX_LISTED:,} files match {pattern!r}; narrow the pattern"
                raise NodeError("File.TooMany", message, retryable=False)
        return sorted(found, key=lambda entry: entry["path"])

    return await in_thread(context, search)


def _entry(location: Location) -> dict[str, Json]:
    modified = dt.datetime.fromtimestamp(location.path.stat().st_mtime, dt.UTC)
    return {
        "path": location.name,
        **reference(location),
        "modified": f"{modified:%Y-%m-%dT%H:%M:%SZ}",
    }


TYPES = [
    NodeType(
        name="read_file",
        title="Read file",
        description="Read a file as text or JSON, or refer to a binary one.",
        category="Files",
        icon="file_open",
        params=ReadFile,
        summary=showing("path"),
        behaviour=read_file,
    ),
    NodeType(
        name="write_file",
        title="Write file",
        description="Write text, JSON or a download to a file, and give a reference to it.",
        category="Files",
        icon="save",
        params=WriteFile,
        summary=showing("path"),
        behaviour=write_file,
    ),
    NodeType(
        name="list_files",
        title="List files",
        description="List the files that match a pattern, with path, name, size and time.",
        category="Files",
        icon="folder_open",
        params=ListFiles,
        summary=showing("pattern"),
        behaviour=list_files,
    ),
]
