import pytest

from edge.errors import HeatcastError
from edge.formats.settings import Section, read_settings

TEXT = 'name = "Süd"  # für später\n[mqtt]\nport = 1883\n'


@pytest.mark.parametrize(
    "content",
    [
        *(TEXT.encode(encoding) for encoding in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")),
        TEXT.replace("\n", "\r").encode(),
        TEXT.replace(" = ", "\xa0=\xa0").encode(),
        f"```toml\n{TEXT}```\n".encode(),
        TEXT.replace("Süd", "S\\u00fcd").encode("cp1252"),
    ],
)
def test_a_settings_file_reads_the_same_however_it_was_saved(tmp_path, content):
    (tmp_path / "site.toml").write_bytes(content)
    assert read_settings(tmp_path / "site.toml") == {"name": "Süd", "mqtt": {"port": 1883}}


def test_a_value_in_an_unknown_code_page_is_not_guessed(tmp_path):
    (tmp_path / "site.toml").write_bytes(("# für\n" + TEXT).encode("cp1252"))
    with pytest.raises(HeatcastError, match=r"line 2.*Save the file as UTF-8"):
        read_settings(tmp_path / "site.toml")


@pytest.mark.parametrize(
    ("written", "message"),
    [
        ("2026-12-24", "port is 2026-12-24. It must be a number"),
        ("true", "port is true. It must"),
        ("[2026-12-24]", "port is a list. It must"),
        ("{ a = true }", "port is a table. It must"),
        pytest.param("9" * 400, "It must be a finite number", id="400 digits"),
        pytest.param("9" * 5000, "is not valid TOML", id="5,000 digits"),
    ],
)
def test_a_wrong_value_is_refused_in_the_files_own_spelling(tmp_path, written, message):
    (tmp_path / "site.toml").write_text(f"port = {written}")
    with pytest.raises(HeatcastError, match=message):
        Section(read_settings(tmp_path / "site.toml"), None, "site.toml").number("port")
