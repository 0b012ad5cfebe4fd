import pytest

from so5support.formats.text import decode

TABLE = "Lp,alphap,L,alpha,value\n1/2,1,5/2,1,-6.123724\n5/2,1,5/2,1,2.535463\n"


@pytest.mark.parametrize("rows", [1, 500])
@pytest.mark.parametrize("minus", "-–")
@pytest.mark.parametrize("title", ["", "# Éléments réduits, so(5)\n", "Größe ±½\n"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-32", "cp1252"])
def test_the_usual_encodings_give_the_same_text(encoding, title, minus, rows):
    text = title + TABLE.replace("-", minus) * rows
    assert decode(text.replace("\n", "\r\n").encode(encoding)) == text


@pytest.mark.parametrize("encoding", ["cp1251", "shift_jis", "koi8_r"])
def test_a_title_in_another_code_page_leaves_the_table_alone(encoding):
    assert decode(f"# Матричные элементы Ѓ\n{TABLE}\x1a".encode(encoding, "ignore")).endswith(TABLE)


def test_one_accent_at_the_end_of_a_long_file_is_read():
    text = TABLE * 200_000 + "# fin de la série\n"
    assert decode(text.encode("cp1252")) == text


@pytest.mark.parametrize("text", ["L,E\n0^+,0\n2^+,121.8 ± 0.3\n", "e^2 fm^4,−168.3", "½", ""])
def test_valid_utf_8_is_never_taken_for_anything_else(text):
    assert decode(text.encode()) == text
