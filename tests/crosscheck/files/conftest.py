import pytest

import crosscheck


@pytest.fixture
def check(tmp_path):
    def on_content(content, **options):
        path = tmp_path / "theirs.txt"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return crosscheck.check(path, **options)

    return on_content
