"""What the manual needs beyond configuration, so that docstrings can be written for the reader of the source."""

import re
from itertools import takewhile

import griffe
import markdown
from markdown.inlinepatterns import SimpleTextInlineProcessor

#: A doctest runs from its first prompt to the next empty line.
EXAMPLE = re.compile(r"^>>> .*(?:\n.+)*", re.MULTILINE)


class PlainFormulas(markdown.Extension):
    """Text such as <L'||O||L> is a matrix element, not a tag; and _ starts a subscript, not italics."""

    def extendMarkdown(self, md: markdown.Markdown) -> None:
        md.preprocessors.deregister("html_block")
        md.inlinePatterns.deregister("html")
        # After code and links, and before emphasis.
        md.inlinePatterns.register(SimpleTextInlineProcessor("(_)"), "subscript", 75)


def comment_above(field: griffe.Attribute) -> str:
    """The text of the `#:` lines that describe a field."""
    above = map(str.strip, reversed(field.lines_collection[field.filepath][: field.lineno - 1]))
    return " ".join(reversed([line[3:] for line in takewhile(lambda line: line.startswith("#: "), above)]))


class Docstrings(griffe.Extension):
    """Set examples as code, and gather the fields and properties of a class in one list."""

    def on_instance(self, *, obj: griffe.Object, **_: object) -> None:
        if obj.docstring:
            obj.docstring.value = EXAMPLE.sub(r"```python\n\g<0>\n```", obj.docstring.value)

    def on_class_members(self, *, cls: griffe.Class, **_: object) -> None:
        rows = []
        for name, member in list(cls.members.items()):
            if isinstance(member, griffe.Attribute) and not name.startswith("_"):
                text = member.docstring.value if member.docstring else comment_above(member)
                # A property with more to say keeps an entry of its own.
                if cls.docstring and "\n" not in text:
                    rows.append(f"\n    {name} ({member.annotation}): {text}")
                    cls.del_member(name)
        if rows:
            cls.docstring.value += "\n\nAttributes:" + "".join(rows)


def on_config(config: dict) -> None:
    config["markdown_extensions"].append(PlainFormulas())
