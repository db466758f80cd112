import re

from afeflow.pdk.electromigration import CUT_MA, WIRE_MA_PER_UM
from afeflow.pdk.models import models_folder


def test_the_limits_are_those_of_skywaters_technology_file():
    lef = (models_folder().parents[2] / "sky130_fd_sc_hd/tech/sky130_fd_sc_hd__nom.tlef").read_text()
    theirs = {}
    for layer, body in re.findall(r"(?ms)^LAYER (\w+)$(.*?)^END \1", lef):
        if limits := re.findall(r"(?m)^ +[AD]CCURRENTDENSITY \w+ ([\d.]+)", body):
            theirs[layer] = tuple(map(float, limits))
    assert theirs == WIRE_MA_PER_UM | {cut: (limit,) for cut, limit in CUT_MA.items()}
