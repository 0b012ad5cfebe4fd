import fnmatch
import glob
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
            # The first start of the chain ends at its minimum, so the others would only take time.
            result = run(*shlex.split(text.replace("\\\n", "")), *["--starts", 1] * ("samarium" in text))
            assert result.status == 0, result
            printed = result.out
        else:
            example = tmp_path / "examples" / ("samarium.toml" if kind == "toml" else "152Sm.csv")
            source = printed if kind == "output" else example.read_text()
            for line in text.splitlines():
                assert fnmatch.filter(source.splitlines(), glob.escape(line).replace("...", "*")), line
    assert all((tmp_path / name).read_bytes().startswith(b"%PDF") for name in ("sm152.pdf", "samarium.pdf"))
