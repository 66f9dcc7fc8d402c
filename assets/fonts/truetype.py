"""Usage: truetype.py IN.otf OUT.ttf

Writes the Latin, Greek, Cyrillic and common signs of a font with TrueType outlines, which are the only kind that the
library of reports can embed. It needs fontTools.
"""
import sys

from fontTools import subset
from fontTools.pens.cu2quPen import Cu2QuPen
from fontTools.pens.ttGlyphPen import TTGlyphPen
from fontTools.ttLib import TTFont, newTable

font = TTFont(sys.argv[1], recalcTimestamp=False)
options = subset.Options(layout_features=[], hinting=False, notdef_outline=True, name_IDs=["*"])
options.drop_tables += ["GSUB", "GPOS", "GDEF"]
cutter = subset.Subsetter(options)
cutter.populate(unicodes=[*range(0x20, 0x250), *range(0x370, 0x500), *range(0x1E00, 0x1F00), *range(0x2000, 0x2300)])
cutter.subset(font)

outlines = newTable("glyf")
outlines.glyphOrder = font.getGlyphOrder()
outlines.glyphs = {}
for name, glyph in font.getGlyphSet().items():
    pen = TTGlyphPen(None)
    glyph.draw(Cu2QuPen(pen, max_err=1, reverse_direction=True))
    outlines.glyphs[name] = pen.glyph()

del font["CFF "]
font["glyf"] = outlines
font["loca"] = newTable("loca")
font.sfntVersion = "\0\1\0\0"
limits = font["maxp"]
limits.tableVersion = 0x10000
limits.maxZones = 1
for field in ["TwilightPoints", "Storage", "FunctionDefs", "InstructionDefs", "StackElements", "SizeOfInstructions",
              "ComponentElements"]:
    setattr(limits, "max" + field, 0)
font.save(sys.argv[2])
