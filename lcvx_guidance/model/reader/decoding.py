"""From the bytes that an editor saved to clean text."""

import codecs
import re

from lcvx_guidance.errors import ScenarioError

UNDECODED = "\N{REPLACEMENT CHARACTER}"

# UTF-32 comes first because its little-endian mark begins with that of UTF-16.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_LOOKALIKES = str.maketrans(
    {
        "\N{ZERO WIDTH NO-BREAK SPACE}": "",
        "\N{ZERO WIDTH SPACE}": "",
        "\N{SUBSTITUTE}": "",  # The end-of-file mark of DOS.
        "\N{NO-BREAK SPACE}": " ",
        "\N{NARROW NO-BREAK SPACE}": " ",
        "\N{MINUS SIGN}": "-",
    }
)


def decode(data: bytes) -> str:
    """Return a file's text. Bytes of a legacy code page become `UNDECODED`.

    No code page is guessed: such bytes are harmless in a comment, and refused in a value.
    """
    text = data.decode(_encoding(data), errors="replace")
    if "\0" in text:
        raise ScenarioError("", "this is not a text file", "Save the scenario as YAML in UTF-8")
    return text


def tidy(text: str) -> str:
    """Return the text with plain line ends, spaces and minus signs."""
    lines = re.split(r"\r*\n|\r", text.translate(_LOOKALIKES))
    return "\n".join(line.rstrip() for line in lines)


def _encoding(data: bytes) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if data.startswith(mark):
            return encoding
    # Without a mark, the zero byte of the first ASCII character tells (YAML 1.2, section 5.2).
    if data[:1] == b"\0":
        return "utf-16-be"
    return "utf-16-le" if data[1:2] == b"\0" else "utf-8"
