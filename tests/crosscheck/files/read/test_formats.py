import tomllib
from types import SimpleNamespace

import crosscheck
from crosscheck.files import read
from crosscheck.files.read.given import given_table
from crosscheck.files.read.records import table_of_records

from ..irrep_samples import CLEAN, diagnosis

TOY = SimpleNamespace(
    recognises=lambda source: source.path.suffix == ".toml",
    read=lambda source, request: given_table(
        table_of_records(tomllib.loads(source.text)["rme"], request.ranked)
    ),
)


def test_a_new_format_needs_only_its_place_in_the_list(monkeypatch, tmp_path, check):
    monkeypatch.setattr(read, "FORMATS", [TOY, *read.FORMATS])
    path = tmp_path / "theirs.toml"
    path.write_text('[[rme]]\nLp = 2\nL = 2\nvalue = "8.366600"\n')
    assert crosscheck.check(path, irrep=(1, 0)).passed
    path.write_text(path.read_text().replace("8.3666", "-16.7332"))
    assert "the scale of O is 2 times ours; the sign" in diagnosis(crosscheck.check(path))
    assert check(CLEAN).passed
