"""What each panel shows of its job's answer."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from htmltools import Tag, TagAttrs, TagChild, TagList, tags

from excitonfit.app.page import widgets
from excitonfit.app.page.message_links import fragment, message
from excitonfit.app.page.widgets import action, button, fold, picture
from excitonfit.app.state.controls import CONTROLS
from excitonfit.app.state.editable_table import EditableTable

Content = Mapping[str, Any]

# More files than this are a sweep or a scan, and not a spectrum that came with its reference.
_FEW_FILES = 4
_MOST_ROWS = 1000
_LABELS = {"B": "B exciton", "trion": "Trion", "nothing": "Nothing"}


def view(name: str, content: Content | None) -> TagChild:
    """Return the panel `name` with this content."""
    if content is None:
        return None
    if name == "data":
        return _data(content)
    if content.get("waiting"):
        return tags.p(message(content["error"]), class_="hint")
    return widgets.problem(content["error"]) if "error" in content else _VIEWS[name](content)


def _data(content: Content) -> TagChild:
    files = content.get("files", [])
    if len(files) > _FEW_FILES:
        names: TagChild = fold(f"{len(files)} files", tags.p(", ".join(files), class_="file-list"))
    elif len(files) > 1 and "error" in content:
        names = [
            tags.p("If one of these goes with the others, say what it is:"),
            *(tags.div(tags.b(name), " ", _roles(name)) for name in files),
        ]
    else:
        names = tags.b(", ".join(files))
    facts = ((tags.dt(title), tags.dd(text)) for title, text in content.get("facts", []))
    return TagList(
        tags.div(names, class_="files"),
        widgets.problem(content["error"]) if "error" in content else tags.dl(*facts),
        widgets.warnings(content.get("warnings", [])),
    )


def _roles(name: str) -> TagChild:
    return [
        button(f"is the {it.label.lower()}", action("assign", role=role, name=name), "link")
        for role, it in CONTROLS.items()
        if it.upload and it.group == "reading"
    ]


def _lines(content: Content) -> TagChild:
    return TagList(_note(content), widgets.warnings(content.get("warnings", [])))


def step_lines(content: Content) -> TagChild:
    """Return the states in one step of a scan, which has no peak table."""
    return TagList(
        *map(tags.div, content.get("found", [])), widgets.warnings(content.get("warnings", []))
    )


def _spectrum(content: Content) -> TagChild:
    does: list[TagAttrs] = [action("pick"), {"data-drag": "zoom"}]
    return picture(content, "The spectrum with its fit and the names of its lines", *does)


def _verdict(content: Content) -> TagChild:
    return TagList(_note(content), tags.div(fragment(content.get("html", "")), class_="summary"))


def _note(content: Content) -> TagChild:
    return tags.p(message(content["note"]), class_="hint") if content.get("note") else None


def _result_plot(content: Content) -> TagChild:
    if any(axes["id"].startswith("scan:") for axes in content["picture"]["axes"]):
        return TagList(
            tags.p("Click a step or a pixel to see its spectrum.", class_="hint"),
            picture(content, "The plots of the scan", action("pick_step")),
        )
    return picture(content, "The corner plot of the posterior")


def _commands(content: Content) -> TagChild:
    return TagList(
        tags.h3("The same numbers without this page"),
        _note(content),
        tags.pre(content["command"], id="command"),
        tags.pre(content["python"], id="python"),
    )


_VIEWS: dict[str, Callable[[Content], TagChild]] = {
    "lines": _lines,
    "spectrum": _spectrum,
    "overview": lambda it: fold("The whole sweep", picture(it, "The sweep as a map"), open=True),
    "sketch": lambda it: picture(it, "A sketch of the layers"),
    "fit": _verdict,
    "fit_plot": lambda it: picture(it, "The peak energies against the best fit"),
    "commands": _commands,
    "result": _verdict,
    "result_plot": _result_plot,
    "step": lambda it: picture(it, "The spectrum of the step that was clicked"),
    "report": lambda _: None,
}


def tables(all_tables: Sequence[EditableTable]) -> TagChild:
    """Return the peak tables, with a box for each cell."""
    several = len(all_tables) > 1
    return [_table(place, table, several) for place, table in enumerate(all_tables)]


def _table(place: int, table: EditableTable, titled: bool) -> TagChild:
    rows = (_row(place, table, row) for row in range(min(len(table.rows), _MOST_ROWS)))
    head = tags.tr(tags.th("use", colspan=2), *map(tags.th, table.columns))
    if len(table.rows) > _MOST_ROWS:
        below = tags.p(
            f"These are the first {_MOST_ROWS} of {len(table.rows)} rows.", class_="hint"
        )
    else:
        below = button("Add a row", action("add_row", table=place), "link")
    return TagList(
        tags.h3(table.name) if titled else None,
        tags.div(tags.table(tags.thead(head), tags.tbody(*rows)), class_="peaks"),
        below,
    )


def _row(place: int, table: EditableTable, row: int) -> Tag:
    used = tags.input(
        action("use", table=place, row=row),
        type="checkbox",
        checked=row not in table.left_out,
        aria_label=f"Use row {row + 1}",
    )
    cells = (
        tags.input(
            action("edit", table=place, row=row, column=column),
            value=text,
            size=max(len(text), 2),
            aria_label=f"{heading}, row {row + 1}",
        )
        for column, (heading, text) in enumerate(zip(table.columns, table.rows[row], strict=True))
    )
    return tags.tr(tags.td(used), tags.td(str(row + 1), class_="hint"), *map(tags.td, cells))


def surroundings(names: Sequence[str], options: Mapping[str, str]) -> TagChild:
    """Return a control for each table of a joint fit, whose samples may lie on other things."""
    keys = {f"environment:{place}": name for place, name in enumerate(names) if len(names) > 1}
    return [
        widgets.control(key, f"or for {name} alone", options.get(key, ""))
        for key, name in keys.items()
    ]


def menu(picked: Content | None, spectrum: Content | None) -> TagChild:
    """Return the names that the clicked line can be given, beside the click."""
    if not picked or not spectrum:
        return None
    name, what = picked["name"], "The line" if "width" in picked else "Look for a line"
    if name == "edge":
        what = "The band edge"
        choices: list[TagChild] = [button("Leave out", action("name", name="nothing"))]
    else:
        highest = max([4, *(int(it[:-1]) for it in spectrum["states"])]) + 1
        names = {f"{n}s": f"{n}s" for n in range(1, highest + 1)} | _LABELS
        choices = [
            button(shown, action("name", name=it), "primary" if it == name else "")
            for it, shown in names.items()
        ]
    return tags.div(
        tags.div(
            f"{what} at {picked['energy']:.1f} meV",
            button("✕", action("unpick"), "link", aria_label="Close"),
        ),
        tags.div(choices, class_="row-of"),
        class_="menu",
        # It slides along itself, and so stays within the picture at either end.
        style=f"left: {picked['x']:.1%}; top: {picked['y']:.1%}; "
        f"translate: -{picked['x']:.1%} 10px",
    )
