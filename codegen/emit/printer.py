"""Print the generated program as C. No other module spells an expression or a statement.

Every operand that is itself an operation gets parentheses, as MISRA rule 12.1 asks. Recursion
follows the nesting of the C, which the layouts keep shallow.
"""

from collections.abc import Iterable, Iterator
from itertools import pairwise

from exactree.codegen.emit import syntax
from exactree.codegen.emit.identifiers import comment
from exactree.codegen.ir import expression as ex
from exactree.codegen.ir import program as ir
from exactree.codegen.ir.types import BOOL, CHAR, FLOAT, I32, IN_FLASH, U32, Type
from exactree.support.templating import render

_INDENT = "    "
_CONTINUATION = 2 * _INDENT


def print_definitions(definitions: Iterable[ir.Definition]) -> str:
    """With an empty line between each two, and no line break at the end."""
    return "\n\n".join(map(print_c, definitions))


def print_c(node: ex.Expression | ir.Statement | ir.Definition, depth: int = 0) -> str:
    """An expression; or the lines of anything else, `depth` levels deep."""
    if isinstance(node, ex.Expression):
        return _expression(node)
    return "\n".join(_lines(node, _INDENT * depth))


def render_c(template: str, prefix: str, /, **context: object) -> str:
    """Fill one of the C templates. `p` is the prefix of names and `P` that of macros.

    `c(node, depth)` prints a part of the program. `read(array, "index")` and `read(table, "index",
    "member")` read constant data, which a template must never index by itself.
    """
    return render(
        f"c/{template}.j2",
        p=prefix,
        P=prefix.upper(),
        c=print_c,
        read=_read,
        comment=comment,
        **context,
    )


def literal(value: int | float, kind: Type) -> str:
    if kind == FLOAT:
        return syntax.real(value)
    if kind == BOOL:
        return "true" if value else "false"
    if kind == CHAR:
        return f"'{chr(int(value))}'"
    return syntax.unsigned(int(value)) if kind.is_unsigned else syntax.signed(int(value))


def _read(data: ir.Array | ir.Table, index: str, member: str = "") -> str:
    place = ex.Name(index)
    return _expression(data[place] if isinstance(data, ir.Array) else data[place, member])


def _expression(node: ex.Expression) -> str:
    match node:
        case ex.Hex():
            return f"0x{node.value:X}u"
        case ex.Constant():
            return literal(node.value, node.type)
        case ex.Name():
            return node.name
        case ex.Element():
            member = f".{node.member}" if node.member else ""
            return f"{node.array}[{_expression(node.index)}]{member}"
        case ex.Call():
            return f"{node.function}({', '.join(map(_expression, node.arguments))})"
        case ex.Select():
            condition, yes, no = map(_operand, (node.condition, node.yes, node.no))
            return f"{condition} ? {yes} : {no}"
        case ex.Cast():
            return f"({node.type.name}){_operand(node.operand)}"
        case ex.Unary():
            return node.operator + _operand(node.operand)
        case ex.Checklist():
            return _expression(ex.all_of(*(condition for row in node.rows for condition in row)))
        case ex.Operation():
            words = [_operand(_widened(node))]
            for symbol, operand in node.rest:
                is_bare = symbol in ex.RELATIONS and isinstance(operand, ex.Constant)
                words += [symbol, _expression(operand) if is_bare else _operand(operand)]
            return " ".join(words)
    raise TypeError(node)


def _widened(node: ex.Operation) -> ex.Expression:
    """The first operand, cast to 32 bits if C would else compute in `int`, which may have 16."""
    if node.type == BOOL or node.type.bounds is None or not node.rest:
        return node.first
    symbol, second = node.rest[0]
    deciding = [node.first] if symbol in ("<<", ">>") else [node.first, second]
    if not all(map(_may_be_int, deciding)):
        return node.first
    kind = node.type if node.type.bytes >= 4 else U32 if node.type.is_unsigned else I32
    return ex.Cast(node.first, kind)


def _may_be_int(node: ex.Expression) -> bool:
    return abs(node.value) < 2**16 if isinstance(node, ex.Constant) else node.type.bytes < 4


def _operand(node: ex.Expression) -> str:
    text = _expression(node)
    if isinstance(node, ex.Operation | ex.Select | ex.Checklist):
        return f"({text})"
    return syntax.enclosed(text) if isinstance(node, ex.Constant) else text


def _declarator(variable: ex.Name, is_constant: bool = False) -> str:
    kind = variable.type.name
    if kind.endswith("*"):
        return f"{kind}const {variable.name}" if is_constant else kind + variable.name
    return f"const {kind} {variable.name}" if is_constant else f"{kind} {variable.name}"


def _value(value: ex.Operand, target: ex.Expression) -> str:
    return _expression(ex.typed(value, target.type))


