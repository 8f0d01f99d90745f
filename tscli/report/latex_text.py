"""Any text as LaTeX that needs no package, and an upper estimate of its width."""

import re
import unicodedata
from functools import cache

CODE_POINT = r"\tsclichar"

CODE_POINT_MACRO = (
    rf"\providecommand{{{CODE_POINT}}}[1]{{\ifdefined\Umathcode"
    r'\iffontchar\font"#1 \symbol{"#1}\else[U+#1]\fi\else[U+#1]\fi}'
)
"""A character that LaTeX has no command for: the font's, if it has one, else its code point."""


def _pairs(table: str) -> dict[str, str]:
    words = table.split()
    return dict(zip(words[::2], words[1::2], strict=True))


_TEXT = _pairs(
    """\\ textbackslash  ~ textasciitilde  ^ textasciicircum  < textless  > textgreater  | textbar
    ß ss  æ ae  Æ AE  œ oe  Œ OE  ø o  Ø O  ł l  Ł L  ı i  – textendash  — textemdash  … dots
    ‘ textquoteleft  ’ textquoteright  “ textquotedblleft  ” textquotedblright  § S  £ pounds
    € texteuro  ° textdegree  © copyright  ® textregistered"""
)
_MATH = _pairs(
    """± pm  ≤ leq  ≥ geq  ≠ neq  ≈ approx  × times  ÷ div  · cdot  • bullet  ∞ infty  → rightarrow
    ← leftarrow  ↔ leftrightarrow  ⇒ Rightarrow  ∈ in  ∑ Sigma  √ surd
    α alpha  β beta  γ gamma  δ delta  ε varepsilon  ζ zeta  η eta  θ theta  ι iota  κ kappa
    λ lambda  μ mu  ν nu  ξ xi  π pi  ρ rho  σ sigma  ς varsigma  τ tau  υ upsilon  φ varphi  χ chi
    ψ psi  ω omega  Γ Gamma  Δ Delta  Θ Theta  Λ Lambda  Ξ Xi  Π Pi  Σ Sigma  Υ Upsilon  Φ Phi
    Ψ Psi  Ω Omega"""
)
_SIGNS = (
    {sign: "\\" + sign for sign in "&%$#_{}"}
    # At the start of a row, LaTeX would read `[` and `*` as part of the line break before.
    | {sign: f"{{{sign}}}" for sign in "[]*`"}
    | {sign: rf"\{name}{{}}" for sign, name in _TEXT.items()}
    | {sign: rf"$\{name}$" for sign, name in _MATH.items()}
    | dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧο", "ABEZHIKMNOPTXo", strict=True))
    | {'"': r"\texttt{\char34}", "\N{MINUS SIGN}": "$-$", "\N{NO-BREAK SPACE}": "~"}
    | {"¹": "$^1$", "²": "$^2$", "³": "$^3$"}
)
_NUMBER_SIGNS = {"±": 0.8, "\N{MINUS SIGN}": 0.8, "\N{NO-BREAK SPACE}": 0.4}
_ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0323\u0327",
        "`'^~=u.\"rHvdc",
        strict=True,
    )
)


def escape(text: str) -> str:
    escaped = "".join(map(_character, unicodedata.normalize("NFC", text)))
    # Doubled, these would become dashes and quotation marks.
    return re.sub(r"([-',])(?=\1)", r"\1{}", escaped)


def _character(sign: str) -> str:
    if sign in _SIGNS or sign.isascii():
        return _SIGNS.get(sign, sign)
    plainer = unicodedata.normalize("NFKD", sign)
    base, accent = plainer[0], plainer[1:]
    if base.isascii() and base.isalpha() and accent in _ACCENTS:
        return rf"\{_ACCENTS[accent]}{{{base}}}"
    if all(part in _SIGNS or part.isascii() for part in plainer):
        return "".join(map(_character, plainer))
    return f"{CODE_POINT}{{{ord(sign):04X}}}"


def width(text: str) -> float:
    """In ems of Computer Modern, which is wider than most text fonts."""
    return sum(map(_width, text))


@cache
def _width(sign: str) -> float:
    if not sign.isascii():
        return 5.8 if CODE_POINT in _character(sign) else _NUMBER_SIGNS.get(sign, 1.2)
    for signs, ems in (("ijl.,:;!'[]|", 0.28), (" -ft()rsI", 0.4), ("0123456789acegoz_", 0.5)):
        if sign in signs:
            return ems
    return 1.03 if sign in "MW" else 0.56 if sign.islower() and sign not in "mw" else 0.84
