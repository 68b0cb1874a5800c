"""Turn a user's text into C identifiers and comments that cannot change the program's meaning."""

import re
import unicodedata
from collections.abc import Iterable

from exactree.support.errors import BadInput, quoted

MAX_PREFIX = 64
MAX_WORD = 48


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


KEYWORDS = _words("""
    alignas alignof and and_eq asm auto bitand bitor bool break case catch char char8_t char16_t
    char32_t class co_await co_return co_yield compl concept const const_cast consteval constexpr
    constinit continue decltype default delete do double dynamic_cast else enum explicit export
    extern false float for friend goto if inline int long mutable namespace new noexcept not not_eq
    nullptr operator or or_eq private protected public register reinterpret_cast requires restrict
    return short signed sizeof static static_assert static_cast struct switch template this
    thread_local throw true try typedef typeid typename typeof typeof_unqual union unsigned using
    virtual void volatile wchar_t while xor xor_eq
""")

# Object-like macros of compilers, the C library and Arduino, which would replace a field's name.
MACROS = _words("""
    BUFSIZ CHANGE DEC DEFAULT EDOM EILSEQ EOF ERANGE EULER EXACTREE_FLASH FALLING HEX HIGH
    HUGE_VAL I INFINITY INPUT LOW NAN NULL OUTPUT PI RISING SERIAL complex errno i386 imaginary
    linux mips noreturn sparc stderr stdin stdout sun unix
""")
_RESERVED = re.compile(
    r".*_t|(U?INT\w*|SIZE|PTRDIFF|WCHAR|WINT|SIG_ATOMIC|[SU]?CHAR|U?SHRT|U?L?LONG|FLT|L?DBL|RAND)"
    r"_(MIN|MAX|WIDTH|BIT|EPSILON|C)"
)

# A platform's headers have tens of thousands more, such as B1, SP, BIT0 and SysTick. Nearly all
# begin with a capital. The others are FreeRTOS's, avr-libc's float functions and AVR's vectors.
_PLATFORM_MACRO = re.compile(
    r"[A-Z]\w*|(config|err|pd|port|task|trace|tsk)[A-Z]\w+|\w+_vect(_num)?"
    r"|(a?(sin|cos|tan)h?|atan2|cbrt|ceil|copysign|exp|fabs|fdim|floor|fma|fmax|fmin|fmod|frexp"
    r"|hypot|isfinite|isinf|isnan|ldexp|log|log10|lrint|l?round|pow|signbit|sqrt|square|trunc)f"
)

# `P.h` lies on the include path, where it would hide a header of the same name.
HEADERS = _words("""
    alloca arduino assert complex ctype dirent elf endian errno fcntl features fenv float
    freertos inttypes iso646 limits locale main malloc math memory newlib poll pthread sched
    sdkconfig semaphore setjmp signal startup stdalign stdarg stdatomic stdbit stdbool stdckdint
    stddef stdint stdio stdlib stdnoreturn string strings syslimits termios tgmath threads time
    uchar unistd wchar wctype
""")

_EXTENSIONS = re.compile(
    r"(\.(gz|xz|zip|bz2|csv|tsv|txt|scs|bdd|json|storm|prism|npz|tra|sta|adv|strat|dump|out))+$",
    re.IGNORECASE,
)


def is_field_name(name: str) -> bool:
    """Whether `name` can be a struct member in C and C++, whatever standard header is included."""
    return (
        re.fullmatch(r"[A-Za-z][A-Za-z0-9_]{0,99}", name) is not None
        and "__" not in name
        and name not in KEYWORDS
        and name not in MACROS
        and not _RESERVED.fullmatch(name)
    )


def may_be_macro(name: str) -> bool:
    """Whether the headers of Arduino, AVR, CMSIS or ESP-IDF might define this field's name."""
    return _PLATFORM_MACRO.fullmatch(name) is not None


def is_macro_name(name: str, prefix: str) -> bool:
    """Whether `name` has the form of a macro that is generated for this prefix."""
    return re.fullmatch(rf"{prefix.upper()}_[A-Z0-9_]+", name) is not None


