"""Writes wards.shp, its parts and wards.zip, with pyshp. Run it in this folder."""

import zipfile

import shapefile


def box(left, bottom, right, top):
    return [(left, bottom), (left, top), (right, top), (right, bottom), (left, bottom)]


WARDS = {
    # The hole stands last, after an island that does not hold it.
    "Süd": [box(0, 0, 4, 2), box(9, 0, 10, 1), box(1, 0.5, 2, 1.5)[::-1]],
    "Enclave": [box(1, 0.5, 2, 1.5)],
    "North": [box(1, 2, 3, 3)],  # shares an edge with Süd, but no vertex
    "Corner": [box(4, 2, 5, 3)],
    "Isle": [box(5.01, 2, 6, 3)],
    "Nowhere": None,
}

with shapefile.Writer("wards", shapeType=shapefile.POLYGON, encoding="cp1252") as writer:
    writer.field("CODE", "N", 8, 2)
    writer.field("NAME", "C", 12)
    for number, (name, rings) in enumerate(WARDS.items()):
        writer.record(10 * (number + 1), name)
        writer.poly(rings) if rings else writer.null()
with open("wards.cpg", "w") as file:
    file.write("1252")
with zipfile.ZipFile("wards.zip", "w", zipfile.ZIP_DEFLATED) as archive:
    for extension in ("shp", "shx", "dbf", "cpg"):
        archive.write(f"wards.{extension}", f"map/wards.{extension}")
