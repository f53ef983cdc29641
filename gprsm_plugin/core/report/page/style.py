"""How the reports and the manual look in a browser."""

STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; color: #222; background: #fff; max-width: 900px;
       margin: 2em auto; padding: 0 1em; print-color-adjust: exact; overflow-wrap: break-word; }
h1 { margin-bottom: 0; } .subject { font-size: 19px; color: #555; margin-top: 0; }
h2 { border-bottom: 1px solid #ccc; margin-top: 1.4em; } h2, h3 { break-after: avoid; }
figure { margin: 1em 0; } img { max-width: 100%; } figcaption { color: #555; font-size: .93em; }
table { border-collapse: collapse; margin: 1em 0; }
th, td { padding: .15em .7em; text-align: left; vertical-align: top; }
th { border-bottom: 1px solid #999; } tbody tr:nth-child(even) { background: #f4f4f4; }
.lead { font-size: 1.1em; margin: .5em 0; } li, .warning { white-space: pre-line; }
.warning { background: #fff4d6; border-left: 4px solid #e69f00; padding: .5em .8em; }
figure, tr, li, .warning { break-inside: avoid; }
@page { margin: 16mm; }
@media print { body { font-size: 10pt; margin: 0; padding: 0; } img { max-height: 170mm; }
               table { font-size: 9pt; } }
"""
