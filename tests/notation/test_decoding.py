import pytest

from rgservice import InputError
from rgservice.formats.sources import read_model
from rgservice.notation.decoding import decode

TEXT = "# Grippe à Orléans\nknown: N\nS' = -β*S*I/N\nI' = β*S*I/N - g*I\ny = I\n"
PLAIN = TEXT.replace("β", "b")


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r", "\r\r\n", " \t\n  "])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_a_saved_file_reads_like_the_clean_one(encoding, ending):
    assert read_model(TEXT.replace("\n", ending).encode(encoding)) == read_model(TEXT)


def test_a_mark_left_in_text_is_dropped():
    assert decode("\ufeff" + TEXT) == decode(decode(TEXT)) == TEXT


def test_a_code_page_is_accepted_where_it_cannot_matter():
    assert read_model(PLAIN.replace("*", "·").replace("'", "’").encode("cp1252")) == read_model(PLAIN)


def test_a_code_page_is_not_guessed():
    with pytest.raises(InputError, match=r"line 2, column 7: .* save it as UTF-8"):
        decode(TEXT.split("\n", 1)[1].encode("cp1253"))


@pytest.mark.parametrize(
    ("data", "cause"), [(b"PK\x03\x04...", "office document"), (TEXT.encode("utf-16")[:-1], "not valid UTF-16")]
)
def test_what_is_not_text(data, cause):
    with pytest.raises(InputError, match=cause):
        decode(data)
