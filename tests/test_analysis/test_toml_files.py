import pytest

from analysis.toml_files import Section, parse_toml, read_toml_text, validate
from models.errors import InputError


class Bath(Section):
    interval: str


def test_text_pasted_from_a_web_page_reads_like_typed_text():
    assert parse_toml('```toml\ninterval\u00a0= "1 s"\n```\n', "rig") == {"interval": "1 s"}


def test_a_misspelt_key_is_named_with_its_likely_meaning():
    with pytest.raises(InputError, match=r"bath\.intervall .* Did you mean interval\?"):
        validate(Bath, {"intervall": "1 s"}, "rig.toml", under="bath")


def test_an_oversized_file_is_refused(tmp_path):
    (tmp_path / "rig.toml").write_bytes(b"#" * 1_000_001)
    with pytest.raises(InputError, match="1 MB"):
        read_toml_text(tmp_path / "rig.toml")
