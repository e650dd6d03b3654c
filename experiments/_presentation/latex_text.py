"""Any text as ASCII that pdfLaTeX sets with no package."""

from __future__ import annotations

import re
import unicodedata

_SYMBOLS = {
    "PLUS-MINUS SIGN": "pm",
    "MULTIPLICATION SIGN": "times",
    "MIDDLE DOT": "cdot",
    "LESS-THAN OR EQUAL TO": "leq",
    "GREATER-THAN OR EQUAL TO": "geq",
    "NOT EQUAL TO": "neq",
    "ALMOST EQUAL TO": "approx",
    "INFINITY": "infty",
    "RIGHTWARDS ARROW": "rightarrow",
    "SQUARE ROOT": "surd",
    "NABLA": "nabla",
    "INCREMENT": "Delta",
}
_LETTERS = {"ß": "ss", "ø": "o", "Ø": "O", "ł": "l", "Ł": "L", "æ": "ae", "Æ": "AE", "œ": "oe"}
_SPECIAL = {
    **{c: f"\\{c}" for c in "&%$#_{}"},
    **{c: f"{{{c}}}" for c in "[]*"},  # at the start of a row, they would belong to its \\
    **{unicodedata.lookup(name): f"$\\{macro}$" for name, macro in _SYMBOLS.items()},
    **{c: f"\\{macro}{{}}" for c, macro in _LETTERS.items()},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': "''",
    "\N{MINUS SIGN}": "$-$",
    "\N{EN DASH}": "--",
    "\N{EM DASH}": "---",
    "\N{DEGREE SIGN}": r"$^\circ$",
    "\N{LEFT SINGLE QUOTATION MARK}": "`",
    "\N{RIGHT SINGLE QUOTATION MARK}": "'",
    "\N{LEFT DOUBLE QUOTATION MARK}": "``",
    "\N{RIGHT DOUBLE QUOTATION MARK}": "''",
}
_ACCENTS = {
    "\u0300": "`",
    "\u0301": "'",
    "\u0302": "^",
    "\u0303": "~",
    "\u0304": "=",
    "\u0306": "u",
    "\u0307": ".",
    "\u0308": '"',
    "\u030a": "r",
    "\u030b": "H",
    "\u030c": "v",
    "\u0327": "c",
}
# TeX has no macro for the Greek letters that look like Latin ones.
_LIKE_LATIN = {
    "Alpha": "A",
    "Beta": "B",
    "Epsilon": "E",
    "Zeta": "Z",
    "Eta": "H",
    "Iota": "I",
    "Kappa": "K",
    "Mu": "M",
    "Nu": "N",
    "Omicron": "O",
    "Rho": "P",
    "Tau": "T",
    "Chi": "X",
    "omicron": "o",
}


def escaped(text: str) -> str:
    """A character that it cannot set is shown by its code, as [U+4E2D]."""
    return "".join(map(_character, unicodedata.normalize("NFC", text)))


def _character(c: str) -> str:
    if c in _SPECIAL or c.isascii():
        return _SPECIAL.get(c, c)
    greek = re.fullmatch(r"GREEK (SMALL|CAPITAL) LETTER ([A-Z]+)", unicodedata.name(c, ""))
    if greek and "\N{GREEK CAPITAL LETTER ALPHA}" <= c <= "\N{GREEK SMALL LETTER OMEGA}":
        name = greek[2].replace("LAMDA", "LAMBDA")
        name = name.lower() if greek[1] == "SMALL" else name.title()
        return _LIKE_LATIN.get(name, f"$\\{name}$")
    base, *accents = list(unicodedata.normalize("NFD", c))
    if base.isascii() and len(accents) == 1 and accents[0] in _ACCENTS:
        return f"\\{_ACCENTS[accents[0]]}{{{base}}}"
    if (plain := unicodedata.normalize("NFKC", c)) != c:
        place = {"<super>": r"\textsuperscript", "<sub>": r"\textsubscript"}
        return f"{place.get(unicodedata.decomposition(c).split()[0], '')}{{{escaped(plain)}}}"
    return f"{{[}}U+{ord(c):04X}{{]}}"