def _wrapped(code: str, indent: str) -> list[str]:
    first, *rest = syntax.wrap_code(code, len(indent + _CONTINUATION))
    return [indent + first, *(indent + _CONTINUATION + line for line in rest)]


def _block(opening: str, body: ir.Block, indent: str, closing: str = "}") -> Iterator[str]:
    yield from _wrapped(f"{opening} {{".lstrip(), indent)
    for statement in body:
        yield from _lines(statement, indent + _INDENT)
    yield indent + closing


def _lines(node: ir.Statement | ir.Definition | None, indent: str) -> Iterator[str]:
    match node:
        case None:
            pass
        case ir.Blank():
            yield ""
        case ir.Comment():
            yield from _comment(node, indent)
        case ir.Array() | ir.Table():
            yield from (indent + line for line in _constant_data(node))
        case ir.Declare(variable, ex.Checklist(rows)):
            yield f"{indent}{_declarator(variable, True)} ="
            texts = (indent + _INDENT + " && ".join(map(_operand, row)) for row in rows)
            yield " &&\n".join(texts) + ";"
        case ir.Declare(variable, value):
            declarator = _declarator(variable, value is not None and not node.is_mutable)
            initializer = "" if value is None else f" = {_value(value, variable)}"
            yield from _wrapped(f"{declarator}{initializer};", indent)
        case ir.Assign(target, value, symbol):
            yield from _wrapped(f"{_expression(target)} {symbol}= {_value(value, target)};", indent)
        case ir.Increment(target, symbol):
            yield f"{indent}{_expression(target)}{symbol};"
        case ir.Evaluate(expression):
            yield from _wrapped(f"{_expression(expression)};", indent)
        case ir.Return(result):
            yield from _wrapped(f"return {_expression(result)};", indent)
        case ir.If(arms, otherwise):
            for arm in arms:
                keyword = "if" if arm is arms[0] else "else if"
                yield from _lines(arm.comment, indent)
                yield from _block(f"{keyword} ({_expression(arm.condition)})", arm.body, indent)
            if otherwise:
                yield from _block("else", otherwise, indent)
        case ir.While(condition, body, True):
            yield from _block("do", body, indent, f"}} while ({_expression(condition)});")
        case ir.While(condition, body):
            yield from _block(f"while ({_expression(condition)})", body, indent)
        case ir.For(counter, start, condition, body):
            first = f"{_declarator(counter)} = {_value(start, counter)}"
            clauses = f"{first}; {_expression(condition)}; {counter.name}++"
            yield from _block(f"for ({clauses})", body, indent)
        case ir.Function():
            yield from _lines(node.comment, indent)
            parameters = ", ".join(map(_declarator, node.parameters)) or "void"
            linkage = "" if node.is_public else "static "
            yield f"{linkage}{node.returns.name} {node.name}({parameters})"
            yield from _block("", node.body, indent)
        case ir.Macros():
            yield from _lines(node.comment, indent)
            for name, number in node.values.items():
                yield f"#define {name} {syntax.enclosed(syntax.signed(number))}"
        case ir.Template():
            for line in render_c(node.name, node.prefix, **node.context).strip("\n").split("\n"):
                yield indent + line if line else ""
        case _:
            raise TypeError(node)


def _comment(node: ir.Comment, indent: str) -> Iterator[str]:
    lines = node.paragraphs
    if node.is_wrapped:
        lines = [line for text in lines for line in syntax.wrap(text, len(indent) + 6)]
    for number, line in enumerate(lines, 1):
        text = f"{indent}{'/*' if number == 1 else ' *'} {line}".rstrip()
        yield f"{text} */" if number == len(lines) else text


def _constant_data(node: ir.Array | ir.Table) -> Iterator[str]:
    if isinstance(node, ir.Table):
        yield f"static const {IN_FLASH} struct {{"
        yield from (f"{_INDENT}{kind.name} {name};" for name, kind in node.members.items())
        yield f"}} {node.name}[{len(node.rows)}] = {{"
        for row, remark in zip(node.rows, node.remarks, strict=True):
            values = ", ".join(map(literal, row, node.members.values()))
            yield f"{_INDENT}{{ {values} }}, /* {remark} */"
    else:
        yield f"static const {IN_FLASH} {node.type.name} {node.name}[{len(node.values)}] = {{"
        # Megabytes of data have few distinct values.
        spelled = {value: literal(value, node.type) for value in set(node.values)}
        for start, end in pairwise(sorted({0, *node.headings, len(node.values)})):
            if start in node.headings:
                yield f"{_INDENT}/* {node.headings[start]} */"
            literals = map(spelled.__getitem__, node.values[start:end])
            yield from (_INDENT + line for line in syntax.initializer(literals))
    yield "};"
