"""xschem files for tests, in the form that both Debian's xschem and a current one read."""

HEADER = "G {}\nV {}\nS {}\nE {}\n"
SUBCIRCUIT = 'type=subcircuit format="@name @pinlist @symname" template="name=x1"'
NFET = (
    'type=nmos format="@name @pinlist sky130_fd_pr__nfet_01v8 L=@L W=@W m=@mult" template="name=XM1 L=0.5 W=1 mult=1"'
)
NFET_PINS = {"D": (20, -30), "G": (-20, 0), "S": (20, 30), "B": (20, 0)}


def symbol(pins, attributes=SUBCIRCUIT):
    boxes = [
        f"B 5 {x - 2.5} {y - 2.5} {x + 2.5} {y + 2.5} {{name={name} dir=inout}}\n" for name, (x, y) in pins.items()
    ]
    return f"G {{{attributes}}}\nV {{}}\nS {{}}\nE {{}}\n" + "".join(boxes)


def part(reference, x, y, attributes="", turns=0, flip=0):
    return f"C {{{reference}}} {x} {y} {turns} {flip} {{{attributes}}}\n"


def label(x, y, name, kind="lab_pin"):
    return part(f"devices/{kind}.sym", x, y, f"name=l{abs(x)}_{abs(y)} lab={name}")


def wire(x1, y1, x2, y2):
    return f"N {x1} {y1} {x2} {y2} {{}}\n"


def transistor(x, nets, attributes="name=M1 W=2 L=0.5", kind="nfet_01v8"):
    """The PDK's symbol at (x, 0), with a label on each pin."""
    labels = (label(x + dx, dy, net) for (dx, dy), net in zip(NFET_PINS.values(), nets.split(), strict=False))
    return part(f"sky130_fd_pr/{kind}.sym", x, 0, attributes) + "".join(labels)


def ports(*names):
    return "".join(label(-1000, 20 * k, name, "iopin") for k, name in enumerate(names))
