"""The parts that the page is built from. static/app.js reports what is done to them."""

import json
from collections.abc import Iterable, Mapping
from typing import Any

from htmltools import Tag, TagAttrs, TagChild, TagList, tags

from excitonfit.app.page.message_links import message
from excitonfit.app.state.controls import control_of

_NARROW_COLUMN = 500  # pixels: a picture much wider than this is not legible in it


def action(name: str, /, **arguments: object) -> TagAttrs:
    """Return the attribute that has an element call the method `name` of the tab."""
    return {"data-action": json.dumps({"do": name, **arguments})}


def button(label: TagChild, does: TagAttrs, style: str = "", **more: Any) -> Tag:
    """Return a button; `style` may be ``primary`` or ``link``."""
    look = f"btn btn-sm btn-{style or 'outline-secondary'}"
    return tags.button(label, does, type="button", class_=look, **more)


def control(key: str, label: str = "", text: str = "") -> Tag:
    """Return a control with its label. One with a `label` of its own overrules the one above."""
    spec = control_of(key)
    does: list[TagAttrs] = [action("set", key=key), {"data-option": key}]
    if spec.switch:
        parts: list[TagChild] = [tags.input(*does, type="checkbox"), " ", spec.label]
    elif spec.choices:
        choices = (
            tags.option(shown, value=choice, selected=choice == text)
            for choice, shown in (dict(spec.choices) | ({"": "As above"} if label else {})).items()
        )
        select = tags.select(*does, *choices, class_="form-select form-select-sm")
        parts = [tags.span(label or spec.label), select]
    else:
        look = "form-control form-control-sm"
        box = tags.input(*does, type="text", placeholder=spec.hint, class_=look, autocomplete="off")
        parts = [tags.span(spec.label), box]
    return tags.label(*parts, marks(key), class_="switch" if spec.switch else None)


def marks(key: str) -> TagAttrs:
    """Return the attributes by which a control is found, and hidden where it does not apply."""
    return {"class": "control", "data-control": key, "data-kinds": control_of(key).kinds}


def fold(title: str, *children: TagChild, **attributes: Any) -> Tag:
    """Return a part that can be folded away. Its title then lists the values that are set in it."""
    return tags.details(tags.summary(title, tags.span(class_="in-force")), *children, **attributes)


def problem(text: str) -> Tag:
    return tags.p(message(text), class_="problem", role="alert")


def warnings(notices: Iterable[Mapping[str, str]]) -> TagList:
    return TagList(
        *(
            tags.p(message(notice["message"]), " ", tags.code(notice["code"]), class_="warning")
            for notice in notices
        )
    )


def picture(content: Mapping[str, Any], description: str, *attributes: TagAttrs) -> Tag:
    image = content["picture"]
    return tags.img(
        *attributes,
        src=f"data:image/png;base64,{image['png']}",
        width=image["width"],
        height=image["height"],
        alt=description,
        draggable="false",
        class_="wide" if image["width"] > _NARROW_COLUMN else None,
    )
