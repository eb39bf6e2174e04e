"""The shipped FpML examples, and edits of them."""

from pathlib import Path

from lxml import etree

EXAMPLES = Path(__file__).parents[1] / "examples" / "trades"
PRODUCTS = ("irs", "ois", "basis", "fra", "zcis", "scis", "ndf")
NAMESPACE = "http://www.fpml.org/FpML-5/confirmation"


class Document:
    """Paths are of local names, at any depth. `nth` picks among several matches."""

    def __init__(self, product="irs"):
        self.root = etree.parse(EXAMPLES / f"{product}.xml").getroot()

    def find(self, path, nth=0):
        steps = "/".join(f"{{*}}{step}" for step in path.split("/"))
        return self.root.findall(f".//{steps}")[nth] if path else self.root

    def add(self, path, xml, nth=0):
        self.find(path, nth).extend(etree.fromstring(f'<x xmlns="{NAMESPACE}">{xml}</x>'))
        return self

    def set(self, path, text, nth=0):
        self.find(path, nth).text = text
        return self

    def remove(self, path, nth=0):
        element = self.find(path, nth)
        element.getparent().remove(element)
        return self

    def part(self, path, nth=0):
        return etree.tostring(self.find(path, nth), encoding="unicode")

    def __bytes__(self):
        return etree.tostring(self.root)


def element(name, **children):
    inner = "".join(f"<{key}>{value}</{key}>" for key, value in children.items())
    return f"<{name}>{inner}</{name}>"


def party(key):
    return f'<party id="{key}"><partyId>{key.upper()}</partyId></party>'


def related(key, role):
    return f'<relatedParty><partyReference href="{key}"/><role>{role}</role></relatedParty>'


def information(key, inner):
    return f'<partyTradeInformation><partyReference href="{key}"/>{inner}</partyTradeInformation>'
