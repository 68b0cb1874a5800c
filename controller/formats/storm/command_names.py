"""Name the commands of a model, which Storm describes but does not name."""

import hashlib
import re
from collections import Counter
from collections.abc import Sequence
from typing import Any

import msgspec

from exactree.controller.io.file import File

_ASSIGNMENTS = 3
_LONGEST = 40


def name_origins(origins: Sequence[bytes], file: File) -> dict[bytes, str]:
    """A name for each origin, as short as tells it from the others, whatever their order.

    It is the action label, or else the module; then what the command assigns; then a hash of it.
    """
    try:
        parsed = {raw: msgspec.json.decode(raw) for raw in origins}
        canonical = {raw: msgspec.json.encode(data, order="sorted") for raw, data in parsed.items()}
    except (msgspec.DecodeError, RecursionError):
        raise file.error("the origin of a choice is nested too deeply, or damaged") from None
    if not all(isinstance(data, dict) for data in parsed.values()):
        raise file.error("the origin of a choice is no JSON object")
    candidates = {text: _candidates(parsed[raw], text) for raw, text in canonical.items()}
    uses = Counter(name for names in candidates.values() for name in set(names))
    chosen = {text: next(n for n in names if uses[n] == 1) for text, names in candidates.items()}
    return {raw: chosen[text] for raw, text in canonical.items()}


def _candidates(origin: dict[str, Any], text: bytes) -> list[str]:
    """Names for the command, from the shortest to one that is certainly its own."""
    commands = _objects(origin.get("transitions"))
    modules = [str(c.get("module") or c.get("automaton") or "") for c in commands]
    names = [str(origin.get("action-label") or _word("_".join(modules))[:_LONGEST] or "unnamed")]
    effects = dict.fromkeys(effect for command in commands for effect in _effects(command))
    for effect in list(effects)[:_ASSIGNMENTS]:
        if len(names[-1]) + len(effect) < _LONGEST:
            names.append(f"{names[-1]}_{effect}")
    digest, stem = hashlib.sha256(text).hexdigest(), names[min(len(names) - 1, 2)]
    return names + [f"{stem}_{digest[:length]}" for length in (4, 8, 64)]


def _effects(command: dict[str, Any]) -> list[str]:
    """The command's assignments, such as `pc1_2`, from a PRISM model or a JANI one."""
    texts = [str(update.get("result", "")) for update in _objects(command.get("updates"))]
    texts = [part for text in texts for part in text.split(" & ")]
    for destination in _objects(command.get("destinations")):
        for assignment in _objects(destination.get("assignments")):
            texts.append(str(assignment.get("comment") or assignment.get("ref", "")))
    effects = []
    for text in texts:
        target, _, value = text.replace("<-", "=").partition("=")
        constant = re.fullmatch(r"[\s(]*(-?)(\w+)[\s)]*", value)
        suffix = f"_{constant[1].replace('-', 'minus')}{constant[2]}" if constant else ""
        effects.append(_word(target + suffix))
    return [effect for effect in effects if effect]


def _objects(value: object) -> list[dict[str, Any]]:
    return [item for item in value if isinstance(item, dict)] if isinstance(value, list) else []


def _word(text: str) -> str:
    return re.sub(r"[\W_]+", "_", text).strip("_")
