"""The codes and names of languages.

A code may carry a region, as `en-GB` does. That picks among the texts of a file that has several kinds of English, and
changes nothing else: all that we know of a language goes by its code without the region.
"""

import re
from collections.abc import Sequence

from lattice_mt.errors import InputError

LANGUAGE_NAMES = {
    "en": ("en", "eng", "english", "tiếng anh", "英語", "영어"),
    "ja": ("ja", "jp", "jpn", "japanese", "tiếng nhật", "日本語", "일본어"),
    "ko": ("ko", "kr", "kor", "korean", "tiếng hàn", "韓国語", "한국어"),
    "vi": ("vi", "vn", "vie", "vietnamese", "tiếng việt", "ベトナム語", "베트남어"),
}
REGION = r"(?:[-_][A-Za-z]{4})?(?:[-_](?:[A-Za-z]{2}|[0-9]{3}))?"  # as in en-GB, es-419 and zh-Hant-TW, or none


def base_code(code: str) -> str:
    """A code without its region. Another name for one of our languages is refused, or it would get no tokenizer."""
    base = without_region(code)
    for right, names in LANGUAGE_NAMES.items():
        if base != right and base.lower() in names:
            raise InputError(f"{code!r} is not the code of that language here; write {right}")
    if not re.fullmatch(r"[a-z]{2,3}([-_][A-Za-z0-9]+)*", code):
        raise InputError(f"{code!r} is not a language code; use one such as vi, en, ja or ko")
    return base


def without_region(code: str) -> str:
    """`en` for `en-GB`. Unlike `base_code`, it refuses nothing."""
    return code.replace("_", "-").partition("-")[0]


def pair_name(source: str, target: str) -> str:
    """`vi-en` for `vi-VN` and `en-GB`: the name of all that we have for that direction, such as its rules."""
    return f"{without_region(source)}-{without_region(target)}"


def check_distinct(codes: Sequence[str], options: str) -> None:
    """Refuses a bad code, or one that these `options` give twice. Two regions of one language are distinct."""
    for code in codes:
        base_code(code)
    if len(set(codes)) < len(codes):
        raise InputError(f"{options} must be different languages")


def serves(own: Sequence[str], asked: Sequence[str | None]) -> bool:
    """Whether a system with its `own` codes is the one `asked` for, where None is any language.

    Regions count only if both have one: `pt` serves for `pt-BR` and the other way round, but `pt-PT` does not.
    """
    tags = [(normal_code(one) + "-", normal_code(other or one) + "-") for one, other in zip(own, asked, strict=True)]
    return all(one.startswith(other) or other.startswith(one) for one, other in tags)


def naming(titles: Sequence[str], code: str, roles: Sequence[str] = ()) -> list[int]:
    """The places of the `titles` that name a language, or that say one of its `roles`, such as "source".

    Titles with the code's own region win, then those with none, and then those with any other.
    """
    base, tags = without_region(normal_code(code)), [normal_code(title) for title in titles]
    own_region = [at for at, title in enumerate(tags) if title == normal_code(code) != base]
    no_region = [at for at, title in enumerate(tags) if title in (base, *LANGUAGE_NAMES.get(base, ()), *roles)]
    any_region = [at for at, title in enumerate(tags) if re.fullmatch(re.escape(base) + REGION, title)]
    return own_region or no_region or any_region


def normal_code(code: str) -> str:
    """One spelling for `en-GB`, `en_GB` and `EN-gb`."""
    return code.lower().replace("_", "-")
