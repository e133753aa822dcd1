"""Writes the files of this folder that come from pandas, pyarrow, XlsxWriter and Python's own library. Run it here."""

import bz2
import datetime
import decimal
import json
import lzma
import zipfile

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import xlsxwriter

trial = pd.DataFrame({
    "id": [1, 2, 3, 4],
    "dose": [0.5, None, -2.25, 1e10],
    "town": ["Zürich", "it's \"Bern\"?", None, "Zürich"],
    "pain": pd.Categorical(["severe", "none", None, "mild"], ["none", "mild", "severe", "unused"]),
    "day": pd.to_datetime(["2024-02-29", None, "1959-12-31", "1970-01-01"]),
    "at": pd.to_datetime(["2024-02-29 08:30:15", "1959-12-31 23:59:59", None, "2000-01-01 00:00:00"]),
})
stamp = datetime.datetime(2024, 1, 1)
for version, order in [(114, "<"), (114, ">"), (117, ">"), (118, ">"), (119, "<")]:
    trial.to_stata(f"trial-{version}{'le' if order == '<' else 'be'}.dta", version=version, byteorder=order, write_index=False,
                   convert_dates={"day": "td", "at": "tc"}, time_stamp=stamp, **({"convert_strl": ["town"]} if version > 117 else {}))
periods = {unit: pd.to_datetime(["1959-10-01", "2024-01-01"]) for unit in ("tm", "tq")}
pd.DataFrame(periods).to_stata("periods.dta", write_index=False, convert_dates={unit: unit for unit in periods}, time_stamp=stamp)

for compression in ["snappy", "gzip", "zstd", "brotli", "lz4", "none"]:
    trial.to_parquet(f"trial-{compression}.parquet", compression=compression)
trial.to_parquet("trial-pages.parquet", data_page_version="2.0", row_group_size=3, use_deprecated_int96_timestamps=True,
                 write_page_checksum=True)
trial.to_parquet("trial-deltas.parquet", compression="none", use_dictionary=["pain"], column_encoding={
    "id": "DELTA_BINARY_PACKED", "dose": "BYTE_STREAM_SPLIT", "town": "DELTA_BYTE_ARRAY", "at": "DELTA_BINARY_PACKED"})
pq.write_table(pa.table({
    "ok": [True, None],
    "big": [2**53 + 1, -1],
    "unsigned": pa.array([2**32 - 1, 1], pa.uint32()),
    "price": [decimal.Decimal("-1.25"), decimal.Decimal("10.10")],
    "half": pa.array([1.5, -0.25], pa.float32()).cast(pa.float16()),
    "day": [datetime.date(1900, 3, 1), None],
    "local": pa.array([1719828000, None], pa.timestamp("s", "Europe/Zurich")),
    "wait": [datetime.timedelta(minutes=1.5), None],
    "lists": [[1], [2, 3]],
    "place": [{"x": 1, "name": "a"}, None],
}), "odd.parquet", compression="none")

for orient in ["records", "columns", "index", "split"]:
    trial.to_json(f"pandas-{orient}.json", orient=orient, date_format="iso")
trial.to_json("pandas-lines.json", orient="records", lines=True, date_format="iso")
trial.to_json("pandas-table.json", orient="table", index=False)
with open("stan.json", "w") as file:
    json.dump({"N": 3, "y": [1, float("nan"), float("-inf")], "X": [[1, 2], [3, 4], [5, 6]], "u": [0.5, 1.5], "g": [1, 2, 1]}, file)

text = b"a,b\n1,x\n2,y\n"
for name, packed in {"table.csv.bz2": bz2.compress(text), "table.csv.xz": lzma.compress(text)}.items():
    with open(name, "wb") as out:
        out.write(packed)
with zipfile.ZipFile("table.zip", "w", zipfile.ZIP_DEFLATED) as archive:
    for name, content in {"study/README.txt": b"Read me.", "study/table.csv": text, "__MACOSX/study/._table.csv": b"\0"}.items():
        archive.writestr(name, content)
with zipfile.ZipFile("several.zip", "w", zipfile.ZIP_DEFLATED) as archive:
    archive.writestr("table.csv", text)
    archive.write("workspace.rda")

with xlsxwriter.Workbook("cells.xlsx") as book:
    sheet, date = book.add_worksheet(), book.add_format({"num_format": "dd/mm/yyyy"})
    sheet.merge_range(0, 0, 0, 2, "A title")
    sheet.write_row(2, 0, ["text", "day", "formula"])
    sheet.write_rich_string(3, 0, "in ", book.add_format({"bold": True}), "bold")
    sheet.write_datetime(3, 1, datetime.date(2024, 2, 29), date)
    sheet.write_formula(3, 2, "=1+1", None, 2)
    sheet.write(4, 0, "a\r_x000D_ <&> 😀")
    sheet.write_blank(30, 9, None, date)
