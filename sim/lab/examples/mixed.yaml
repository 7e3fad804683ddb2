# Ethernet, an ATM domain, a Frame Relay domain, and Ethernet again. The ATM
# switch a1 cannot merge, and a2 can.
#
#   h1 -- r1 -- r2 -- r3 == a1 == a2 == r4 ~~ f1 ~~ r5 -- r6 -- h2
#                        \____ ATM ____/  Frame Relay
routers: [{name: r1}, {name: r2}, {name: r3}, {name: a1}, {name: a2}, {name: r4}, {name: f1}, {name: r5}, {name: r6}]
hosts: [h1, h2]
links:
  - between: [r1, h1]
  - between: [r1, r2]
  - between: [r2, r3]
  - between: [r3, a1]
    type: atm
    ends:
      r3: {ranges: [{vpi: 1, vci: 33-1023}]}
      a1: {ranges: [{vpi: 1-3, vci: 100-4095}]}
  - between: [a1, a2]
    type: atm
    ranges: [{vpi: 4, vci: 200-999}, {vpi: 6-7, vci: 33-99}]
    directionality: unidirectional
    ends: {a2: {merge: vc}}
  - between: [a2, r4]
    type: atm
    ranges: [{vpi: 5, vci: 300-999}]
    ends: {a2: {merge: vc}}
  - between: [r4, f1]
    type: frame-relay
    ranges: [{dlci: 100-500}]
    directionality: unidirectional
    merge: vc
  - between: [f1, r5]
    type: frame-relay
    ranges: [{dlci: 70000-79999}]
    dlci-bits: 23
    merge: vc
  - between: [r5, r6]
  - between: [r6, h2]
