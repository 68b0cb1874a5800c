"""Take a UPPAAL text strategy apart into states and their rules."""

import re
from collections.abc import Iterator
from itertools import accumulate, repeat

import numpy as np

from exactree.controller import limits
from exactree.controller.formats.uppaal.zones import parse_zones
from exactree.controller.io.file import File
from exactree.controller.normalize.raw_table import Numbering
from exactree.controller.row_keys import Integers
from exactree.support.errors import quoted

WAIT = "wait"

Rules = tuple[tuple[str, int], ...]
"""A state's rules: the text of each one's zones, and its action."""

_OPENING = re.compile(rb"State:[ \t]*\(")
_COLOUR = re.compile(rb"\x1b\[[0-9;?]*[A-Za-z]")
_KEYWORD = re.compile(r"Wh(?:en|ile) you are in")
_EDGE = re.compile(r"[^{}>]++(?<=-)>[^{}>]++\{.*\}(?:\s*\[SKIP\])?")
_OF_A_STRATEGY = re.compile(r"you are in|take transition|, wait|\w->\w")
_HEADING = re.compile(r"(?i)(counter[- ]?)?strategy (?:to|for) [^:\n]{1,60}:")
_PROMPT = (
    r"(?:\([\w.-]+\) )?"
    r"(?:\[?[\w.-]+@[\w.-]+[^\n{}]*?[$#%>]|(?:PS )?[A-Za-z]:\\[^\n{}>]*>|[\w.~/-]*[$%#](?!\S))"
)
"""A shell's prompt, which ends a capture of the console."""

_REMEMBERED_BYTES = 32 << 20


def states(file: File) -> Iterator[tuple[Integers, list[bytes]]]:
    """Each state's line, and its text from after `State: (` to its last rule, block by block."""
    rest, line, begun = b"", 1, False
    for _, block in file.blocks():
        if b"\x1b" in block:
            block = _COLOUR.sub(b"", block)
        if not block.isascii():
            block = block.replace("\xa0".encode(), b" ")
        *whole, rest = _OPENING.split(rest + block)
        if len(rest) > limits.MAX_LINE_BYTES:
            raise file.error(
                f"a state is longer than the limit of {limits.MAX_LINE_BYTES >> 20} MiB",
                line,
            )
        if whole and not begun:
            _check_preamble(file, whole[0].decode())
            line, begun = line + whole.pop(0).count(b"\n"), True
        if whole:
            *lines, line = accumulate(map(bytes.count, whole, repeat(b"\n")), initial=line)
            yield np.array(lines), whole
    if not begun:
        raise file.error(
            "there is no state of a strategy",
            advice="Is the property satisfied? Export with verifytga -w0, or verifyta "
            "--print-strategies DIR.",
        )
    yield np.array([line]), [_without_messages(file, rest.decode(), line).encode()]


def _check_preamble(file: File, text: str) -> None:
    if rule := _KEYWORD.search(text):
        raise file.error("a rule stands before the first state", _line(text, rule.start(), 1))
    headings = list(_HEADING.finditer(text))
    if headings and headings[-1][1]:
        raise file.error(
            "this is a counter-strategy: it shows how the environment wins, not a controller",
            _line(text, headings[-1].start(), 1),
        )


def _without_messages(file: File, text: str, line: int) -> str:
    """The last state, less what the verifier printed after it."""
    gaps = re.finditer(rf"\n[ \t]*+(?:\n\s*+|-- |Verifying |{_PROMPT})", text)
    end = next((gap for gap in gaps if not _KEYWORD.match(text, gap.end())), None)
    if end is None:
        return text
    messages = text[end.start() :]
    last = messages.rstrip().rpartition("\n")[2].strip()
    cut = last and any(word.startswith(last) for word in ("State: (", "When you", "While you"))
    if stray := _OF_A_STRATEGY.search(messages):
        raise file.error(
            "a rule belongs to no state", _line(text, end.start() + stray.start(), line)
        )
    if cut or "Initial state" in messages:
        raise file.error("the file ends before a state; it is cut short", _line(text, -1, line))
    return text[: end.start()]


def _line(text: str, offset: int, first: int) -> int:
    return first + text.count("\n", 0, offset)


class RuleReader:
    """Numbers the distinct lists of rules. Most states repeat the text of an earlier one."""

    def __init__(self, file: File) -> None:
        self.actions = Numbering[str]()
        self.rules = Numbering[Rules]()
        self.clocks: set[str] = set()
        self._file = file
        self._known: dict[bytes, int] = {}
        self._known_bytes = 0
        self._zones: dict[str, str] = {}

    def split(self, lines: Integers, texts: list[bytes]) -> tuple[list[bytes], Integers]:
        """What precedes each state's rules, and the number of those."""
        if self._known_bytes > _REMEMBERED_BYTES:
            self._known, self._known_bytes = {}, 0
        heads, numbers, known = [], [], self._known
        for index, text in enumerate(texts):
            # Some versions put no line break between the last variable and the first rule.
            start = text.rfind(b"Wh", 0, text.find(b" you are in") + 1)
            body = text[start:]
            if start < 0 or (number := known.get(body)) is None:
                rules = self._parse(text, start, int(lines[index]))
                number = known[body] = self.rules[rules]
                self._known_bytes += len(body) + 100
            heads.append(text[:start].strip())
            numbers.append(number)
        if reason := limits.broken_limit(actions=len(self.actions)):
            raise self._file.error(reason)
        return heads, np.array(numbers, np.int32)

    def _parse(self, state: bytes, start: int, line: int) -> Rules:
        if start < 0:
            raise self._file.error("the state has no rule", line, advice="Is the file cut short?")
        rules: list[tuple[str, str]] = []
        first = line + state.count(b"\n", 0, start)
        for number, text in enumerate(map(str.strip, state[start:].decode().split("\n")), first):
            if keyword := _KEYWORD.match(text):
                rules.append(self._rule(text[keyword.end() :], text.startswith("While"), number))
            elif rules and rules[-1][1] != WAIT and _is_edge(text):
                rules[-1] = rules[-1][0], f"{rules[-1][1]} + {text}"
            elif text:
                second = re.search(rb"Initial state:|[Ss]trategy to", state)
                raise self._file.error(
                    "another strategy follows; keep one in each file"
                    if second
                    else f"expected a rule or a state, found {quoted(text)}",
                    number,
                )
        return tuple([(zones, self.actions[action]) for zones, action in rules])

    def _rule(self, text: str, waits: bool, line: int) -> tuple[str, str]:
        zones, mark, action = text.partition(", wait" if waits else ", take transition ")
        action = action.strip()
        if not mark or not (action == "." if waits else _is_edge(action)):
            raise self._file.error("the rule is damaged or cut short", line)
        if zones not in self._zones:
            try:
                parsed = parse_zones(zones)
            except ValueError as error:
                raise self._file.error(
                    f"{quoted(str(error))} is no bound on a clock", line
                ) from None
            self.clocks.update(clock for zone in parsed for bound in zone for clock in bound[:2])
        return self._zones.setdefault(zones, zones), WAIT if waits else action


def _is_edge(text: str) -> bool:
    return bool(_EDGE.fullmatch(text)) and " you are in" not in text
