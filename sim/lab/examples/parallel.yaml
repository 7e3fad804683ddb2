# Two ATM links between one pair of routers. Each has its own session and labels.
#
#   h1 -- e1 == e2 -- h2
#            ==
routers: [{name: e1}, {name: e2}]
hosts: [h1, h2]
links:
  - between: [e1, h1]
  - {between: [e1, e2], type: atm, ranges: [{vpi: 1, vci: 33-1023}]}
  - {between: [e1, e2], type: atm, ranges: [{vpi: 1, vci: 33-1023}]}
  - between: [e2, h2]
