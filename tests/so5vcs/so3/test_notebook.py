from xml.etree.ElementTree import fromstring

import so5vcs


def shown(result):
    table = fromstring(result._repr_html_())
    return table.findtext("caption"), [[cell.text for cell in row] for row in table.iter("tr")]


def test_an_exact_irrep_shows_the_papers_elements():
    caption, rows = shown(so5vcs.exact_irrep(1, "1/2"))
    assert caption == "<so5vcs irrep (1,1/2), dimension 16, exact>"
    assert ["5/2", "1", "7/2", "1", "sqrt(900/7)"] in rows and ["1/2", "1", "7/2", "1", "6"] in rows
    assert len(rows) == 1 + 8


def test_a_coupling_shows_the_labels_of_its_chain():
    _, rows = shown(so5vcs.couple((1, 0), (2, 0), (3, 0), exact=True)[0])
    assert ["2", "1", "2", "1", "3", "1", "sqrt(5/7)"] in rows
    _, rows = shown(so5vcs.couple((2, 0), (1, 0), (3, 0), basis="so4", exact=True)[0])
    assert rows[0][:3] == ["S₁", "T₁", "S₂"] and ["1", "1", "0", "0", "1", "1", "sqrt(1/3)"] in rows


def test_a_harmonic_shows_its_root_over_pi():
    _, rows = shown(so5vcs.harmonic(3, 0, v=3, L=0, exact=True))
    assert rows[1:] == [["0", "1", "0", "1", "sqrt(3/16)/pi"]]


def test_a_large_result_is_cut_and_says_so():
    caption, rows = shown(so5vcs.irrep(4, 2, l_min=3))
    assert caption.endswith("the first 200 entries") and len(rows) == 201 and rows[1][0] == "3"
