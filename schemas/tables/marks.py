"""What a laboratory says of its own rows, in the columns and notes that hold no figures."""

import re

from schemas.findings import warning
from schemas.tables.headers import plain
from schemas.tables.table import Table
from schemas.text import counted

_ASKS_FOR = re.compile(r"included?|used?|valid|accepted")
_ASKS_AGAINST = re.compile(r"outlier|excluded?|reject(ed)?|omit(ted)?|discard(ed)?")
_STATES = re.compile(r"status|state|flag|remarks?|comments?")
_NO, _YES = ("no", "false", "0"), ("yes", "true", "1", "x")
_AGAINST = (
    r"reject(ed)?|excluded?|invalid|discard(ed)?|outlier|withdrawn|omitted|not used|do(n.t| not) use"
    r"|verworfen|ungültig|rejetée?|descartad[oa]"
)
_DITTOS = ('"', '""', "〃", "″", "”", "''", "ditto", "do.", "idem")
_KEPT_APART = re.compile(r"cell(no|number|id)?|anneal(ed|ing)?|condition|current|i")


def _rejects(header: str, cell: str) -> bool:
    """A reason may follow, as in 'rejected - the furnace tripped'."""
    name, mark = plain(header), plain(cell)
    if _ASKS_AGAINST.fullmatch(name) and mark in _YES:
        return True
    if _ASKS_FOR.fullmatch(name) and mark in (*_NO, "bad"):
        return True
    if _STATES.fullmatch(name) and mark == "bad":
        return True
    return bool(re.match(rf"(?i)\W*({_AGAINST})\s*($|[-–—:;,.(!])", cell))


def without_rejected(table: Table) -> None:
    """Rows that are plainly marked are left out. Where words only suggest that, the row is kept and pointed out."""
    for at, name in table.unused():
        rejecting = {cell for cell in {row.at(at) for row in table} if _rejects(name, cell)}
        out = [row.number for row in table if row.at(at) in rejecting]
        if out and len(out) < len(table.rows):
            table.rows = [row for row in table if row.at(at) not in rejecting]
            table.passed_over.setdefault("marked as not to be used", []).extend(out)
            table.note(warning("marked-out", f"Left out by the column '{name}': {counted(len(out), 'row')}.", out[0]))
    remarks = [(row.number, row.at(at)) for at, _ in table.unused() for row in table if row.at(at)[-1:].isalpha()]
    for number, text in (*remarks, *table.headings.items()):
        if re.search(rf"(?i)\b({_AGAINST})\b", text):
            message = f"It says '{text[:80]}', and no row is left out for that."
            table.note(warning("remark", message, abs(number), "To leave one out, mark it 'rejected', or use --where."))


def without_dittos(table: Table) -> None:
    for above, row in zip(table.rows, table.rows[1:], strict=False):
        row.cells = [above.at(at) if cell in _DITTOS else cell for at, cell in enumerate(row.cells)]


def doubt_the_pooling(table: Table, *group: str) -> None:
    """`group` are the roles by which rows are averaged."""
    for at, name in table.unused():
        if not _KEPT_APART.fullmatch(plain(name)):
            continue
        seen = {(*map(row.text, group), row.at(at)) for row in table}
        if len(seen) > len({each[:-1] for each in seen}):
            message = f"Rows that differ in '{name}' are averaged together."
            table.note(warning("pooled", message, advice=f"To keep them apart, use --column stage={at + 1}."))


def doubt_the_order(table: Table) -> None:
    """Where it matters which row follows which."""
    for at, name in table.unused():
        dates = [row.at(at) for row in table if re.match(r"\d{4}-\d\d-\d\d", row.at(at))]
        if len(dates) > 1 and dates[0] > dates[-1]:
            message = f"By '{name}' the newest row is first, but each point takes the TPW below it."
            table.note(warning("newest-first", message, advice="Put the rows in the order of their measuring."))
