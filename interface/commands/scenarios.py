"""The command `alces scenarios`."""

from json import dumps

import alces
from alces.cli import options
from alces.commands.declaration import Command


def scenarios(json: options.Json = False) -> None:
    """List the built-in scenarios."""
    from alces.reporting.layout import table_text
    from alces.reporting.tables import ReadableTable

    table = alces.scenarios()
    if json:
        print(dumps({"rows": table.to_dict("records")}))
        return
    rows = []
    for row in table.itertuples():
        authors_and_year, _, _ = row.citation.partition(",")
        rows.append([row.name, row.model, row.title, authors_and_year])
    header = ["name", "model", "what it is", "from"]
    print(table_text(ReadableTable("Built-in scenarios", header, rows, labels=len(header))))


COMMAND = Command(name="scenarios", function=scenarios, example="alces scenarios")
