"""Output that stays readable where the encoding is not Unicode, as when Windows redirects it."""

import io
import re
import sys
import unicodedata

_SPELLINGS = {
    **dict.fromkeys("−–—‑", "-"),
    **dict.fromkeys("‘’", "'"),
    **dict.fromkeys("“”", '"'),
    **{"∞": "inf", "≤": "<=", "≥": ">=", "≈": "~", "×": "x", "±": "+/-", "→": "->", "·": "."},
    "\u2060": "",
}
_POWER = re.compile("[⁻⁰¹²³⁴⁵⁶⁷⁸⁹]+")
_GREEK = "GREEK SMALL LETTER "


def readable(text: str, encoding: str) -> str:
    """The text with what the encoding lacks spelled out.

    >>> readable("ξ = −0.08, up to 1.6×10¹⁴ in Łódź", "cp1252")
    'xi = -0.08, up to 1.6×10^14 in \\\\u0141ódz'
    """

    def has(part: str) -> bool:
        return part.encode(encoding, "ignore").decode(encoding) == part

    def power(match: re.Match[str]) -> str:
        # All of it or none: cp1252 has ¹ but not ⁴.
        return match[0] if has(match[0]) else "^" + unicodedata.normalize("NFKC", match[0])

    def spelled(character: str) -> str:
        if (name := unicodedata.name(character, "")).startswith(_GREEK):
            return name.removeprefix(_GREEK).lower()
        parts = unicodedata.normalize("NFKD", character)
        bare = "".join(part for part in parts if not unicodedata.combining(part))
        bare = _SPELLINGS.get(character, bare)
        return bare if has(bare) else character.encode("ascii", "backslashreplace").decode()

    if has(text):
        return text
    return "".join(c if has(c) else spelled(c) for c in _POWER.sub(power, text))


class _Readable(io.TextIOWrapper):
    def write(self, text: str) -> int:
        # Click tells a text stream from a binary one by its refusing bytes.
        super().write(readable(text, self.encoding) if isinstance(text, str) else text)
        return len(text)


def make_readable() -> None:
    for name in ("stdout", "stderr"):
        stream = getattr(sys, name)
        if not isinstance(stream, io.TextIOWrapper):
            continue
        stream.reconfigure(errors="backslashreplace")
        if not stream.encoding.lower().startswith("utf"):
            encoding = stream.encoding
            setattr(sys, name, _Readable(stream.detach(), encoding, line_buffering=True))