def _prefix_fault(name: str) -> str | None:
    if not re.fullmatch(r"[A-Za-z][A-Za-z0-9]*(_[A-Za-z0-9]+)*", name):
        return "must start with a letter and hold only ASCII letters, digits and inner underscores"
    if len(name) > MAX_PREFIX:
        return f"is longer than {MAX_PREFIX} characters"
    if name in KEYWORDS:
        return "is a keyword of C or C++"
    if name.lower() in HEADERS or name.lower().startswith("exactree_"):
        return "is the name of a system or firmware file, which the generated one would hide"
    return None


def check_prefix(name: str, where: str) -> None:
    """Raise BadInput unless `name` is safe as a C prefix and as a file name."""
    if fault := _prefix_fault(name):
        raise BadInput(f"{where}: {quoted(name)} {fault}")


def default_prefix(file_name: str) -> str:
    """The prefix for a table's file: its name less extensions, made safe."""
    stem = _EXTENSIONS.sub("", file_name)
    if stem == file_name:
        stem = re.sub(r"\.[A-Za-z]\w*$", "", file_name)
    name = word(stem) or "controller"
    return f"ctl_{name}" if _prefix_fault(name) else name


def word(text: str) -> str:
    """The letters and digits of `text`, joined by single underscores. May be empty."""
    spelled = []
    for character in unicodedata.normalize("NFKD", text[: 4 * MAX_WORD]):
        if character.isascii():
            spelled.append(character)
        elif (name := unicodedata.name(character, "")).startswith("GREEK"):
            spelled.append(name.split()[-1].lower())
        elif character.isalnum():
            spelled.append(f"u{ord(character):04x}")
        elif not unicodedata.combining(character):
            spelled.append("_")
    return re.sub(r"[^A-Za-z0-9]+", "_", "".join(spelled)).strip("_")[:MAX_WORD].rstrip("_")


def constant_word(text: str) -> str:
    """`text` as part of a constant's name: `-2.5` gives `MINUS_2P5`."""
    signed = re.sub(r"^-(?=[\d.])", "minus ", text)
    return word(re.sub(r"(?<=\d)\.(?=\d)", "p", signed)).upper()


class Namer:
    """Hands out identifiers, each once."""

    def __init__(self, taken: Iterable[str] = ()) -> None:
        self._taken = set(taken)
        self._repeats: dict[str, int] = {}

    def is_free(self, name: str) -> bool:
        return name not in self._taken

    def claim(self, wanted: str) -> str:
        """`wanted`, with a number appended if it is taken."""
        name = wanted
        while name in self._taken:
            self._repeats[wanted] = self._repeats.get(wanted, 1) + 1
            name = f"{wanted}_{self._repeats[wanted]}"
        self._taken.add(name)
        return name


def field_names(names: list[str], prefix: str) -> list[str]:
    """A distinct field name for each variable. A name that is already valid is kept."""
    namer = Namer()

    def usable(name: str) -> bool:
        # Every generated macro starts with the prefix in capitals.
        is_macro = name.isupper() and name.startswith(f"{prefix.upper()}_")
        return is_field_name(name) and not is_macro

    kept = {
        index: namer.claim(name)
        for index, name in enumerate(names)
        if usable(name) and namer.is_free(name)
    }
    fields = []
    for index, name in enumerate(names):
        wanted = word(name) or f"x{index}"
        if not usable(wanted):
            wanted = f"{wanted}_value" if usable(f"{wanted}_value") else f"in_{wanted}_value"
        fields.append(kept.get(index) or namer.claim(wanted))
    return fields


def comment(text: str, limit: int = 400) -> str:
    """`text` as ASCII on one line, unable to end a comment, open one, or form a trigraph."""
    short = text if len(text) <= limit else text[: limit - 3] + "..."
    plain = "".join(c if " " <= c <= "~" and c != "\\" else f"<U+{ord(c):04X}>" for c in short)
    return re.sub(r"\*(?=/)|/(?=[*/])|\?(?=\?)", r"\g<0> ", plain)
