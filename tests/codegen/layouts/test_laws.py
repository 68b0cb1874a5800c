"""Leaves that compute their decision, in compiled C against Python's own integers."""

from itertools import product

import pytest

from exactree.codegen.generate import generate
from exactree.codegen.layouts.registry import LAYOUTS
from exactree.codegen.options import CodeOptions
from exactree.learner.tree.law import Law, Sum
from exactree.support.errors import CheckFailed
from tests.codegen.cases import LAWS, with_laws
from tests.codegen.compiled import Compiled, link


@pytest.mark.parametrize(
    ("layout", "arithmetic"),
    [*product(LAYOUTS, ["fixed"]), ("branches", "float"), ("packed", "float")],
)
def test_every_layout_gives_what_the_laws_do(layout, arithmetic):
    case = with_laws(LAWS["affine"], LAWS["ratio"])
    Compiled(*case, layout=layout, arithmetic=arithmetic).check_table()


@pytest.mark.parametrize("kind", LAWS)
def test_each_kind_of_law(kind):
    compiled = Compiled(*with_laws(LAWS[kind], Law.always(3)), layout="branches").check_table()
    compiled.check_as_cpp()
    assert ("_law_clamp(" in compiled.code.source) == (kind != "unclamped")
    widths = [entry.bits for entry in compiled.code.summary.margins.predicates]
    assert (64 in widths) == kind.startswith("wide")


def test_a_wide_law_links_no_division_routine(tmp_path):
    code = generate(*with_laws(LAWS["wide"], LAWS["wide ratio"]), CodeOptions(layout="branches"))
    assert not [name for name in link(code, tmp_path, "m4")[1] if "div" in name]


@pytest.mark.parametrize(("top", "bits"), [(46340, 32), (46341, 64)])
def test_the_width_follows_the_bounds(top, bits):
    law = Law(Sum(((1, (0, 0)),)), Sum((), 2**28), 0, 7)
    states = list(product((-top, -30000, 0, 20000, top), (0, 1)))
    compiled = Compiled(*with_laws(law, Law.always(0), states), layout="branches").check_table()
    assert compiled.code.summary.margins.predicates[-1].bits == bits


def test_a_law_cannot_work_on_a_grid_that_is_finer_than_binary32():
    law = Law(Sum(((1, (0,)),), -(2**25)), Sum((), 4), 0, 9)
    case = with_laws(law, Law.always(0), list(product((0, *range(2**25, 2**25 + 40, 4)), (0, 1))))
    assert not Compiled(*case, arithmetic="float").check_table().code.summary.follows_tree
    with pytest.raises(CheckFailed, match=r"the law .* needs the grid coordinate of 'x0'"):
        generate(*case, CodeOptions(arithmetic="float", layout="branches"))
