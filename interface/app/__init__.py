"""The browser app, on Mesa's Solara visualisation."""
