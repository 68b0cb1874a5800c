"""The C that picks an action from a decision: `P_allows` and `P_filter`."""

from collections.abc import Callable
from dataclasses import dataclass

from exactree.codegen.ir.expression import (
    Call,
    Constant,
    Expression,
    Hex,
    Name,
    Select,
    all_of,
    negation,
)
from exactree.codegen.ir.program import (
    BLANK,
    Assign,
    Block,
    Declare,
    Definition,
    For,
    Function,
    Increment,
    Return,
    Statement,
    Template,
    While,
    note,
    when,
)
from exactree.codegen.ir.types import BOOL, I32, U32, pointer
from exactree.codegen.step.action_sets import ActionSets
from exactree.codegen.step.constants import is_constant
from exactree.codegen.step.distance import Distance

DECISION, ACTION, REQUESTED, CHOSEN = map(Name, ("decision", "action", "requested", "chosen"))

DECISIONS = Name("decisions", pointer(I32))
"""One for each corner, where inputs are rounded both ways."""

_FEW_ACTIONS = 8
"""Up to so many are all tried, even if the request is allowed: that takes less flash."""


@dataclass(frozen=True)
class Shield:
    prefix: str
    action_count: int
    sets: ActionSets
    distance: Distance

    @property
    def _clamps(self) -> bool:
        """Whether the nearest allowed action is the request, held between two ends."""
        if self.sets.ends is None:
            return False
        allows_all = is_constant(self.sets.has(DECISION, ACTION), True)
        return self.sets.is_single or self.distance.is_ordered or allows_all

    @property
    def _first_is_nearest_to_0(self) -> bool:
        """Whether a request for action 0 gives the first allowed action."""
        return self._clamps or self.distance.is_ordered or self.distance.is_flat

    def macro(self, name: str) -> Name:
        return Name(f"{self.prefix.upper()}_{name}")

    def _is_action(self, action: Expression) -> list[Expression]:
        return [action >= 0, action < self.macro("ACTION_COUNT")]

    def definitions(self) -> list[Definition]:
        is_decision = [DECISION >= 0, DECISION < self.macro("DECISION_COUNT")]
        is_known, has = [*is_decision, *self._is_action(ACTION)], self.sets.has(DECISION, ACTION)
        allowed = all_of(*is_known) if is_constant(has, True) else all_of(*is_known, has)
        filtering = [
            Declare(CHOSEN, self.macro("REFUSED"), is_mutable=True),
            BLANK,
            when(all_of(*is_decision, *self._is_action(REQUESTED)), *self._nearest()),
            Return(CHOSEN),
        ]
        return [
            *self.sets.definitions,
            Function(
                f"{self.prefix}_allows", BOOL, [DECISION, ACTION], [Return(allowed)], is_public=True
            ),
            *([] if self._clamps else [self.distance.function]),
            Function(
                f"{self.prefix}_filter", I32, [DECISION, REQUESTED], filtering, is_public=True
            ),
        ]

    def wanted(self, decided: Name) -> Expression:
        """The request; or, if there is none, one that gives the first allowed action."""
        first = Call(f"{self.prefix}_first_allowed", [decided])
        is_none = REQUESTED.eq(self.macro("NO_REQUEST"))
        return Select(is_none, Constant(0) if self._first_is_nearest_to_0 else first, REQUESTED)

    def first_allowed(self, *, at_corners: bool) -> list[Definition]:
        """The function that `wanted` calls, if it calls one."""
        if self._first_is_nearest_to_0:
            return []
        decided, test = (DECISIONS, "corners_allow") if at_corners else (DECISION, "allows")
        is_allowed = Call(f"{self.prefix}_{test}", [decided, ACTION], BOOL)
        is_passed = all_of(ACTION < self.macro("ACTION_COUNT"), negation(is_allowed))
        body = [
            Declare(ACTION, 0, is_mutable=True),
            BLANK,
            While(is_passed, [Increment(ACTION)]),
            Return(ACTION),
        ]
        remark = note("If no action is allowed, this gives an index that is none.")
        return [Function(f"{self.prefix}_first_allowed", I32, [decided], body, remark)]

    def corner_definitions(self, corners: int) -> list[Definition]:
        """`P_filter_corners`, and what it and `wanted` call."""
        if self._clamps and self.sets.ends:
            context = {"corners": corners, "ends": self.sets.ends(DECISION)}
            return [Template("step/corners_clamp.c", self.prefix, context)]
        scan = self._scanning(lambda a: Call(f"{self.prefix}_corners_allow", [DECISIONS, a], BOOL))
        body = [
            Declare(CHOSEN, self.macro("REFUSED"), is_mutable=True),
            BLANK,
            when(all_of(*self._is_action(REQUESTED)), *scan),
            Return(CHOSEN),
        ]
        remark = note("The nearest action that every corner allows.")
        return [
            Template("step/corners_allow.c", self.prefix, {"corners": corners}),
            *self.first_allowed(at_corners=True),
            Function(f"{self.prefix}_filter_corners", I32, [DECISIONS, REQUESTED], body, remark),
        ]

    def _nearest(self) -> Block:
        sets = self.sets
        if self._clamps and sets.ends:
            first, last = sets.ends(DECISION)
            if sets.is_single:
                return [Assign(CHOSEN, first)]
            low, high = Name("first"), Name("last")
            clamping: list[Statement] = [Assign(CHOSEN, REQUESTED)]
            if not is_constant(last, self.action_count - 1):
                holding = Assign(CHOSEN, Select(CHOSEN > high, high, CHOSEN))
                clamping = [Declare(high, last), *clamping, holding]
            if not is_constant(first, 0):
                holding = Assign(CHOSEN, Select(CHOSEN < low, low, CHOSEN))
                clamping = [Declare(low, first), *clamping, holding]
            return clamping
        if sets.span is None or sets.member is None:
            return self._scanning(lambda action: sets.has(DECISION, action))
        (start, stop), index, end = sets.span(DECISION), Name("index", U32), Name("end", U32)
        trying = [Declare(ACTION, sets.member(index)), *self._keeping_nearer()]
        scan = [self._least(), Declare(end, stop), BLANK, For(index, start, index < end, trying)]
        return self._unless_allowed(sets.has(DECISION, REQUESTED), scan)

    def _scanning(self, allows: Callable[[Expression], Expression]) -> Block:
        """Set `chosen` to the nearest action for which the condition holds, if there is one."""
        trying = [when(allows(ACTION), *self._keeping_nearer())]
        scan = [self._least(), BLANK, For(ACTION, 0, ACTION < self.macro("ACTION_COUNT"), trying)]
        return self._unless_allowed(allows(REQUESTED), scan)

    def _unless_allowed(self, is_allowed: Expression, scan: Block) -> Block:
        # Rounded distances could put another action as near as the request itself.
        if self.action_count <= _FEW_ACTIONS and self.distance.is_exact:
            return scan
        return [when(is_allowed, Assign(CHOSEN, REQUESTED), otherwise=scan)]

    def _least(self) -> Statement:
        kind = self.distance.function.returns
        return Declare(Name("least", kind), Hex(2**kind.bits - 1, kind), is_mutable=True)

    def _keeping_nearer(self) -> Block:
        measure = self.distance.function
        distance, least = Name("distance", measure.returns), Name("least", measure.returns)
        return [
            Declare(distance, measure(ACTION, REQUESTED)),
            BLANK,
            when(distance < least, Assign(least, distance), Assign(CHOSEN, ACTION)),
        ]
