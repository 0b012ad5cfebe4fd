import fnmatch
import re
import shlex
import shutil


def test_the_tutorials_commands_print_what_it_shows(run, pytestconfig, tmp_path):
    page = (pytestconfig.rootpath / "docs" / "first-fit.md").read_text(encoding="utf-8")
    shutil.copytree(pytestconfig.rootpath / "examples", tmp_path / "examples")
    blocks = re.findall(r"```(\w+)\n(.*?)```", page, re.DOTALL)
    (tmp_path / "levels.txt").write_text(blocks[0][1])
    (tmp_path / "model.toml").write_text(blocks[1][1])
    printed = ""
    for kind, text in blocks[2:]:
        if kind == "sh":
            result = run(*shlex.split(text.replace("\\\n", "")))
            assert result.status == 0, result
            printed = result.out
        else:
            source = printed if kind == "output" else (tmp_path / "examples" / "152Sm.csv").read_text()
            for line in text.splitlines():
                assert fnmatch.filter(source.splitlines(), line.replace("...", "*")), line
    assert (tmp_path / "sm152.pdf").read_bytes().startswith(b"%PDF")
