"""Predicates that the user offers the learner, directly or as domain knowledge."""

import hashlib
from dataclasses import dataclass
from os import PathLike
from pathlib import Path

from exactree.controller.model import Controller
from exactree.learner.options import Proposer
from exactree.support.errors import BadInput
from exactree.support.files import read_bytes

MAX_BYTES = 16 << 20
HASH_DIGITS = 16


@dataclass(frozen=True, kw_only=True)
class Hints:
    """Files of predicates for the learner to try beside its own."""

    predicates: str | PathLike[str] | None = None
    knowledge: str | PathLike[str] | None = None
    rounds: int = 1
    """How often the knowledge file's identities are combined."""
    sums: bool = False
    """Whether sums and differences are combined too."""

    def __post_init__(self) -> None:
        if self.rounds < 0:
            raise BadInput("--rounds cannot be negative")
        if self.knowledge is None and (self.rounds != 1 or self.sums):
            raise BadInput("--rounds and --sums combine laws, so they need --knowledge")

    def proposers(self, controller: Controller) -> list[Proposer]:
        found: list[Proposer] = []
        if self.predicates is not None:
            from exactree.learner.knowledge.fit.predicates import load_predicates

            found.append(load_predicates(Path(self.predicates), controller))
        if self.knowledge is not None:
            from exactree.learner.knowledge.derive.proposer import knowledge_proposer
            from exactree.learner.knowledge.syntax.model import load_knowledge

            knowledge = load_knowledge(Path(self.knowledge))
            found.append(knowledge_proposer(knowledge, controller, self.rounds, self.sums))
        return found

    def flags(self) -> dict[str, str]:
        """What a tree records. Files go by content, so that a moved checkout stays current."""
        flags = {}
        if self.predicates is not None:
            flags["predicates"] = _fingerprint(Path(self.predicates))
        if self.knowledge is not None:
            flags |= {"knowledge": _fingerprint(Path(self.knowledge)), "rounds": str(self.rounds)}
        return flags | ({"sums": "yes"} if self.sums else {})


def _fingerprint(path: Path) -> str:
    return f"sha256:{hashlib.sha256(read_bytes(path, MAX_BYTES)).hexdigest()[:HASH_DIGITS]}"
