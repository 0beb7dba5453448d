"""The smallest workbooks that hold some sheets. Each takes the rows by the sheet's name."""

from tests.support.downloads import zipped

_OFFICE = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"


def _xlsx_row(number, row):
    cells = (
        f'<c t="inlineStr"><is><t>{v}</t></is></c>' if isinstance(v, str) else f"<c><v>{v}</v></c>"
        for v in row
    )
    return f'<row r="{number}">{"".join(cells)}</row>'


def _links(kind, targets):
    links = (f'<Relationship Id="{t}" Type="{_OFFICE}/{kind}" Target="{t}"/>' for t in targets)
    return f"<Relationships>{''.join(links)}</Relationships>"


def xlsx(sheets):
    return xlsx_of({n: "".join(_xlsx_row(*r) for r in enumerate(sheets[n], 1)) for n in sheets})


def xlsx_of(sheets):
    """Each sheet's rows are given as XML."""
    listed = "".join(f'<sheet name="{name}" r:id="worksheets/{name}"/>' for name in sheets)
    files = {
        "_rels/.rels": _links("officeDocument", ["xl/workbook.xml"]),
        "xl/workbook.xml": f'<workbook xmlns:r="{_OFFICE}"><sheets>{listed}</sheets></workbook>',
        "xl/_rels/workbook.xml.rels": _links("worksheet", [f"worksheets/{n}" for n in sheets]),
    }
    for name, data in sheets.items():
        files[f"xl/worksheets/{name}"] = f"<worksheet><sheetData>{data}</sheetData></worksheet>"
    return zipped(files)


def ods(sheets):
    cell = '<table:table-cell office:value-type="string"><text:p>{}</text:p></table:table-cell>'
    tables = ""
    for name, rows in sheets.items():
        data = (f"<table:table-row>{''.join(map(cell.format, r))}</table:table-row>" for r in rows)
        tables += f'<table:table table:name="{name}">{"".join(data)}</table:table>'
    return zipped(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": "<manifest:manifest/>",
            "content.xml": f"<office:spreadsheet>{tables}</office:spreadsheet>",
        }
    )
