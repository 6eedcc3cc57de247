"""The floor to scale as a DXF file for a CAD program, in the unit of the machines' lengths."""

import io

from rich.cells import cell_len

from cfmodels.domain.errors import InputError
from cfmodels.domain.names import shown
from cfmodels.domain.results.result_document import ResultData
from cfmodels.reports.drawings.floor_geometry import Geometry, Point, Rectangle

# Each layer, with its colour in AutoCAD's index.
LAYERS = {"BAYS": 8, "FLOWS": 30, "MACHINES": 5, "NAMES": 7, "MOVES": 1}
NEEDS_LAYOUT = (
    "a .dxf file draws the floor, so it needs a layout. Give --layout line or --layout u."
)


def drawing(result: ResultData) -> bytes:
    """Bays, machines, their names, the traffic, and where moved machines come from."""
    import ezdxf.filemanagement  # Slow to import, and most runs write no drawing.
    from ezdxf.enums import TextEntityAlignment as Align
    from ezdxf.math import Vec2

    if not (result.layout and result.layout.bays):
        raise InputError(NEEDS_LAYOUT if not result.layout else "there is no layout to draw.")
    floor, document = Geometry(result, result.layout), ezdxf.filemanagement.new("R2013", units=0)
    space, letter = document.modelspace(), 0.16 * min(floor.usual_length, 1.5 * floor.depth)
    for name, colour in LAYERS.items():
        document.layers.add(name, color=colour)
    document.linetypes.add("DASHED", [1.5 * letter, letter, -0.5 * letter])

    def outline(shape: Rectangle, layer: str, **more: str) -> None:
        space.add_lwpolyline(shape.corners, close=True, dxfattribs={"layer": layer, **more})

    def write(text: str, layer: str, at: Point, height: float, turned: bool, align: Align) -> None:
        # A CAD program takes %% and ^ for the start of a code.
        plain = shown(text).replace("^", "^ ").replace("%%", "%%%" * 2)
        entity = space.add_text(
            plain, height=height, rotation=90 * turned, dxfattribs={"layer": layer}
        )
        entity.set_placement(at, align=align)

    for frame in floor.frames:
        outline(shape := floor.area(frame), "BAYS")
        cell = frame.bay and (
            "shared" if frame.bay.cell is None else f"cell {result.cells[frame.bay.cell - 1].name}"
        )
        at = shape.left, shape.top + 0.2 * letter
        write(f"{frame.name}: {cell or 'empty'}", "BAYS", at, 0.6 * letter, False, Align.LEFT)
    most = max((lane.volume for lane in floor.lanes), default=0)
    for lane in floor.lanes:
        width = 0.85 * floor.aisle * lane.volume / most
        space.add_lwpolyline(lane[:2], dxfattribs={"layer": "FLOWS", "const_width": width})
    for name, shape in floor.machines.items():
        outline(shape, "MACHINES")
        wide, tall = shape.size
        flat, upright = (
            min(letter, 0.9 * room / max(1, cell_len(name)), 0.6 * other)
            for room, other in ((wide, tall), (tall, wide))
        )
        write(name, "NAMES", shape.centre, max(flat, upright), upright > flat, Align.MIDDLE_CENTER)
    for name, before in floor.moves.items():
        outline(before, "MOVES", linetype="DASHED")
        start, end = Vec2(before.centre), Vec2(floor.machines[name].centre)
        back = Vec2.from_angle((start - end).angle, letter)
        space.add_line(start, end, dxfattribs={"layer": "MOVES"})
        head = [end, end + back.rotate(0.3), end + back.rotate(-0.3)]
        space.add_solid(head, dxfattribs={"layer": "MOVES"})
    whole = Rectangle.around(
        *(corner for frame in floor.frames for corner in floor.area(frame).corners)
    )
    document.set_modelspace_vport(1.2 * max(whole.size), whole.centre)
    document.write(stream := io.StringIO())
    return document.encode(stream.getvalue())
