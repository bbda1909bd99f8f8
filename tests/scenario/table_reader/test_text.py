import bz2
import gzip
import io
import lzma
import zipfile

import pytest
from hypothesis import given
from hypothesis import strategies as st

from scenario import InputError
from scenario.table_reader.packing import read_bytes
from scenario.table_reader.text import decode, read_text

pytestmark = pytest.mark.filterwarnings("ignore:.* is not UTF-8")
TABLE = "name;size\nCôte Nord;3\nPaís Vell;4\n"


def zipped(**files):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return content.getvalue()


@pytest.fixture
def save(tmp_path):
    def write(content):
        (tmp_path / "table.dat").write_bytes(content)
        return tmp_path / "table.dat"

    return write


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_any_encoding_and_line_end_give_the_same_text(save, encoding, line_end):
    assert read_text(save(TABLE.replace("\n", line_end).encode(encoding))) == TABLE


@pytest.mark.parametrize(
    ("encoding", "places"),
    [
        ("cp1251", "Москва Самарская область Новосибирск Республика Татарстан"),
        ("gbk", "湖北省 广东省 河南省 浙江省 北京市 上海市 确诊病例"),
        ("cp932", "東京都 大阪府 北海道 神奈川県 さいたま市 新規陽性者数"),
        ("cp949", "서울특별시 부산광역시 대구광역시 경기도 확진자"),
    ],
)
def test_code_pages_of_other_scripts_are_recognised(save, encoding, places):
    table = "".join(f"{place},1\n" for place in places.split())
    assert read_text(save(table.encode(encoding))) == table


def test_a_stray_byte_does_not_spoil_the_rest_of_a_utf8_file():
    assert decode("Zoé, Inès, ".encode() + b"Jos\xe9", place="f")[0] == "Zoé, Inès, José"


def test_a_named_encoding_is_used_and_checked():
    assert decode("Łódź".encode("cp1250"), place="f", encoding="cp1250") == ("Łódź", None)
    with pytest.raises(InputError, match="not an encoding"):
        decode(b"a", place="f", encoding="klingon")
    with pytest.raises(InputError, match="is not utf-8 text"):
        decode(b"\xe9", place="f", encoding="utf-8")


@pytest.mark.parametrize(
    "pack",
    [
        gzip.compress,
        bz2.compress,
        lzma.compress,
        lambda data: zipped(**{"a/t.csv": data, "readme.txt": "x", "__MACOSX/a/._t.csv": "x"}),
        lambda data: zipped(**{"t.gz": gzip.compress(data)}),
    ],
)
def test_packing_is_known_by_content_not_by_name(save, pack):
    assert read_text(save(pack(TABLE.encode()))) == TABLE


def test_a_zip_of_several_tables_needs_a_choice(save):
    path = save(zipped(**{"cases.csv": "1", "deaths.csv": "2"}))
    with pytest.raises(InputError, match=r"cases\.csv, deaths\.csv.*--sheet"):
        read_bytes(path)
    assert read_bytes(path, member="Deaths") == b"2"


@pytest.mark.parametrize("pack", [bytes, gzip.compress, lambda data: zipped(t=data)])
def test_the_size_limit_is_on_the_unpacked_content(save, monkeypatch, pack):
    monkeypatch.setattr("scenario.basics.limits.FILE_BYTES", 1000)
    assert len(read_bytes(save(pack(b"0" * 1000)))) == 1000
    with pytest.raises(InputError, match="limit"):
        read_bytes(save(pack(b"0" * 1001)))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (gzip.compress(TABLE.encode())[:-9], "can't be unpacked"),
        (zipped(t=TABLE)[:-30], "can't be unpacked"),
        (zipped(), "no files"),
        (b"%PDF-1.7", "a PDF"),
        (b"\xd0\xcf\x11\xe0\xa1", "Excel"),
        (bytes(range(256)), "not a text file"),
    ],
    ids=["gzip", "zip", "empty zip", "pdf", "xls", "binary"],
)
def test_what_is_not_text_is_named(save, content, cause):
    with pytest.raises(InputError, match=cause):
        read_text(save(content))


def test_a_wrong_path_is_explained(save, tmp_path):
    save(b"")
    with pytest.raises(InputError, match=r"Did you mean 'table\.dat'"):
        read_text(tmp_path / "tabel.dat")
    with pytest.raises(InputError, match="is a folder"):
        read_text(tmp_path)


@given(st.text(st.characters(categories=["L", "N", "Zs"])), st.sampled_from(["utf-8", "utf-16"]))
def test_unicode_text_comes_back_as_written(written, encoding):
    assert decode(f"a{written}".encode(encoding), place="f") == (f"a{written}", None)
