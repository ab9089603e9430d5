import pytest

from alces.abm.errors import InputError
from alces.abm.inputs.encoding import decode
from alces.abm.inputs.values import parse_number


@pytest.mark.parametrize(
    ("text", "decimal", "value"),
    [
        ("0,5", None, 0.5),
        ("0,125", None, 0.125),
        ("1 500", None, 1500),
        ("1\u00a0500,5", None, 1500.5),
        ("1.500,5", None, 1500.5),
        ("1,500.5", None, 1500.5),
        ("1,500,000", None, 1.5e6),
        ("45%", None, 0.45),
        ("1.500", None, 1.5),
        ("1.500", ",", 1500),
        ("1,500", ",", 1.5),
        ("1,500", ".", 1500),
    ],
)
def test_numbers_as_people_write_them(text, decimal, value):
    assert parse_number(text, decimal) == value


def test_a_lone_comma_before_three_digits_is_ambiguous():
    with pytest.raises(ValueError, match="ambiguous"):
        parse_number("1,500")


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "mac-roman", "cp850"]
)
def test_encodings(encoding):
    assert decode("Våler;Herøy\r\nÄlg\r".encode(encoding)) == "Våler;Herøy\nÄlg\n"


@pytest.mark.parametrize("raw", ["Карелия".encode("cp1251"), "Våler, Herøy, ".encode() + "Älg".encode("cp1252")])
def test_another_alphabet_or_a_mixture_is_not_guessed_at(raw):
    with pytest.raises(InputError, match="Save it as UTF-8"):
        decode(raw)
