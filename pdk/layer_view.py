"""KLayout's layer properties for sky130: each layer's name, colour and fill."""

from __future__ import annotations

from xml.etree import ElementTree

from .layers import LAYERS, NOTES

_PATTERNS = {"solid": "I0", "hollow": "I1", "dense": "I2", "sparse": "I3"}
_HATCHES = {"met3": "I5", "met4": "I9", "met5": "I5"}


def layer_properties() -> str:
    """The text of a `.lyp` file."""
    root = ElementTree.Element("layer-properties")
    drawn = [
        (layer.name, layer.gds[1], _HATCHES.get(layer.name, _PATTERNS[layer.fill]), layer) for layer in LAYERS.values()
    ]
    marks = [
        (f"{layer.name}.{purpose}", datatype, _PATTERNS["hollow"], layer)
        for layer in LAYERS.values()
        for purpose, datatype in (("pin", layer.pin), ("label", layer.label))
        if datatype
    ]
    notes = LAYERS["boundary"].model_copy(update={"gds": NOTES, "colour": "#404040"})
    for name, datatype, pattern, layer in (*drawn, *marks, ("names.label", NOTES[1], _PATTERNS["hollow"], notes)):
        entry = ElementTree.SubElement(root, "properties")
        values = {"frame-color": layer.colour, "fill-color": layer.colour, "dither-pattern": pattern, "visible": "true"}
        values |= {"name": f"{name} {layer.gds[0]}/{datatype}", "source": f"{layer.gds[0]}/{datatype}@1"}
        for key, value in values.items():
            ElementTree.SubElement(entry, key).text = value
    ElementTree.indent(root)
    return ElementTree.tostring(root, encoding="unicode", xml_declaration=True) + "\n"
