"""Numbers as spreadsheets write them."""

import re

_MONEY = re.compile(r"€|EUR", re.IGNORECASE)
_GROUPING_SPACE = re.compile(r"(?<=\d)[ \u00a0\u202f\u2009'\u2019](?=\d{3}(\D|$))")
_EXPONENT = r"(?:[eE][+-]?\d+)?"
_FORMS = {
    ".": re.compile(rf"[+-]?(?:(?:\d+|[1-9]\d{{0,2}}(?:,\d{{3}})+)(?:\.\d*)?|\.\d+){_EXPONENT}"),
    ",": re.compile(rf"[+-]?(?:(?:\d+|[1-9]\d{{0,2}}(?:\.\d{{3}})+)(?:,\d*)?|,\d+){_EXPONENT}"),
}


def readings(text: str) -> dict[str, float]:
    """The value under each decimal mark that fits: `1.234` has two, `1,5` one, `n/a` none."""
    text = _GROUPING_SPACE.sub("", _MONEY.sub("", text)).replace("−", "-").strip().lstrip("'")
    values = {}
    for mark, form in _FORMS.items():
        if form.fullmatch(text):
            grouping = "," if mark == "." else "."
            values[mark] = float(text.replace(grouping, "").replace(mark, "."))
    return values
