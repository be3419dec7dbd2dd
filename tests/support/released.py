"""A store as an earlier release left it, on either kind of database."""

import tarfile
from datetime import UTC, datetime
from pathlib import Path

import sqlalchemy as sa
from alembic import command
from alembic.config import Config

from peakward.service.store.migrate import FOLDER
from support.utility import Utility

ARCHIVE = Path(__file__).parents[1] / "released" / "schema-0003.tar.xz"
"""Written by `tests/released/write_store.py`."""
LEFT_AT = "2023-07-12T22:30:00-05:00"


class Released(Utility):
    """The utility whose config, files and `peakward.db` are in a folder. Nothing has upgraded its store yet."""

    def __init__(self, folder, database):
        self.folder, self.config, self.database = folder, folder / "peakward.toml", database
        self.config.write_text(f'database = "{database}"\n{self.config.read_text()}')
        if database.startswith("postgresql"):
            _copy_as_it_is(f"sqlite:///{folder}/peakward.db", database)

    @classmethod
    def simulated(cls, folder, database):
        with tarfile.open(ARCHIVE) as archive:
            for member in archive:
                (folder / member.name).write_bytes(archive.extractfile(member).read())
        return cls(folder, database)

    @property
    def schema(self):
        return self.rows("SELECT version_num FROM alembic_version")[0][0]


def _copy_as_it_is(sqlite_url, postgres_url):
    """The released migrations make the tables, so the result is what that release would have stored in PostgreSQL."""
    source, target = (sa.create_engine(url, poolclass=sa.NullPool) for url in (sqlite_url, postgres_url))
    with source.connect() as reader, target.begin() as writer:
        settings = Config(attributes={"connection": writer})
        settings.set_main_option("script_location", str(FOLDER))
        command.upgrade(settings, reader.scalar(sa.text("SELECT version_num FROM alembic_version")))
        old, new = sa.MetaData(), sa.MetaData()
        old.reflect(reader)
        new.reflect(writer)
        for table in new.sorted_tables:
            rows = reader.execute(old.tables[table.name].select()).mappings().all()
            if rows and table.name != "alembic_version":
                writer.execute(table.insert(), [{name: _in_utc(value) for name, value in row.items()} for row in rows])
                if (key := table.autoincrement_column) is not None:
                    sequence = sa.func.pg_get_serial_sequence(table.name, key.name)
                    writer.execute(sa.select(sa.func.setval(sequence, sa.func.max(key))))


def _in_utc(value):
    return value.replace(tzinfo=UTC) if isinstance(value, datetime) else value
