import pytest

from symq.files import read_text


@pytest.mark.parametrize(
    ("data", "text"),
    [
        *((text.encode("cp1252"), text) for text in ("Café", "Größe; 5 µs – “naïve”", "Señor Muñoz, São João")),
        ("λ = μ".encode() + b" caf\xe9", "λ = μ café"),
        (b"\xef\xbb\xbfcaf\xe9", "café"),
        *((text.encode("cp1251"), text) for text in ["Время прихода и время начала обслуживания клиента в очереди"]),
    ],
)
def test_text_is_decoded_as_it_was_written(tmp_path, data, text):
    (tmp_path / "file").write_bytes(data)
    assert read_text(tmp_path / "file") == text
