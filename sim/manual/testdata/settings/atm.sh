# The edge r1 of an ATM link, whose two ends offer different ranges.
cat >/run/tmp/lab.yaml <<EOF
routers: [{name: r1}, {name: r2}]
hosts: [h1, h2]
links:
  - between: [r1, h1]
  - between: [r1, r2]
    type: atm
    ends:
      r1: {ranges: [{vpi: 1, vci: 33-1023}]}
      r2: {ranges: [{vpi: 1-2, vci: 100-199}]}
  - between: [r2, h2]
EOF
lab /run/tmp/lab.yaml r1
