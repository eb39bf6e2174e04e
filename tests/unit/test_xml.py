import pytest

from novare.conventions.values import BadInputError
from novare.formats.xml import MAX_BYTES, MAX_DEPTH, parse_xml


def declared(encoding, body="<a>Société €</a>"):
    return f'<?xml version="1.0" encoding="{encoding}"?>\n{body}'


@pytest.mark.parametrize(
    "data",
    [
        declared("utf-8").encode("utf-8-sig"),
        declared("utf-16").encode("utf-16"),
        declared("utf-8").encode("utf-16"),
        declared("utf-16").encode("utf-16-be"),
        declared("utf-16").encode("utf-16-le"),
        declared("utf-16").encode(),
        declared("utf-32").encode("utf-32"),
        declared("iso-8859-15").encode("iso-8859-15"),
        declared("windows-1250").encode("cp1250"),
        declared("utf-8").encode("cp1252"),
        "<a>Société ".encode() + b"\x80</a>",
        declared("no-such-page").encode("cp1252"),
        f"\r\n  {declared('utf-8')}".encode(),
        "<!DOCTYPE a SYSTEM 'absent.dtd'><a>Soci<!-- x -->été<?y z?> €</a>".encode(),
    ],
)
def test_a_file_as_people_save_it_reads_as_the_clean_one(data):
    assert parse_xml(data).text == "Société €"


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "empty"),
        (b"\xef\xbb\xbf \n", "empty"),
        (b"\x81\x8d", "Save it as UTF-8"),
        (declared("utf-8", "<a>\n<b></a>").encode(), "line 3"),
        (b'<!DOCTYPE a [<!ENTITY lol "x"><!ENTITY b "&lol;&lol;">]><a>&b;</a>', "entity 'lol'"),
        ('<!DOCTYPE a [<!ENTITY % p SYSTEM "absent"> %p;]><a/>'.encode("utf-16"), "entity 'p'"),
        (b"<!DOCTYPE a SYSTEM 'absent.dtd'><a>&outside;</a>", "outside"),
        (b"<a>" * (MAX_DEPTH + 1) + b"</a>" * (MAX_DEPTH + 1), "limit of 256 levels"),
        (b"<a/>".ljust(MAX_BYTES + 1), "limit of 4 MB"),
    ],
    ids=lambda given: given if isinstance(given, str) else "",
)
def test_what_cannot_be_parsed_is_refused_with_its_cause(data, cause):
    with pytest.raises(BadInputError, match=cause):
        parse_xml(data)


def test_a_document_at_both_limits_is_read():
    data = (b"<a>" * MAX_DEPTH + b"</a>" * MAX_DEPTH).ljust(MAX_BYTES)
    assert len(list(parse_xml(data).iter())) == MAX_DEPTH
