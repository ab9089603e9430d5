"""A result's sentences, each with a code and values, so that no program need tell them apart by their wording."""

import re
from collections.abc import Iterable
from typing import Any, Self

CHECK = "check"
"""The topic of the findings that say how an answer was tested. A report shows them last."""
_UNCODED = "note"
# Results that were saved without codes show their checks by these openings.
_CHECK_WITHOUT_CODE = re.compile(
    r"(At fixed rates it|The steady state) is stable|The twin settles at|The solver converged from"
    r"|No other equilibrium was found|The noise is not predicted|Theory predicts that"
    r"|The steady state's stability is not measured|The table replicates"
)


class Finding(str):
    """Something that a result shows. It is its English sentence, and so can be used as any text can.

    Args:
        code: Its kind, as "topic.what". An example is "game.loss".
        sentence: What it says.
        **values: The numbers and names that it rests on.
    """

    code: str
    values: dict[str, Any]

    def __new__(cls, code: str, sentence: str, /, **values: Any) -> Self:
        finding = super().__new__(cls, sentence)
        finding.code = code
        finding.values = values
        return finding

    def __getnewargs__(self) -> tuple[str, str]:  # type: ignore[override]
        return self.code, str(self)

    @property
    def topic(self) -> str:
        topic, _, _ = self.code.partition(".")
        return topic

    def about(self, patch: str) -> "Finding":
        """Return the finding as one of several areas', which begins with that area's name."""
        return Finding(self.code, f"{patch}: {self}", **self.values | {"patch": patch})


def coded(code: str, sentences: Iterable[str], /, **values: Any) -> list[Finding]:
    """Return sentences that belong together as findings with one code."""
    return [Finding(code, sentence, **values) for sentence in sentences]


def as_finding(sentence: str) -> Finding:
    """Return a finding as it is, and give a code to plain text from a user or from an earlier release."""
    if isinstance(sentence, Finding):
        return sentence
    return Finding(CHECK if _CHECK_WITHOUT_CODE.match(sentence) else _UNCODED, sentence)
