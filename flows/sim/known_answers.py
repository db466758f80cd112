"""A small deck whose answers are known, with each feature of ngspice that afeflow's figures rest on."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from numpy.typing import NDArray

from ...pdk.models import NOISE_RESISTOR, device_model, library, transistor_model

Plots = Sequence[Mapping[str, NDArray[Any]]]

_TOLERANCE = 0.01
_FOUR_KT = 4 * 1.380649e-23 * 300.15


def deck(raw: str) -> str:
    """Every device has two copies, as ngspice's versions have differed most in how they multiply and scale."""
    mos = transistor_model("nfet_01v8", 5, 1)
    diode, resistor, mim = map(device_model, ("diode_pw2nd_05v5", "res_xhigh_po_0p35", "cap_mim_m3_1"))
    write = f"write {raw}"
    return "\n".join(
        [
            "known answers",
            *("vmos mos 0 0.7", f"xmos mos mos 0 0 {mos} w=10 l=1 nf=2 mult=2 m=2"),
            *("vdiode diode 0 0.6", f"xdiode diode 0 {diode} area=1e12 perim=4e6 mult=2 m=2"),
            *("vmim mim 0 dc 0 ac 1", f"xmim mim 0 {mim} w=9.85 l=9.85 mult=2 m=2"),
            *("ires 0 res dc 0 ac 1", f"xres res 0 0 {resistor} l=35 mult=2 m=2"),
            *("iswitch 0 switch dc 0 ac 1", "rswitch switch 0 1 ac=1k noisy=0"),
            *("vstep step 0 pwl(0 0 1n 1)", "rstep step late 1k", "clate late 0 1u"),
            "esum sum res mos 0 0",
            ".option gmin=1e-16 reltol=1e-4",
            *(".control", "set num_threads=1", "set filetype=binary", "set appendwrite", "optran 1 1 1 0 0 0"),
            *("ac lin 1 1k 1k", write, "noise v(sum) ires lin 2 1k 2k 1", "setplot previous", write),
            *("tran 10u 1m", write, "save all @m.xmos.m0[gm]", "op", write, "quit", ".endc"),
            library([mos, diode, resistor, mim]),
            ".end\n",
        ]
    )


def wrong_answers(plots: Plots) -> list[str]:
    """What is wrong with the deck's results, in words. The sky130 devices' values are those of the stock models."""
    if len(plots) != 4:
        return [f"it gave {len(plots)} of 4 analyses"]
    ac, noise, tran, op = plots
    answers: dict[str, tuple[Callable[[], float], float]] = {
        "a transistor's current": (lambda: -op["i(vmos)"][0], 39.18e-6),
        "a transistor's gm": (lambda: op["@m.xmos.m0[gm]"][0], 543.0e-6),
        "a diode's current, after other analyses": (lambda: -op["i(vdiode)"][0], 441.7e-9),
        "a MIM's capacitance": (lambda: -ac["i(vmim)"][0].imag / (2e3 * math.pi), 400e-15),
        "a poly resistor's value": (lambda: ac["res"][0].real, 129.0e3),
        "a poly resistor's noise over 4kTR": (
            lambda: noise["onoise_spectrum"][0] ** 2 / (_FOUR_KT * ac["res"][0].real),
            1,
        ),
        "the share of the noise that its body makes": (
            lambda: noise[f"onoise_r.xres.x0.{NOISE_RESISTOR}_rbody"][0] / noise["onoise_spectrum"][0],
            1,
        ),
        "the noise that a shorted channel adds": (lambda: noise["onoise.m.xmos.m0.id"][0], 0),
        "a resistor's value for small signals": (lambda: ac["switch"][0].real, 1e3),
        "an RC step after one time constant": (lambda: tran["late"][-1], 1 - 1 / math.e),
    }
    wrong = []
    for name, (read, expected) in answers.items():
        try:
            found = float(read())
        except KeyError as missing:
            wrong.append(f"it gave no vector {missing}")
        else:
            if not math.isclose(found, expected, rel_tol=_TOLERANCE, abs_tol=1e-20):
                wrong.append(f"{name} is {found:.4g}, and should be {expected:.4g}")
    return wrong
