"""Describe a table as it was read."""

from typing import Any

from exactree.controller.importance import importance
from exactree.controller.model import Controller
from exactree.controller.relevance import relevant_columns
from exactree.controller.statistics import summarize
from exactree.support.numbers import spell


def inspected(controller: Controller) -> dict[str, Any]:
    """What `exactree inspect --json` prints."""
    relevant, weights = set(relevant_columns(controller)), importance(controller)
    return {
        "source": {"file": controller.source.name, "format": controller.source.format},
        "table": summarize(controller),
        "min_nodes": 2 * len(controller.labels) - 1,
        "variables": [
            {
                "name": variable.name,
                "least": spell(variable.value(controller.ranges[column][0])),
                "greatest": spell(variable.value(controller.ranges[column][1])),
                "spacing": spell(variable.step * variable.stride),
                "rounded": variable.rounded,
                "categorical": variable.categorical,
                "categories": list(variable.categories),
                "relevant": column in relevant,
                "importance": weights[column],
            }
            for column, variable in enumerate(controller.variables)
        ],
        "outputs": list(controller.outputs),
        "actions": [list(action) for action in controller.actions],
    }
