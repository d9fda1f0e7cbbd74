from html.parser import HTMLParser


class Page(HTMLParser):
    """An HTML file as a browser would take it: its tags, its attributes and its text."""

    def __init__(self, path):
        super().__init__()
        self.tags, self.attributes, self._words = [], set(), []
        self.source = path.read_text(encoding="utf-8")
        self.feed(self.source)
        self.text = " ".join(" ".join(self._words).split())

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.attributes |= {name for name, _ in attributes}

    def handle_data(self, data):
        if self.lasttag != "style":
            self._words.append(data)
