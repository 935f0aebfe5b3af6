"""The Montreal Archive of Sleep Studies, whose EDF+ annotations are XML elements."""

import html
import re

from wavesift.readers.annotations import Annotation

ATTRIBUTE = re.compile(r"""\s(\w+)\s*=\s*("[^"]*"|'[^']*')""")


def groups(annotations: list[Annotation]) -> list[str]:
    """The `groupName`s among them. One `name`, such as a scorer's, may serve several groups."""
    elements = [each for each in annotations if each.aliases and each.aliases[-1].startswith("<")]
    return sorted({each.aliases[0] for each in elements})


def unpacked(annotation: Annotation) -> Annotation:
    """`<Event channel="EEG C3-LER" groupName="E1" name="Spindle"/>` is a `Spindle` on C3."""
    text = annotation.label or ""
    values = {key.lower(): html.unescape(value[1:-1]) for key, value in ATTRIBUTE.findall(text)}
    if not text.endswith(">") or not values.get("name"):
        return annotation
    return annotation._replace(
        label=values["name"],
        channels=(values["channel"],) if values.get("channel") else annotation.channels,
        aliases=(values.get("groupname", ""), text),
    )
