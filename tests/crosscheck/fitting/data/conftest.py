import pytest

from crosscheck import experiment


@pytest.fixture
def read(tmp_path):
    """Saves a text, and reads it as measured data."""

    def saved_and_read(text, *arguments, name="data.txt", encoding="utf-8", **named):
        (tmp_path / name).write_bytes(text.encode(encoding))
        return experiment(tmp_path / name, *arguments, **named)

    return saved_and_read
