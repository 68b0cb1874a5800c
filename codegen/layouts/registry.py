"""Every layout, from the easiest to review to the hardest. The tests take theirs from here."""

from exactree.codegen.layouts import branches, diagram, hashed, packed, table
from exactree.codegen.layouts.coded import layout as coded

LAYOUTS = {
    layout.name: layout
    for layout in (
        branches.LAYOUT,
        packed.LAYOUT,
        table.LAYOUT,
        diagram.LAYOUT,
        coded.LAYOUT,
        hashed.LAYOUT,
    )
}
