"""The `operation` section."""

from pypsa_hub.spec.section import Section


class Operation(Section):
    """Operate the sized hub day by day, without foresight."""
