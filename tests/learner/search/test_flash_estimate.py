"""The search's estimate of flash, against the linker."""

import numpy as np
import pytest

from exactree.codegen.generate import generate
from exactree.codegen.options import CodeOptions
from exactree.learner.core.dataset import dataset_of
from exactree.learner.core.mutable_tree import MutableNode
from exactree.learner.learn import learn
from exactree.learner.options import LearnOptions
from exactree.learner.search.flash_estimate import flash_price
from tests.codegen.compiled import link
from tests.learner.cases import grid
from tests.tables import table


def estimated_and_linked_bytes(controller, options, folder, monkeypatch):
    prices, freeze = [], MutableNode.frozen_nodes

    def price_and_freeze(root):
        prices.append(flash_price(dataset_of(controller), root))
        return freeze(root)

    monkeypatch.setattr(MutableNode, "frozen_nodes", price_and_freeze)
    tree = learn(controller, options)
    code = generate(tree, controller, CodeOptions(layout="packed"))
    return prices[-1] / 2, link(code, folder, "m4")[0]


@pytest.mark.parametrize("options", [{"preset": "axis"}, {"objective": "nodes", "effort": 0}])
def test_the_estimate_is_near_the_linked_size(options, tmp_path, monkeypatch):
    random = np.random.default_rng(0)
    controller = table(grid(lambda *state: [int(random.integers(3))], 10, 10, 10))
    estimated, linked = estimated_and_linked_bytes(
        controller, LearnOptions(**options), tmp_path, monkeypatch
    )
    assert estimated == pytest.approx(linked, rel=0.25)
