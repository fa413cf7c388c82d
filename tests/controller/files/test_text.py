import pytest

from controller.errors import InputError
from controller.files.text import read_text


@pytest.mark.parametrize("text", ["60 °C\n", "Ø\n", "ΔH η\n", "水泵 1\n", "Дом 5\n"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-32"])
def test_unicode_is_read_rightly_however_short_it_is(tmp_path, text, encoding):
    (tmp_path / "f").write_bytes(text.encode(encoding))
    assert read_text(tmp_path / "f", 1) == text


def test_a_windows_code_page_is_read(tmp_path):
    text = "Debi (m³/h);Basma yüksekliği (m)\n0;52\n2;49\n"
    (tmp_path / "f").write_bytes(text.encode("cp1254"))
    assert read_text(tmp_path / "f", 1) == text


def test_other_bytes_are_refused(tmp_path):
    (tmp_path / "f").write_bytes(bytes(range(256)) + bytes(7))
    with pytest.raises(InputError, match="not a text file"):
        read_text(tmp_path / "f", 1)
