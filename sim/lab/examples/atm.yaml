# Two sources and one destination. The switch a1 cannot merge, so it keeps
# their packets on two VCs; a2 puts them on one.
#
#   h1 -- e1 ==
#               a1 == a2 == e3 -- h3
#   h2 -- e2 ==
routers: [{name: e1}, {name: e2}, {name: a1}, {name: a2}, {name: e3}]
hosts: [h1, h2, h3]
links:
  - between: [e1, h1]
  - between: [e2, h2]
  - between: [e3, h3]
  - {between: [e1, a1], type: atm, ranges: [{vpi: 1, vci: 33-1023}]}
  - {between: [e2, a1], type: atm, ranges: [{vpi: 2, vci: 33-1023}]}
  - {between: [a1, a2], type: atm, ranges: [{vpi: 3, vci: 33-1023}], ends: {a2: {merge: vc}}}
  - {between: [a2, e3], type: atm, ranges: [{vpi: 4, vci: 33-1023}], ends: {a2: {merge: vc}}}
