"""Export a tree in Graphviz's DOT language."""

from exactree.explain.drawing.captions import PLAIN_FILL, PLAIN_INK, BoxKind, Caption, caption_of
from exactree.explain.drawing.palette import label_colours
from exactree.learner.tree.model import Split, Tree

# Graphviz reads backslash escapes and character entities inside a quoted label.
ESCAPES = str.maketrans({"\\": "\\\\", '"': '\\"', "&": "&amp;"})


def to_dot(tree: Tree) -> str:
    """Every node, numbered as in `tree.json`."""
    lines = [
        "digraph tree {",
        "  ordering=out;",
        f'  node [shape=box, style="filled,rounded", fillcolor="{PLAIN_FILL}", '
        f'fontcolor="{PLAIN_INK}", fontname="monospace"];',
        '  edge [fontname="sans-serif", fontsize=11];',
    ]
    colours = label_colours(tree)
    known: dict[object, str] = {}
    for index, node in enumerate(tree.nodes):
        key = node.predicate if isinstance(node, Split) else node
        if key not in known:
            known[key] = _attributes(caption_of(tree, node, colours))
        lines.append(f"  n{index} [{known[key]}];")
        if isinstance(node, Split):
            lines.append(f'  n{index} -> n{node.yes} [label="yes"];')
            lines.append(f'  n{index} -> n{node.no} [label="no", style=dashed];')
    return "\n".join([*lines, "}", ""])


def _attributes(caption: Caption) -> str:
    # Graphviz limits the length of one quoted string, so each line is a string of its own.
    label = '\\n" + "'.join(line.translate(ESCAPES) for line in caption.lines)
    if caption.kind is BoxKind.LEAF:
        return f'label="{label}", fillcolor="{caption.fill}", fontcolor="{caption.ink}"'
    return f'label="{label}"'
