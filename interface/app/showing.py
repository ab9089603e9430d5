"""The small components that the views are built from."""

from collections.abc import Callable

import solara
from reacton.core import Element

from alces.app.wording import in_page_words


@solara.component
def Html(html: str) -> None:
    """Ready HTML."""
    solara.HTML(unsafe_innerHTML=html, classes=["prose"])


@solara.component
def Answer(children: list[Element]) -> None:
    """What follows from the fields. While one of them is being edited, the browser hides it."""
    with solara.Div():
        solara.Text("Press Enter to use what you have typed.", classes=["while-editing"])
        solara.Div(classes=["answer"], children=children)


@solara.component
def Heading(text: str) -> None:
    solara.Text(text, classes=["heading"])


@solara.component
def Note(text: str) -> None:
    solara.Text(text, classes=["note"])


@solara.component_vue("reveal.vue")
def Reveal(occasion: int | str) -> None:
    """Scroll to this place if it is out of sight, when it appears and on each new occasion."""


@solara.component
def Problem(message: str) -> None:
    """An error in the page's words, which is scrolled into sight."""
    with solara.Div(classes=["problem"]):
        Reveal(occasion=message)
        solara.Error(in_page_words(message), icon=False)


@solara.component
def Folded(title: str, children: list[Element], is_open: bool = False) -> None:
    """Controls that are hidden under a title until it is clicked. Once `is_open`, it is left to the user to close."""
    was_open = solara.use_ref(False)
    was_open.current |= is_open
    summary = solara.v.Html(tag="summary", children=[title])
    solara.v.Html(tag="details", attributes={"open": was_open.current}, children=[summary, *children])


@solara.component_vue("text_field.vue")
def _TextField(
    label: str, value: str, hint: str, disabled: bool, answers: int, event_entered: Callable[[dict], None]
) -> None:
    pass


@solara.component
def TextField(label: str, value: str, on_value: Callable[[str], None], hint: str = "", disabled: bool = False) -> None:
    """A field whose text counts when the user presses Enter or leaves it. It is being edited until the page follows.

    Solara's own sends the text and the Enter apart, so a busy server takes "2" for "2.75".
    """
    answers = solara.use_reactive(0)

    def entered(event: dict) -> None:
        on_value(event["text"])
        answers.set(event["entries"])

    _TextField(label=label, value=value, hint=hint, disabled=disabled, answers=answers.value, event_entered=entered)
