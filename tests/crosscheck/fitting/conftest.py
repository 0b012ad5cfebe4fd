import pytest
import tomli_w

import crosscheck

#: Of a vibrator with eps = 0.5 MeV and kappa_l = 0.01 MeV, but for a few keV.
VIBRATOR_LEVELS = "L, energy (keV)\n0+, 0\n2+, 561\n0+, 1004\n2+, 1057\n4+, 1202\n3+, 1618\n"


@pytest.fixture
def vibrator():
    levels = {0: 2, 2: 2, 3: 1, 4: 1}
    return {"model": "ibm1", "bosons": 3, "levels": levels, "hamiltonian": {"eps": 0.4}}


@pytest.fixture
def transitional():
    return {
        "model": "ibm1",
        "bosons": 4,
        "levels": {0: 2, 2: 2, 4: 1},
        "hamiltonian": {"eps": 0.5, "kappa": -0.05, "chi": -0.9},
        "e2": {"e": 0.15},
    }


@pytest.fixture
def write(tmp_path):
    """Writes a table's text, or a model, and returns the path."""

    def written(content, name=None):
        is_model = isinstance(content, dict)
        path = tmp_path / (name or ("model.toml" if is_model else "data.csv"))
        if is_model:
            content = tomli_w.dumps(content | {"levels": {str(l): n for l, n in content["levels"].items()}})
        path.write_text(content, encoding="utf-8")
        return path

    return written


@pytest.fixture
def phonons(write):
    return write(VIBRATOR_LEVELS)


@pytest.fixture
def made_up(write):
    """Writes what the method fock finds for a model, as `crosscheck model --csv` does."""

    def table(source, name="data.csv", **parameters):
        result = crosscheck.model(source, "fock")
        tables = (result.vary(**parameters) if parameters else result)._tables()
        return write("\n".join(tables.csv(result._model.unit, "")), name)

    return table
