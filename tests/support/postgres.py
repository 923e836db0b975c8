"""A throwaway PostgreSQL server that listens only on a socket in a folder of its own."""

import os
import shutil
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path

from tests.support.needs import require


@contextmanager
def postgres():
    """Yields the URL of an empty database."""
    installed = [str(path) for path in Path("/usr/lib/postgresql").glob("*/bin")]
    initdb = shutil.which("initdb", path=os.pathsep.join([os.environ["PATH"], *installed]))
    require(initdb, "PostgreSQL is not installed")
    control = Path(initdb).resolve().with_name("pg_ctl")
    user = "postgres" if os.geteuid() == 0 else None  # The server refuses to run as root.
    with tempfile.TemporaryDirectory(prefix="pg") as folder:
        if user:
            shutil.chown(folder, user)

        def call(*command):
            line = [*command, "-D", f"{folder}/data"]
            subprocess.run(line, user=user, cwd=folder, check=True, stdout=subprocess.DEVNULL)

        call(initdb, "--no-sync", "-U", "studio", "-A", "trust", "-E", "UTF8")
        call(control, "start", "-l", "log", "-o", f"-F -k {folder} -c listen_addresses=''")
        try:
            yield f"postgresql://studio@/postgres?host={folder}"
        finally:
            call(control, "stop", "-m", "immediate")


def emptied(url):
    import psycopg

    with psycopg.connect(url, autocommit=True) as connection:
        connection.execute("DROP SCHEMA public CASCADE; CREATE SCHEMA public")
    return url
